"""The result of the local Knox test."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.formatting import period_words, place_words
from stcluster_r.data.limits import MAX_LISTED_PAIRS
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.listings import (
    close_pairs,
    event_columns,
    event_layer,
    pair_columns,
    pair_layer,
)
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer, Plots, Result, data_of
from stcluster_r.verdicts import POPULATION_SHIFT, counted, format_p, never_changes, text_table

if TYPE_CHECKING:
    import pandas as pd

_PRINTED_EVENTS = 5
_MOST_MAPPED_LINKS = 20_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalKnoxResult(Result):
    """Arrays have a value an event, in the order of the input."""

    _name = "local_knox"
    _title = "Local Knox test"
    _limits = (
        POPULATION_SHIFT,
        "Unless it is judged given its own time, an event is compared with one at the same place "
        "and a random time. Hot events then lean towards the height of a season.",
        "An unrelated event that happens to lie close to an outbreak is hot too.",
        "A link joins two events that are close. It does not show that one caused the other.",
    )

    _data: Events
    space: float
    time: float
    fdr: float
    ids: np.ndarray
    neighbours: np.ndarray  # other events close in space
    observed: np.ndarray  # those of them that are close in time too
    expected: np.ndarray
    variance: np.ndarray
    z: np.ndarray  # corrected for continuity; NaN where the count cannot vary
    p_value: np.ndarray  # exact, if there are no replicates
    adjusted_p_value: np.ndarray  # Benjamini and Hochberg's
    hot: np.ndarray  # whether that is at most `fdr`
    null_model: str  # in words
    replicates: int
    seed: int | None
    given_time: bool = False
    _overlooked: int = 0  # events that are not hot, but would be with `given_time`

    def pairs(self) -> "pd.DataFrame":
        """The links: close pairs with a hot event, as two ids, their distance and their lag."""
        import pandas as pd

        return pd.DataFrame(self._pairs()[1])

    def _pairs(self, among: np.ndarray | None = None) -> tuple[np.ndarray, Columns]:
        events, chosen = self._data, self.hot if among is None else among
        cure = "Lower `space`, `time` or `fdr`."
        checks.within_limit("links to list", self.observed[chosen].sum(), MAX_LISTED_PAIRS, cure)
        apart = distances_of(events, thread_count())
        pairs, distances = close_pairs(events, apart, self.space, self.time, chosen)
        return pairs, pair_columns(events, pairs, distances)

    @property
    def _hottest(self) -> np.ndarray:
        """The rows of the hot events, from the smallest p-value up."""
        return np.flatnonzero(self.hot)[np.argsort(self.p_value[self.hot], kind="stable")]

    def _summary(self) -> list[tuple[str, str]]:
        distance = distance_unit(self._data).words(self.space)
        lag = lag_unit(self._data).words(self.time)
        simulated = [
            ("Replicates are", self.null_model),
            ("Replicates", f"{self.replicates:,} (seed {self.seed})"),
        ]
        return [
            ("Events", f"{len(self._data):,}"),
            ("Close means within", f"distance {distance} and lag {lag}"),
            ("Close pairs", f"{self.observed.sum() // 2:,}"),
            ("Events in a close pair", f"{np.count_nonzero(self.observed):,}"),
            *([("Each event is judged", "given its own time")] if self.given_time else []),
            *(simulated if self.replicates else []),
            ("Hot events", f"{self.hot.sum():,} (false discovery rate {100 * self.fdr:g}%)"),
        ]

    def _details(self) -> str:
        strongest = np.argsort(self.p_value, kind="stable")[:_PRINTED_EVENTS]
        rows = [
            [
                str(self.ids[event]),
                f"{self.observed[event]:,}",
                f"{self.expected[event]:,.2f}",
                format_p(self.p_value[event]),
                format_p(self.adjusted_p_value[event]),
            ]
            for event in strongest[self.observed[strongest] > 0]
        ]
        header = ["Strongest events", "close pairs", "expected", "p", "adjusted p"]
        return text_table([header, *rows]) if rows else ""

    def _conclusion(self) -> str:
        if not self.variance.any() and np.allclose(self.observed, self.expected):
            return never_changes("any event's count", "thresholds", exact=not self.replicates)
        hot = int(self.hot.sum())
        return (
            f"After allowing for {len(self._data):,} tests, "
            f"{counted(hot, 'event') if hot else 'no event'} "
            f"{'are' if hot > 1 else 'is'} in more close pairs than chance would explain."
            f"{self._where_and_when() if hot else ''}{self._too_few_replicates}{self._off_season}"
        )

    @property
    def _off_season(self) -> str:
        """A sentence, if judging each event at its own time would find more."""
        if not self._overlooked:
            return ""
        more = counted(self._overlooked, "more event" if self.hot.any() else "event")
        return (
            f" This test favours busy periods. With the option given_time, which judges each event "
            f"at its own time, {more} would be hot."
        )

    @property
    def _too_few_replicates(self) -> str:
        """A caution, if some events have the smallest possible p-value and yet are not hot."""
        unmatched = int(np.sum((self.p_value * (self.replicates + 1) < 1.5) & ~self.hot))
        if not self.replicates or not unmatched:
            return ""
        return (
            f" No replicate reached the count of {counted(unmatched, 'event')}: with more "
            "replicates, some may prove hot."
        )

    def _where_and_when(self) -> str:
        events, times = self._data, self._data.t[self.hot]
        named = "" if events.places is None else place_words(events.places[self._hottest])
        when = period_words(*clock_of(events).written(np.array([times.min(), times.max()])))
        return f" {'They' if len(times) > 1 else 'It'} occurred {named and f'in {named}, '}{when}."

    def _columns(self) -> Columns:
        fields = "neighbours observed expected variance z p_value adjusted_p_value hot"
        return event_columns(self, fields)

    def _tables(self) -> dict[str, Columns]:
        columns = self._columns()
        hot = {name: column[self._hottest] for name, column in columns.items()}
        return {"result": columns, "hot": hot}

    def _layers(self) -> dict[str, Layer]:
        links = pair_layer(self._data, *self._pairs())
        return {"events": event_layer(self._data, self._columns()), "links": links}

    def _plots(self) -> Plots:
        return {"map": _plot_map}


def _mapped_links(result: LocalKnoxResult) -> np.ndarray:
    """The rows of the links of the hottest events, as many as a map can show."""
    hottest, shown = result._hottest, np.zeros_like(result.hot)  # noqa: SLF001
    shown[hottest] = np.cumsum(result.observed[hottest]) <= _MOST_MAPPED_LINKS
    return result._pairs(shown)[0]  # noqa: SLF001


def _plot_map(result: LocalKnoxResult) -> "plots.Plot":
    events, hot = data_of(result), result.hot
    area = plots.Map.of(events)
    everyone = area.points(events.x, events.y, colour=plots.NULL, label="event", subject=True)
    marks: list[plots.Mark] = [everyone]
    if (nominal := (result.p_value <= result.fdr) & ~hot).any():
        name = f"unadjusted p at\nmost {result.fdr:g} ({nominal.sum():,})"
        marks.append(
            area.points(events.x[nominal], events.y[nominal], size=everyone.size, label=name)
        )
    if hot.any():
        links = np.column_stack([events.x, events.y])[_mapped_links(result)]
        name = "link" if result.observed[hot].sum() <= _MOST_MAPPED_LINKS else "link of the hottest"
        marks.append(area.lines(links, colour=plots.INK, width=0.5, opacity=0.6, label=name))
    name = f"hot ({hot.sum():,})"
    marks.append(
        area.points(events.x[hot], events.y[hot], colour=plots.SIGNAL, shape="triangle", label=name)
    )
    return area.plot("Local Knox test: hot events and their links", marks)
