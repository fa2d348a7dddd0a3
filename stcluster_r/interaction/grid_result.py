"""What the results that are grids of distance by lag share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.inference.effect import (
    SLIGHT,
    ratio_digits,
    ratio_words,
    slight,
    strata_note,
)
from stcluster_r.interaction.inference.grid_range import range_words, strongest
from stcluster_r.interaction.listings import window_rows
from stcluster_r.montecarlo.nulls import FREE
from stcluster_r.result import Columns, Result, data_of, parts_of
from stcluster_r.verdicts import (
    POPULATION_SHIFT,
    THE_LEVEL,
    amount,
    counted,
    evidence,
    never_changes,
    significant,
    simulated_p,
    stated_p,
    text_table,
    unreachable,
)

RISK_BREAKS = (0.9, 1.0, 1.15, 1.3, 1.6)  # of the ratio, after Silva (2018)
_MOST_PRINTED = 8, 60  # columns and rows
_LINE_WIDTH = 90
MOST_CURVES = 4
_CURVE_DASHES: "tuple[plots.Dash, ...]" = "solid", "dashed", "solid", "dashed"
STARRED, _ALONE = "raised", "raised if judged alone"
_STOPPED = (
    " The run stopped early, so a cell's own p-value may be only an upper bound, and a cell that "
    "is raised if judged alone may lack its mark."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CellsResult(Result):
    """Arrays are [space, lag]. Counts are of pairs of events, and p-values are for an excess."""

    _cell_fields: ClassVar[tuple[str, ...]]  # the table's columns

    _data: Events
    _space_bands: Sequence[Band]
    _time_bands: Sequence[Band]
    space_labels: list[str]
    time_labels: list[str]
    observed: np.ndarray
    expected: np.ndarray  # the mean over all permutations, or under other nulls the replicates'
    ratio: np.ndarray  # observed over expected
    z: np.ndarray  # NaN where the count cannot vary
    p_value: np.ndarray
    adjusted_p_value: np.ndarray  # for the search over the whole grid
    overall_p_value: float  # the smallest of those, among the cells that are judged
    judged: np.ndarray  # False where a band only holds the remaining far pairs
    ratio_lower: np.ndarray  # each cell's 95% confidence interval
    ratio_upper: np.ndarray
    excess: np.ndarray  # the cells with a star
    space_range: float  # how far the excess reaches; NaN if there is none
    time_range: float
    caution: str = ""  # why the intervals are unreliable, if they are

    @property
    def _range(self) -> str:
        """The range of the excess, in words."""
        starred = [
            [bands[number] for number in numbers.tolist()]
            for bands, numbers in zip(
                (self._space_bands, self._time_bands), self.excess.nonzero(), strict=True
            )
        ]
        units = distance_unit(self._data), lag_unit(self._data)
        return range_words(starred, (self.space_range, self.time_range), units)

    def _cell_words(self, space: int, lag: int) -> str:
        distance = self._space_bands[space].words(distance_unit(self._data))
        delay = self._time_bands[lag].words(lag_unit(self._data))
        return f"a distance {distance} and a lag {delay}"

    def _grid_rows(self, *method: tuple[str, str]) -> list[tuple[str, str]]:
        """For the summary: the grid, how it was judged, and what was found."""
        spaces, lags = self.observed.shape
        cells = f"{self.excess.sum():,} of {self.judged.sum():,}"
        return [
            ("Grid", f"{counted(spaces, 'distance')} by {counted(lags, 'lag')}"),
            *method,
            ("Cells with an excess", f"{cells}, after adjustment"),
            *([] if math.isnan(self.space_range) else [("Raised", self._range)]),
        ]

    def _details(self) -> str:
        if np.greater(sorted(self.observed.shape), _MOST_PRINTED).any():
            return "  The grid is too large to print: see its table or its plot."
        marks = np.select(excesses(self), ["*", "+"], " ")
        counts = np.vectorize(amount)(self.observed)
        ratio = np.where(np.isnan(self.ratio), "-", np.char.mod("%.2f", self.ratio))
        key = "  * raised, allowing for all the cells tried   + raised only if judged alone"
        if not self.judged.all():
            key += "\n  A band of all the remaining pairs only mirrors the rest, and is not judged."
        both = self._grid_text(
            "Pairs of events (observed / expected)", counts + " (" + ratio + ")" + marks
        )
        if max(map(len, both.splitlines())) > _LINE_WIDTH:
            first = self._grid_text("Pairs of events", counts + " ")
            both = f"{first}\n\n{self._grid_text('Observed / expected', ratio + marks)}"
        if np.isnan(self.ratio_lower).all():
            return f"{both}\n{key}"
        texts = map(_interval_text, self.ratio_lower.flat, self.ratio_upper.flat)
        ends = np.reshape(list(texts), self.ratio.shape)
        return f"{both}\n{key}\n\n{self._grid_text('95% intervals of the ratios', ends + ' ')}"

    def _grid_text(self, heading: str, cells: np.ndarray) -> str:
        """A table of the cells' texts, with the longer axis down the page."""
        headings = (
            distance_unit(self._data).heading("distance"),
            lag_unit(self._data).heading("lag"),
        )
        axes = list(zip(headings, band_labels(self), strict=True))
        if cells.shape[1] > max(cells.shape[0], 5):
            cells, axes = cells.T, axes[::-1]
        (down, sides), (across, tops) = axes
        rows = [[down, *(f"{label} " for label in tops)]]
        rows += [[label, *row] for label, row in zip(sides, cells.tolist(), strict=True)]
        return f"  {heading}, with {across} across\n{text_table(rows)}"

    def _strongest(self, cell: tuple[int, int]) -> str:
        expected = self.expected[cell]
        ratio = ratio_words(self.ratio[cell], self.ratio_lower[cell], self.ratio_upper[cell])
        return (
            f"The strongest cell has {counted(self.observed[cell], 'pair')} of events at "
            f"{self._cell_words(*cell)}, where chance would give "
            f"{expected:{',.1f' if expected >= 1 else '.2g'}}"
            f"{f': a ratio of {ratio}' if expected else ''}."
            f"{slight(self.ratio[cell], self.adjusted_p_value[cell])}"
        )

    def _reach(self) -> str:
        """How far the excess reaches, in a sentence or two."""
        if math.isnan(self.space_range):
            if not significant(self.overall_p_value) or self.excess.any():
                return ""
            return (
                "But no one cell can be shown to be raised, once it is allowed that cases come in "
                "clumps, so there is no range. Try fewer, wider bands."
            )
        edges = self._edges()
        farther = (
            " That is the edge of the grid, so the excess may reach farther: try longer "
            f"{' and '.join(edges)}."
        )
        return f"The number of pairs is raised {self._range}.{farther if edges else ''}"

    def _edges(self) -> list[str]:
        """The axes on which the excess reaches the last band that is judged."""
        return [
            name
            for name, bands, reached, judged in (
                ("distances", self._space_bands, self.space_range, self.judged.sum(axis=1)),
                ("lags", self._time_bands, self.time_range, self.judged.sum(axis=0)),
            )
            if reached >= max(band.high for band, own in zip(bands, judged, strict=True) if own)
        ]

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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridResult(CellsResult):
    """A grid that is judged against permuted times."""

    _limits = (
        POPULATION_SHIFT,
        "Judge a cell by its star and its interval. Its p-values suppose that no cell is raised, "
        "and are too small where cases come in clumps.",
        "The range is how far an excess could be shown. A weaker one may reach farther: the "
        "intervals of the cells beyond say how large it could be.",
        "The strongest cell shows roughly where the excess lies. Cells beside it often fit almost "
        "as well, and a large ratio may rest on very few pairs.",
    )

    variance: np.ndarray
    null_distribution: np.ndarray  # each replicate's largest z
    replicates: int
    seed: int
    null_model: str  # in words
    stopped_early: bool = False
    _stratified: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "excess" not in state:  # pickled before the intervals, which need the null's arguments
            blank = np.full(state["ratio"].shape, np.nan)
            state = state | {
                "ratio_lower": blank,
                "ratio_upper": blank,
                "excess": state["judged"] & significant(state["adjusted_p_value"]),
                "space_range": math.nan,
                "time_range": math.nan,
                "caution": "An earlier release made this result, and its stars do not allow for "
                "cases that come in clumps. Run it again for the intervals and the range.",
            }
        vars(self).update(state)

    def _summary(self) -> list[tuple[str, str]]:
        p = simulated_p(self.overall_p_value, self.replicates, self.seed, self.stopped_early)
        return [
            ("Events", f"{len(self._data):,}"),
            *window_rows(self._data, self._time_bands[0].high or 1),
            *self._grid_rows(("Replicates are", self.null_model)),
            ("Overall p-value", p),
        ]

    def _conclusion(self) -> str:
        if not self.judged.any():
            return "Every cell only holds the remaining far pairs. Add shorter distances and lags."
        cell = strongest(np.where(self.judged, self.z, np.nan))
        if cell is None:
            return never_changes(
                "any count", "distances and lags", exact=self.null_model == FREE.words
            )
        verdict = evidence(self.overall_p_value)
        test = (
            f"At {THE_LEVEL}, and allowing for the search over the grid, there is {verdict} of "
            f"space-time interaction ({stated_p(self.overall_p_value)})."
            f"{unreachable(self.replicates, self.stopped_early)}"
        )
        stopped = _STOPPED * self.stopped_early
        if self.z[cell] <= 0:
            return f"{test} No cell of near pairs holds more than chance would give.{stopped}"
        lowered = f"{strata_note(self.null_model)} Short strata shorten the range too."
        notes = lowered * self._stratified, self.caution
        sentences = filter(None, [test, self._reach(), self._strongest(cell), *notes])
        return " ".join(sentences) + stopped


