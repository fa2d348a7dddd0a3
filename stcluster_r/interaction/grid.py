"""What the incremental Knox test and the near-repeat table share: their statistics and result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.effect import slight
from stcluster_r.interaction.grid_axes import MAX_CELLS
from stcluster_r.interaction.grid_counts import Margins, observe_grid
from stcluster_r.interaction.knox_result import POPULATION_SHIFT
from stcluster_r.interaction.max_test import adjusted_by_maximum, against_the_rest, standardised
from stcluster_r.interaction.moments import KnoxCounts
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import FREE
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.result import Columns, Result
from stcluster_r.verdicts import (
    LEVEL,
    THE_LEVEL,
    counted,
    evidence,
    format_p,
    never_changes,
    simulated_p,
    stated_p,
    text_table,
    unreachable,
)

RISK_BREAKS = (0.9, 1.0, 1.15, 1.3, 1.6)  # of the ratio, after Silva (2018)
_MOST_PRINTED = 8, 60  # columns and rows
_LINE_WIDTH = 90


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridResult(Result):
    """Arrays are [space, lag]. Counts are of pairs of events, and p-values are for an excess."""

    _limits = (
        POPULATION_SHIFT,
        "Judge a cell by its adjusted p-value. Among many cells, some have a small unadjusted "
        "p-value by chance.",
        "The strongest cell shows roughly where the excess lies. Cells beside it often fit almost "
        "as well, and a large ratio may rest on very few pairs.",
    )
    _cell_fields: ClassVar[tuple[str, ...]]  # the table's columns

    _data: Events
    _space_bands: Sequence[Band]
    _time_bands: Sequence[Band]
    space_labels: list[str]
    time_labels: list[str]
    observed: np.ndarray
    expected: np.ndarray  # the mean over all permutations, or under other nulls the replicates'
    variance: np.ndarray
    ratio: np.ndarray  # observed over expected
    z: np.ndarray  # NaN where the count cannot vary
    p_value: np.ndarray
    adjusted_p_value: np.ndarray  # for the search over the whole grid
    overall_p_value: float  # the smallest of those, among the cells that are judged
    null_distribution: np.ndarray  # each replicate's largest z
    replicates: int
    seed: int
    judged: np.ndarray  # False where a band only holds the remaining far pairs
    null_model: str  # in words

    def _cell_words(self, space: int, lag: int) -> str:
        distance = self._space_bands[space].words(space_of(self._data).unit)
        delay = self._time_bands[lag].words(clock_of(self._data).unit)
        return f"a distance {distance} and a lag {delay}"

    def _summary(self) -> list[tuple[str, str]]:
        spaces, lags = self.observed.shape
        significant = np.count_nonzero(excesses(self)[0])
        cells = f"{significant:,} of {self.judged.sum():,}"
        return [
            ("Events", f"{len(self._data):,}"),
            ("Grid", f"{counted(spaces, 'distance')} by {counted(lags, 'lag')}"),
            ("Replicates are", self.null_model),
            ("Cells with an excess", f"{cells}, after adjustment"),
            ("Overall p-value", simulated_p(self.overall_p_value, self.replicates, self.seed)),
        ]

    def _details(self) -> str:
        if np.greater(sorted(self.observed.shape), _MOST_PRINTED).any():
            return "  The grid is too large to print: see its table or its plot."
        marks = np.select(excesses(self), ["*", "+"], " ")
        counts = np.vectorize("{:,}".format)(self.observed)
        ratio = np.where(np.isnan(self.ratio), "-", np.char.mod("%.2f", self.ratio))
        key = f"  * adjusted p <= {LEVEL}   + unadjusted p <= {LEVEL}"
        if not self.judged.all():
            key += "\n  A band of all the remaining pairs only mirrors the rest, and is not judged."
        both = self._grid_text(
            "Pairs of events (observed / expected)", counts + " (" + ratio + ")" + marks
        )
        if max(map(len, both.splitlines())) > _LINE_WIDTH:
            first = self._grid_text("Pairs of events", counts + " ")
            both = f"{first}\n\n{self._grid_text('Observed / expected', ratio + marks)}"
        return f"{both}\n{key}"

    def _grid_text(self, heading: str, cells: np.ndarray) -> str:
        axes = [
            ("distance", space_of(self._data).unit, self.space_labels),
            ("lag", clock_of(self._data).unit, self.time_labels),
        ]
        if cells.shape[1] > max(cells.shape[0], 5):
            cells, axes = cells.T, axes[::-1]
        down, across = (f"{name} ({unit})" if unit else name for name, unit, _ in axes)
        rows = [[down, *(f"{label} " for label in axes[1][2])]]
        rows += [[label, *row] for label, row in zip(axes[0][2], cells.tolist(), strict=True)]
        return f"  {heading}, with {across} across\n{text_table(rows)}"

    def _conclusion(self) -> str:
        if not self.judged.any():
            return "Every cell only holds the remaining far pairs. Add shorter distances and lags."
        cell = _largest(np.where(self.judged, self.z, np.nan))
        if cell is None:
            return never_changes(
                "any count", "distances and lags", exact=self.null_model == FREE.words
            )
        verdict = evidence(self.overall_p_value)
        test = (
            f"At {THE_LEVEL}, and allowing for the search over the grid, there is {verdict} of "
            f"space-time interaction ({stated_p(self.overall_p_value)})."
            f"{unreachable(self.replicates)}"
        )
        if self.z[cell] <= 0:
            return f"{test} No cell of near pairs holds more than chance would give."
        expected = self.expected[cell]
        return (
            f"{test} The strongest cell has {counted(self.observed[cell], 'pair')} of events at "
            f"{self._cell_words(*cell)}, where chance would give "
            f"{expected:{',.1f' if expected >= 1 else '.2g'}} "
            f"(adjusted p = {format_p(self.adjusted_p_value[cell])})."
            f"{slight(self.ratio[cell], self.adjusted_p_value[cell])}"
        )

    def _columns(self) -> Columns:
        spaces, lags = np.indices(self.observed.shape).reshape(2, -1)
        columns: Columns = {}
        for axis, labels, bands, numbers in (
            ("space", self.space_labels, self._space_bands, spaces),
            ("time", self.time_labels, self._time_bands, lags),
        ):
            columns[f"{axis}_band"] = [labels[number] for number in numbers]
            columns[f"{axis}_from"] = np.array([band.low for band in bands])[numbers]
            columns[f"{axis}_to"] = np.array([band.high for band in bands])[numbers]
        return columns | {name: getattr(self, name).ravel() for name in self._cell_fields}


def excesses(result: GridResult) -> list[np.ndarray]:
    """The cells with a significant excess: after adjustment, and only before it."""
    adjusted = result.judged & (result.adjusted_p_value <= LEVEL)
    return [adjusted, result.judged & (result.p_value <= LEVEL) & ~adjusted]


def analyse_grid(
    events: Events,
    space_bands: Sequence[Band],
    time_bands: Sequence[Band],
    metric: str,
    monte_carlo: MonteCarlo,
    label: str,
) -> tuple[dict[str, Any], np.ndarray]:
    """The fields of a GridResult, and the replicates' counts."""
    cells = len(space_bands) * len(time_bands)
    checks.within_limit("cells", cells, MAX_CELLS, "Use a coarser grid.")
    copies = 3 if monte_carlo.null.free else 5  # of the counts, while their z is computed
    monte_carlo.check_storage(copies * cells)
    with Progress("Counting pairs", monte_carlo.progress) as progress:
        observed, simulation = observe_grid(
            events, space_bands, time_bands, metric, monte_carlo.threads, progress
        )
    null = monte_carlo.run(simulation, label, observed)

    if monte_carlo.null.free:
        expected, variance = _exact_moments(len(events), simulation.margins)
        z, null_z = (standardised(counts, expected, variance) for counts in (observed, null))
    else:
        expected, variance, scores = null.mean(0), null.var(0), against_the_rest(observed, null)
        z, null_z = scores[0].copy(), scores[1:]
    adjusted, largest = adjusted_by_maximum(z, null_z)
    judged = np.outer(
        _near(space_bands, _farthest(events, metric)),
        _near(time_bands, np.ptp(events.t), clock_of(events).margin),
    )
    fields = {
        "_data": events,
        "_space_bands": space_bands,
        "_time_bands": time_bands,
        "space_labels": [band.label for band in space_bands],
        "time_labels": [band.label for band in time_bands],
        "observed": observed,
        "expected": expected,
        "variance": variance,
        "ratio": ratios(observed, expected),
        "z": z,
        "p_value": monte_carlo_p(observed, null),
        "adjusted_p_value": adjusted,
        "overall_p_value": float(adjusted[judged].min(initial=1)),
        "null_distribution": largest,
        "replicates": monte_carlo.replicates,
        "seed": monte_carlo.seed,
        "judged": judged,
        "null_model": monte_carlo.null.words,
    }
    return fields, null


