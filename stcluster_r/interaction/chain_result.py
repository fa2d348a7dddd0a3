"""The result of `event_chains`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.links import SiteSearch
from stcluster_r.interaction.inference.expected_roles import by_chance
from stcluster_r.interaction.knox_result import threshold_words
from stcluster_r.interaction.listings import event_columns, event_layer, pair_columns, pair_layer
from stcluster_r.result import Columns, Layer, Plots, Result, data_of, parts_of
from stcluster_r.verdicts import counted, text_table

_ROLE_WORDS = {
    "originator": "Originators only",
    "both": "Both originator and repeat",
    "repeat": "Repeats only",
    "simultaneous": "Linked only at one time",
    "isolated": "Isolated",
}
_MOST_LINKS = 5_000  # more would hide the events
_MOST_BARS = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChainsResult(Result):
    """Counts are of events, not of pairs. Arrays of events are in the order of the input."""

    _name = "event_chains"
    _title = "Chains of close events"
    _limits = (
        "Chance alone links events wherever they are dense, so read each share beside the one "
        "that shuffled times would give. The gap is not the share that was transmitted.",
        "A link joins two events that are close. It does not show that one caused the other.",
        "Events just before the period, or just outside the area, are not seen. So an originator "
        "near the start or the edge may itself be a repeat.",
    )

    _data: Events
    _follows: np.ndarray  # the row of each repeat's nearest earlier link; -1 for the others
    _gap: np.ndarray  # the distance to it
    space: float
    time: float
    ids: np.ndarray
    chain: np.ndarray  # from 1, in order of time; an isolated event has a number of its own
    chain_size: np.ndarray
    originator: np.ndarray
    repeat: np.ndarray
    role: np.ndarray  # "originator", "repeat", "both", "simultaneous" or "isolated"
    roles: dict[str, int]  # the events in each
    spaces: np.ndarray
    lags: np.ndarray
    repeats_within: np.ndarray  # [space, lag]: events with an earlier one within both
    originators_within: np.ndarray  # likewise, with a later one
    # The means of those counts over all permutations of the times.
    expected_repeats: float
    expected_originators: float
    expected_roles: dict[str, float]
    expected_repeats_within: np.ndarray
    expected_originators_within: np.ndarray

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "expected_repeats" not in state:  # pickled before these fields were added
            search = SiteSearch.of(self._data, distances_of(self._data, 1), self.spaces)
            vars(self).update(by_chance(self._data, search, self.lags))

    def _percent(self, count: float) -> str:
        return f"{count / len(self._data):.1%}"

    def _share(self, count: int, expected: float) -> str:
        return f"{count:,} ({self._percent(count)}; by chance {self._percent(expected)})"

    def _summary(self) -> list[tuple[str, str]]:
        chains = np.count_nonzero(np.bincount(self.chain) > 1)
        largest = f", the largest of {self.chain_size.max():,} events" if chains else ""
        return [
            ("Events", f"{len(self._data):,}"),
            ("Linked means within", threshold_words(self._data, self.space, self.time)),
            ("Chains of two or more", f"{chains:,}{largest}"),
            *(
                (words, self._share(self.roles[role], self.expected_roles[role]))
                for role, words in _ROLE_WORDS.items()
            ),
        ]

    def _details(self) -> str:
        distance, lag = distance_unit(self._data), lag_unit(self._data)
        rows = [[distance.heading("distance"), *map(lag.number, self.lags)]]
        for end, counts, means in zip(
            self.spaces, self.repeats_within, self.expected_repeats_within, strict=True
        ):
            cells = zip(counts, map(self._percent, counts), map(self._percent, means), strict=True)
            texts = ("{:,} ({}; {})".format(*cell) for cell in cells)
            rows.append([distance.number(end), *texts])
        return (
            f"  Repeats: events that follow another within, with {lag.heading('lag')} across\n"
            f"{text_table(rows)}\n"
            "  In brackets are their share of all events, and the share by chance."
        )

    def _conclusion(self) -> str:
        repeats, originators = self.repeat.sum(), self.originator.sum()
        gap = round(repeats - self.expected_repeats)
        against = "That is no more repeats than chance would give."
        if gap > 0:
            against = (
                f"That is {counted(gap, 'repeat')} above chance, and the Knox test says whether "
                "there is clustering."
            )
        return (
            f"Of {counted(len(self._data), 'event')}, {repeats:,} ({self._percent(repeats)}) "
            f"followed another within {threshold_words(self._data, self.space, self.time)}, where "
            f"shuffled times would give {self._percent(self.expected_repeats)}; and "
            f"{self._share(originators, self.expected_originators)} had one follow. {against}"
        )

    def _columns(self) -> Columns:
        return event_columns(self, "chain chain_size role originator repeat")

    def _chain_columns(self) -> Columns:
        events = self._data
        rows = np.flatnonzero(self.chain_size > 1)
        rows = rows[np.lexsort((events.t[rows], self.chain[rows]))]
        first = rows[np.diff(self.chain[rows], prepend=0) > 0]
        last = rows[np.diff(self.chain[rows], append=len(events) + 1) > 0]
        start, end = clock_of(events).shown(events.t)[[first, last]]
        return {
            "chain": self.chain[first],
            "events": self.chain_size[first],
            "first_id": self.ids[first],
            "start": start,
            "end": end,
        }

    def _tables(self) -> dict[str, Columns]:
        space, lag = np.indices(self.repeats_within.shape).reshape(2, -1)
        bands = {
            "space": self.spaces[space],
            "lag": self.lags[lag],
            "repeats": self.repeats_within.ravel(),
            "originators": self.originators_within.ravel(),
            "expected_repeats": self.expected_repeats_within.ravel(),
            "expected_originators": self.expected_originators_within.ravel(),
        }
        roles = {
            "role": list(self.roles),
            "events": list(self.roles.values()),
            "expected": [self.expected_roles[role] for role in self.roles],
        }
        return {
            "result": self._columns(),
            "chains": self._chain_columns(),
            "roles": roles,
            "bands": bands,
            "links": self._links().columns,
        }

    def _links(self) -> Layer:
        """A line to each repeat from the nearest event that it follows."""
        repeats = np.flatnonzero(self.repeat)
        pairs = np.column_stack([self._follows[repeats], repeats])
        columns = pair_columns(self._data, pairs, self._gap[repeats])
        return pair_layer(self._data, pairs, columns | {"chain": self.chain[repeats]})

    def _layers(self) -> dict[str, Layer]:
        return {"events": event_layer(self._data, self._columns()), "links": self._links()}

    def _plots(self) -> Plots:
        return {"map": _plot_roles, "sizes": _plot_sizes}


def _plot_roles(result: ChainsResult) -> "plots.Plot":
    events = data_of(result)
    area, alone = plots.Map.of(events), result.chain_size == 1
    size = area.points(events.x, events.y).size
    name = f"isolated ({alone.sum():,})"
    marks: list[plots.Mark] = [
        area.points(events.x[alone], events.y[alone], colour=plots.NULL, size=size, label=name)
    ]
    if 0 < result.repeat.sum() <= _MOST_LINKS:
        links = parts_of(result).layers()["links"].coordinates
        marks.append(area.lines(links, colour=plots.INK, width=0.6, label="link to a repeat"))
    for role, words, colour, scale in plots.ROLES:
        if (chosen := result.role == role).any():
            look = {"colour": colour, "size": size * scale, "subject": role == "originator"}
            look["shape"] = plots.ROLE_SHAPES.get(role, "circle")
            name = f"{words} ({chosen.sum():,})"
            marks.append(area.points(events.x[chosen], events.y[chosen], label=name, **look))
    return area.plot("Chains: originators and their repeats", marks)


def _plot_sizes(result: ChainsResult) -> "plots.Plot":
    title, counts = "Chains by size", np.bincount(result.chain)
    if not len(counts := counts[counts > 1]):
        return plots.notice(title, "No two events are linked")
    step = -(-(counts.max() - 1) // _MOST_BARS)
    edges = np.arange(1.5, counts.max() + step, step)
    bars = plots.Bars(edges[:-1], edges[1:], 0, np.histogram(counts, edges)[0], subject=True)
    x, y = (
        plots.Axis("Events in the chain", scale="whole"),
        plots.Axis("Chains", scale="whole", low=0),
    )
    return plots.Plot(title, x, y, [bars])