def band_labels(result: CellsResult) -> tuple[list[str], list[str]]:
    """Those of the distances and of the lags, in the user's units."""
    distance, lag = distance_unit(data_of(result)), lag_unit(data_of(result))
    return list(map(distance.label, result.space_labels)), list(map(lag.label, result.time_labels))


def excesses(result: CellsResult) -> list[np.ndarray]:
    """The cells with a star, and those that would have had one as the only cell tried."""
    alone = significant(result.p_value) & ~(result.ratio_lower <= 1)
    return [result.excess, result.judged & alone & ~result.excess]


def _interval_text(lower: float, upper: float) -> str:
    digits = min(ratio_digits(lower, upper), 3)
    return "-" if math.isnan(lower) else f"{lower:.{digits}f}-{upper:.{digits}f}"


def plot_ratios(result: CellsResult) -> "plots.Plot":
    """A heat map of the cells' ratios."""
    marks: list[plots.Mark] = [plots.ratio_cells(result.ratio, RISK_BREAKS, SLIGHT)]
    marks += plots.cell_numbers(result.ratio, _ratio_text)
    for hollow, marked in zip((False, True), excesses(result), strict=True):
        (row, column), label = np.nonzero(marked), _ALONE if hollow else STARRED
        marks.append(
            plots.Points(column, row, colour="#000000", size=5, hollow=hollow, label=label)
        )

    spaces, lags = band_labels(result)
    x = plots.Axis(lag_name(result), names=lags)
    y = plots.Axis(distance_unit(data_of(result)).heading("Distance"), names=spaces)
    title = "Pairs, against chance"
    return plots.Plot(title, x, y, marks, legend="beside", legend_title="Observed / expected")


