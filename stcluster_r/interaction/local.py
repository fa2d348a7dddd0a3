"""The local Knox test: which events are in more close pairs than chance would give?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.limits import MAX_LISTED_PAIRS
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.data.units import with_unit
from stcluster_r.data.whereabouts import period_words, place_words
from stcluster_r.interaction.close_pairs import pair_columns, pair_layer
from stcluster_r.interaction.knox_result import POPULATION_SHIFT
from stcluster_r.interaction.local_moments import local_moments, local_z
from stcluster_r.interaction.local_p_values import local_p_values
from stcluster_r.interaction.local_replicates import LocalSimulation
from stcluster_r.interaction.moments import Closeness
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer, Result
from stcluster_r.verdicts import counted, format_p, text_table

if TYPE_CHECKING:
    import pandas as pd

_WORK = 60e6  # candidates a thread a call: about a tenth of a second
_PRINTED_EVENTS = 5
MOST_MAPPED_LINKS = 20_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalKnoxResult(Result):
    """Arrays have a value an event, in the order of the input."""

    _name = "local_knox"
    _title = "Local Knox test"
    _limits = (
        POPULATION_SHIFT,
        "An event is compared with one at the same place and a random time. At the height of a "
        "season every event has more close pairs, so hot events lean towards busy periods.",
        "A link joins two events that are close. It does not show that one caused the other.",
    )
    _plots: ClassVar[dict[str, str]] = {"map": "local.hot_map"}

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

    def pairs(self) -> "pd.DataFrame":
        """The links: close pairs with a hot event, as two ids, their distance and their lag."""
        import pandas as pd

        return pd.DataFrame(self._pairs()[1])

    def _pairs(self, among: np.ndarray | None = None) -> tuple[np.ndarray, Columns]:
        events = self._data
        chosen = self.hot if among is None else among
        rows = np.flatnonzero(chosen)
        cure = "Lower `space`, `time` or `fdr`."
        checks.within_limit("links to list", self.observed[rows].sum(), MAX_LISTED_PAIRS, cure)
        index = _index(events, self.space, thread_count())
        times, lag = events.t[index.order], self.time + clock_of(events).margin
        partners = [
            kernels("local_counts").list_partners(
                *index.arguments, index.position[part], times, lag, int(self.observed[part].sum())
            )
            for part in np.array_split(rows, 1 + int(self.neighbours[rows].sum() / _WORK))
        ]
        first, second = np.repeat(rows, self.observed[rows]), index.order[np.concatenate(partners)]
        once = (first < second) | ~chosen[second]
        pairs = np.sort(np.column_stack([first[once], second[once]]), axis=1)
        pairs = pairs[np.lexsort(pairs.T[::-1])]
        i, j = index.position[pairs.T]
        squared = np.asarray(sum((axis[i] - axis[j]) ** 2 for axis in index.points))
        return pairs, pair_columns(events, pairs, space_of(events).from_squared(squared))

    @property
    def _hottest(self) -> np.ndarray:
        """The rows of the hot events, from the smallest p-value up."""
        return np.flatnonzero(self.hot)[np.argsort(self.p_value[self.hot], kind="stable")]

    def _summary(self) -> list[tuple[str, str]]:
        distance = with_unit(self.space, space_of(self._data).unit)
        lag = with_unit(self.time, clock_of(self._data).unit)
        drawn = f"{self.null_model} ({self.replicates:,}, seed {self.seed})"
        return [
            ("Events", f"{len(self._data):,}"),
            ("Close means within", f"distance {distance} and lag {lag}"),
            ("Close pairs", f"{self.observed.sum() // 2:,}"),
            ("Events in a close pair", f"{np.count_nonzero(self.observed):,}"),
            *([("Replicates are", drawn)] if self.replicates else []),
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
            return "No ordering of the times changes any event's count: try other thresholds."
        hot = int(self.hot.sum())
        return (
            f"After allowing for {len(self._data):,} tests, "
            f"{counted(hot, 'event') if hot else 'no event'} "
            f"{'are' if hot > 1 else 'is'} in more close pairs than chance would explain."
            f"{self._whereabouts() if hot else ''}{self._too_few_replicates}"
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

    def _whereabouts(self) -> str:
        events, times = self._data, self._data.t[self.hot]
        named = "" if events.places is None else place_words(events.places[self._hottest])
        when = period_words(*clock_of(events).shown(np.array([times.min(), times.max()])))
        return f" {'They' if len(times) > 1 else 'It'} occurred {named and f'in {named}, '}{when}."

    def _columns(self) -> Columns:
        events = self._data
        given = {
            "id": self.ids,
            "x": events.x,
            "y": events.y,
            "t": clock_of(events).shown(events.t),
        }
        names = "neighbours observed expected variance z p_value adjusted_p_value hot"
        return given | {name: getattr(self, name) for name in names.split()}

    def _tables(self) -> dict[str, Columns]:
        columns = self._columns()
        hot = {name: column[self._hottest] for name, column in columns.items()}
        return {"result": columns, "hot": hot}

    def _layers(self) -> dict[str, Layer]:
        events = self._data
        points = Layer("point", np.column_stack([events.x, events.y]), self._columns(), events.crs)
        return {"events": points, "links": pair_layer(events, *self._pairs())}


def mapped_links(result: LocalKnoxResult) -> np.ndarray:
    """The rows of the links of the hottest events, as many as a map can show."""
    hottest, shown = result._hottest, np.zeros_like(result.hot)  # noqa: SLF001
    shown[hottest] = np.cumsum(result.observed[hottest]) <= MOST_MAPPED_LINKS
    return result._pairs(shown)[0]  # noqa: SLF001


def local_knox(
    events: Events,
    *,
    space: float | str,
    time: float | str,
    fdr: float = 0.05,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 9_999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> LocalKnoxResult:
    """Find the events that are in more close pairs than chance would give (Rogerson 2001).

    An event's count is of the others at most `space` and at most `time` from it. Its moments and
    p-value under permutation of the times are exact, so nothing is simulated, unless there are
    strata or a population.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space, time
        The thresholds: numbers in the data's units, or text such as "1.5km" and "2w".
    fdr
        The false discovery rate at which events are called hot.
    replicates
        The number of permutations, with strata or a population. Allowing for many events takes
        very small p-values, and those take many replicates.
    strata, regions, population, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    LocalKnoxResult
        For each event: its `observed` and `expected` close pairs, a `p_value`, and whether it is
        `hot`, that is, whether its `adjusted_p_value` is at most `fdr`.

    References
    ----------
    Rogerson (2001), Monitoring point patterns for the development of space-time clusters, Journal
    of the Royal Statistical Society A 164.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = local_knox(events, space=1, time=1)
    >>> result.observed.tolist(), result.p_value.round(3).tolist()
    ([0, 0, 1, 1, 0], [1.0, 1.0, 0.5, 0.5, 1.0])
    """
    from scipy.stats import false_discovery_control

    events = checked_events(events, lags=[time])
    distance, lag = space_of(events).length("space", space), clock_of(events).lag("time", time)
    fdr = checks.number("fdr", fdr, minimum=0, maximum=1, exclusive=True)
    monte_carlo = MonteCarlo.checked(replicates, seed, threads, executor, progress)
    null_model = checked_null(events, strata=strata, regions=regions, population=population)
    monte_carlo = monte_carlo.under(null_model)
    bound = lag + clock_of(events).margin
    index = _index(events, distance, monte_carlo.threads)
    neighbours, observed = _count(index, events.t, bound, monte_carlo)
    if null_model.free:
        in_time = TimeRanks.of(events.t).degrees(bound)
        moments = local_moments(neighbours, Closeness.from_degrees(in_time), len(events))
        expected, variance, p_value = *moments, local_p_values(observed, neighbours, in_time)
    else:
        simulation = LocalSimulation.of(index, events.t, bound)
        expected, variance, p_value = simulation.test(observed, monte_carlo)
    adjusted = false_discovery_control(p_value)
    return LocalKnoxResult(
        _data=events,
        space=distance,
        time=lag,
        fdr=fdr,
        ids=events.ids,
        neighbours=neighbours,
        observed=observed,
        expected=expected,
        variance=variance,
        z=local_z(observed, expected, variance),
        p_value=p_value,
        adjusted_p_value=adjusted,
        hot=adjusted <= fdr,
        null_model=null_model.words,
        replicates=0 if null_model.free else monte_carlo.replicates,
        seed=None if null_model.free else monte_carlo.seed,
    )


def _index(events: Events, distance: float, threads: int) -> NeighbourIndex:
    points, limit = (
        space_of(events).embed(events.x, events.y),
        space_of(events).squared_limit(distance),
    )
    return NeighbourIndex.build(points, limit, threads, both_ways=True)


def _count(
    index: NeighbourIndex, times: np.ndarray, lag: float, run: MonteCarlo
) -> tuple[np.ndarray, np.ndarray]:
    """Per event, the others that are close in space, and in both."""
    times, threads = times[index.order], run.threads
    in_space, in_both = np.empty(len(times), np.int64), np.empty(len(times), np.int64)
    with Progress("Local Knox test", run.progress) as report:
        for cuts, done in index.slices(_WORK * threads, 16 * threads):
            kernels("local_counts").count_local(
                *index.arguments, cuts, times, lag, in_space, in_both, threads
            )
            report(done)
    return in_space[index.position], in_both[index.position]
