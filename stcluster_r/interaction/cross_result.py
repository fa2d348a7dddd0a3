"""The result of the directed Knox test, and its plots."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import clock_of
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.grid_result import (
    MOST_CURVES,
    CellsResult,
    band_labels,
    lag_name,
    plot_ratios,
    ratio_curves,
)
from stcluster_r.interaction.inference.grid_range import place_words, strongest
from stcluster_r.interaction.listings import event_columns, event_layer
from stcluster_r.result import Layer, Plots, data_of
from stcluster_r.verdicts import THE_LEVEL, UNADJUSTED_SHIFT, counted, evidence, format_p, stated_p


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossKnoxResult(CellsResult):
    """A grid whose pairs have one event of each set, and whose lags are signed."""

    _name = "cross_knox"
    _title = "Cross Knox test"
    _limits = (
        "An excess shows that the two sets go together, and not that one causes the other. Both "
        "may follow something else, and one may only seem to come first because it is noticed or "
        "reported sooner.",
        "Where a set comes in clumps, an event that follows one member of a clump may precede "
        "another. A true excess after can then bring a smaller one before: compare the two sides.",
        UNADJUSTED_SHIFT,
        "The range is how far an excess could be shown. A weaker one may reach farther: the "
        "intervals of the cells beyond say how large it could be.",
    )
    _cell_fields = (
        "observed",
        "expected",
        "ratio",
        "ratio_lower",
        "ratio_upper",
        "z",
        "p_value",
        "adjusted_p_value",
        "judged",
        "excess",
    )

    space_breaks: np.ndarray
    time_breaks: np.ndarray
    first_events: int  # how many each set has
    then_events: int

    def _summary(self) -> list[tuple[str, str]]:
        clock, sets = clock_of(self._data), np.split(self._data.t, [self.first_events])
        first, then = (
            f"{counted(len(times), 'event')}, {clock.text(times.min(), times.max())}"
            for times in sets
        )
        return [
            ("First set", first),
            ("Second set", then),
            *self._grid_rows(("A lag is", "the second event's time less the first's")),
            ("Overall p-value", f"{format_p(self.overall_p_value)} (block jackknife)"),
        ]

    @property
    def _starred_lags(self) -> tuple[float, float]:
        columns = np.flatnonzero(self.excess.any(axis=0))
        return self.time_breaks[columns[0]], self.time_breaks[columns[-1] + 1]

    @property
    def _range(self) -> str:
        nearest = self.space_breaks[self.excess.any(axis=1).argmax()]
        where = place_words(nearest, self.space_range, distance_unit(self._data))
        soonest, latest = self._starred_lags
        unit = lag_unit(self._data)
        return f"{where}, at lags from {unit.number(soonest)} to {unit.words(latest)}"

    def _edges(self) -> list[str]:
        judged, (soonest, latest) = np.flatnonzero(self.judged.any(axis=0)), self._starred_lags
        least, most = self.time_breaks[judged[0]], self.time_breaks[judged[-1] + 1]
        open_ended = -math.inf < soonest == least < 0 or 0 < latest == most < math.inf
        return [name for name in super()._edges() if name != "lags"] + ["lags"] * int(open_ended)

    def _conclusion(self) -> str:
        cell = strongest(np.where(self.judged, self.z, np.nan))
        if cell is None:
            finding = (
                "No count can be judged: the bands hold no pairs of one event of each set, or all "
                "of them. Check that both sets are on one map, and try other distances and lags."
            )
            return f"{finding} {self.caution}".strip()
        test = (
            f"At {THE_LEVEL}, allowing for each set's own clumps and for the search over the grid, "
            f"there is {evidence(self.overall_p_value)} that the two sets go together in space and "
            f"time ({stated_p(self.overall_p_value)})."
        )
        best = self._strongest(cell) if self.ratio[cell] > 1 else ""
        return " ".join(filter(None, [test, self._reach(), self._order, best, self.caution]))

    @property
    def _order(self) -> str:
        """On which side of the first set's events the excess lies."""
        if math.isnan(self.time_range):
            return ""
        soonest, latest = self._starred_lags
        side = "after" if soonest > 0 else "at the same time as or after"
        if soonest < 0:
            side = "before" if latest <= 0 else "both before and after"
        return f"The second set's events are in excess {side} the first's."

    def _layers(self) -> dict[str, Layer]:
        sets = np.repeat(np.array(["first", "then"], object), [self.first_events, self.then_events])
        return {"events": event_layer(self._data, event_columns(self, "") | {"set": sets})}

    def _plots(self) -> Plots:
        return {"lag": _plot_lags, "risk": plot_ratios, "map": _plot_map}


def _plot_lags(result: CrossKnoxResult) -> "plots.Plot":
    """A line for each of the nearest few distances."""
    title = "The second set, before and after the first, with 95% intervals"
    known = result.judged & np.isfinite(result.ratio_lower)
    if not known.any():
        return plots.notice(title, "No cell has an interval")
    columns, rows = np.flatnonzero(known.any(axis=0)), np.flatnonzero(known.any(axis=1))
    starred = result.excess[rows].any(axis=1)
    rows = np.sort(rows[np.argsort(~starred, kind="stable")[:MOST_CURVES]])
    spaces, lags = band_labels(result)
    marks = ratio_curves(result, {spaces[row]: (row, columns) for row in rows}, known)
    for at in np.flatnonzero(result.time_breaks[columns[1:]] == 0):
        marks.append(plots.Rule("x", at + 0.5, colour=plots.INK, dash="dashed", label="lag 0"))
    names = [lags[column] for column in columns]
    name = f"{lag_name(result)}: before if negative, after if positive"
    x = plots.Axis(name, names=names, low=-0.6, high=len(columns) - 0.4)
    distance = distance_unit(data_of(result)).heading("Distance")
    y = plots.Axis("Observed / expected")
    return plots.Plot(title, x, y, marks, legend="beside", legend_title=distance)


def _plot_map(result: CrossKnoxResult) -> "plots.Plot":
    events, size = data_of(result), result.first_events
    area, sets = plots.Map.of(events), np.split(np.array([events.x, events.y]), [size], axis=1)
    first, second = (f"set ({own.shape[1]:,})" for own in sets)
    marks = [
        area.points(*sets[0], label=f"first {first}"),
        area.points(*sets[1], colour=plots.SIGNAL, shape="triangle", label=f"second {second}"),
    ]
    return area.plot("Map of the two sets", marks)