def _ratio_text(ratio: float) -> str:
    return "n/a" if math.isnan(ratio) else f"{ratio:.{2 if ratio < 10 else int(ratio < 100)}f}"


def plot_range(result: CellsResult) -> "plots.Plot":
    """A line for each of a few lags, with each cell's interval."""
    title = "How far the excess reaches, with 95% intervals"
    known = result.judged & np.isfinite(result.ratio_lower)
    if not known.any():
        return plots.notice(title, "No cell has an interval")
    rows, columns = np.flatnonzero(known.any(axis=1)), _lags_to_draw(result, known)
    spaces, lags = band_labels(result)
    marks = ratio_curves(result, {lags[column]: (rows, column) for column in columns}, known)
    ends = parts_of(result).columns()["space_to"][:: len(result.time_labels)][rows]
    if (reached := np.flatnonzero(ends == result.space_range)).size:
        marks.append(
            plots.Rule("x", reached[-1] + 0.5, colour=plots.SIGNAL, dash="dashed", label="range")
        )
    distance = distance_unit(data_of(result)).heading("Distance")
    names = [spaces[row] for row in rows]
    x_axis = plots.Axis(distance, names=names, low=-0.6, high=len(rows) - 0.4)
    y_axis = plots.Axis("Observed / expected")
    return plots.Plot(title, x_axis, y_axis, marks, legend="beside", legend_title=lag_name(result))


def ratio_curves(
    result: CellsResult, curves: dict[str, tuple[Any, Any]], known: np.ndarray
) -> list["plots.Mark"]:
    """A line with intervals through each label's cells, which stand at 0, 1, 2 and so on."""
    marks: list[plots.Mark] = [plots.Rule("y", 1, dash="dotted", label="chance")]
    colours = plots.shades(plots.DARK_TO_LIGHT, MOST_CURVES)
    for number, ((label, cells), colour) in enumerate(zip(curves.items(), colours, strict=False)):
        x = np.flatnonzero(known[cells]) + 0.1 * (number - (len(curves) - 1) / 2)
        dash = _CURVE_DASHES[number]
        ratio, lower, upper, starred = (
            values[cells][known[cells]]
            for values in (result.ratio, result.ratio_lower, result.ratio_upper, result.excess)
        )
        bars = plots.joined(np.array([[x, lower], [x, upper]]).transpose(2, 0, 1))
        marks += [
            plots.Lines(*bars, colour=colour, width=1),
            plots.Lines(x, ratio, colour=colour, dash=dash, dots=3, label=label, subject=True),
            plots.Points(x[starred], ratio[starred], colour=colour, size=8),
        ]
    return [*marks, plots.Points([], [], colour=plots.INK, size=8, label=STARRED)]


def _lags_to_draw(result: CellsResult, known: np.ndarray) -> np.ndarray:
    """Spread from the first to the one after the last that has a star."""
    columns = np.flatnonzero(known.any(axis=0))
    last = np.flatnonzero(result.excess[:, columns].any(axis=0)).max(initial=0) + 1
    last = min(max(last, MOST_CURVES - 1), len(columns) - 1)
    return columns[np.unique(np.linspace(0, last, MOST_CURVES).round().astype(int))]


def plot_null(result: GridResult) -> "plots.Plot":
    title = "The strongest cell, against chance"
    if np.isnan(z := result.z[result.judged]).all():
        return plots.notice(title, "No count can vary")
    test = result.null_distribution, np.nanmax(z), result.overall_p_value
    return plots.null_histogram(title, "Largest z in the grid", *test)


def lag_name(result: CellsResult) -> str:
    return lag_unit(data_of(result)).heading("Lag")