def _exact_moments(events: int, margins: Margins) -> np.ndarray:
    """The mean and the variance of each cell over all permutations."""
    cells = [[KnoxCounts(events, 0, s, t) for t in margins.in_time] for s in margins.in_space]
    return np.moveaxis(
        np.array([[(cell.expected, cell.variance) for cell in row] for row in cells], float), 2, 0
    )


def _near(bands: Sequence[Band], farthest: float, margin: float = 0.0) -> list[bool]:
    """False for a band that holds all pairs beyond some value.

    The totals of rows and columns are fixed, so a deficit of near pairs makes an excess there.
    """
    spans = (band.span(margin) for band in bands)
    return [
        band.low == band.high or low < 0 or high < farthest
        for band, (low, high) in zip(bands, spans, strict=True)
    ]


def _farthest(events: Events, metric: str) -> float:
    """No two events are much farther apart: the diagonal of the box around them."""
    space = space_of(events)
    sides = np.ptp(space.embed(events.x, events.y), axis=1)
    if metric == "manhattan":
        return float(sides.sum()) * (2**0.5 if space.geographic else 1)
    return float(space.from_squared((sides**2).sum()))


def _largest(z: np.ndarray) -> tuple[int, int] | None:
    return None if np.isnan(z).all() else divmod(int(np.nanargmax(z)), z.shape[1])


def ratios(observed: np.ndarray, typical: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return observed / typical
