"""The result of the tau statistic, and its plot."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.grid_result import STARRED
from stcluster_r.interaction.inference.effect import ratio_words
from stcluster_r.interaction.inference.grid_range import place_words
from stcluster_r.result import Columns, Plots, Result, data_of
from stcluster_r.verdicts import (
    THE_LEVEL,
    UNADJUSTED_SHIFT,
    evidence,
    format_p,
    stated_p,
    text_table,
)

_BAND_FIELDS = "related unrelated tau tau_lower tau_upper adjusted_p_value judged excess"
_LOGARITHMIC_FROM = 10  # the largest tau, for the plot's scale


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TauResult(Result):
    """Arrays have a value for each band of distance. Counts are of pairs of events."""

    _name = "tau_statistic"
    _title = "Tau statistic"
    _limits = (
        "Tau compares near pairs with all the pairs, so its size depends on the extent of the "
        "study area. Where it is above 1 nearby, it must be below 1 somewhere farther out.",
        "The range describes all related pairs, and not single steps of transmission. A slight "
        "excess, of a few percent, may reach beyond the end of its interval.",
        "Labels that are simply commoner in some areas than in others cluster too, without any "
        "recent spread from case to case.",
        UNADJUSTED_SHIFT,
    )

    _data: Events
    _labels: str  # in words; empty if pairs are related by time alone
    space_breaks: np.ndarray
    space_labels: list[str]
    time: float
    related: np.ndarray
    unrelated: np.ndarray
    total_related: int  # at any distance
    total_unrelated: int
    tau: np.ndarray  # infinite if all of a band's pairs are related, and NaN if it has none
    tau_lower: np.ndarray  # 95% intervals, for all the bands at once
    tau_upper: np.ndarray
    adjusted_p_value: np.ndarray
    overall_p_value: float  # the smallest of those, among the bands that are judged
    judged: np.ndarray  # False where a band only holds the remaining far pairs
    excess: np.ndarray  # the bands with a star
    space_range: float  # where the last of those ends; NaN if there is none
    space_range_lower: float  # a 95% interval for the distance at which tau falls to 1
    space_range_upper: float
    caution: str  # why the intervals are unreliable, if they are

    def _summary(self) -> list[tuple[str, str]]:
        soon = f"at most {lag_unit(self._data).words(self.time)} apart"
        rows = [("Related pairs are", soon)]
        if self._labels:
            rows = [
                ("Labels", self._labels),
                ("Pairs that count are", soon if self.time < math.inf else "all pairs"),
                ("Related pairs are", "those with the same label"),
            ]
        pairs = f"{self.total_related:,} related, {self.total_unrelated:,} unrelated"
        return [
            ("Events", f"{len(self._data):,}"),
            *rows,
            ("Pairs at any distance", pairs),
            *([("Range of clustering", self._range)] if self.excess.any() else []),
            ("Overall p-value", f"{format_p(self.overall_p_value)} (block jackknife)"),
        ]

    @property
    def _range(self) -> str:
        unit, lower, upper = (
            distance_unit(self._data),
            self.space_range_lower,
            self.space_range_upper,
        )
        ends = f"{unit.number(lower)} to {unit.words(upper)}"
        if upper == math.inf:
            ends = f"{unit.words(lower)} or more"
        return f"{unit.words(self.space_range)} (95% interval {ends})"

    def _details(self) -> str:
        unit = distance_unit(self._data)
        heads = "related", "unrelated", "tau ", "95% interval"
        rows = [[unit.heading("distance"), *heads]]
        for band, label in enumerate(map(unit.label, self.space_labels)):
            tau, *ends = (
                "-" if math.isnan(value := values[band]) else f"{value:,.2f}"
                for values in (self.tau, self.tau_lower, self.tau_upper)
            )
            counts = (f"{pairs[band]:,}" for pairs in (self.related, self.unrelated))
            interval = "-" if tau == "-" else " to ".join(ends)
            rows.append([label, *counts, tau + " *"[int(self.excess[band])], interval])
        key = "  * raised. The intervals and the stars allow for all the bands tried."
        if not self.judged.all():
            key += "\n  A band of all the remaining pairs only mirrors the rest, and is not judged."
        return f"{text_table(rows)}\n{key}"

    def _conclusion(self) -> str:
        if not (self.total_related and self.total_unrelated):
            return self._why_undefined
        if not (self.judged & (self.tau_lower < self.tau_upper) & ~np.isnan(self.tau)).any():
            return "No band holds some of the pairs and leaves out others. Try other distances."
        cases = "events with the same label" if self._labels else "events that are close in time"
        test = (
            f"At {THE_LEVEL}, and allowing for the search over the bands, there is "
            f"{evidence(self.overall_p_value)} that {cases} cluster in space "
            f"({stated_p(self.overall_p_value)})."
        )
        return " ".join(filter(None, [test, self._reach(), self.caution]))

    @property
    def _why_undefined(self) -> str:
        if not (self.total_related or self.total_unrelated) or not self._labels:
            cure = "a shorter" if self.total_related else "a longer"
            cure = f"Try {cure} time."
        else:
            cure = "Check the labels."
        kind = "unrelated" if self.total_related else "related"
        return f"No pair of events is {kind}, so tau is undefined. {cure}"

    def _reach(self) -> str:
        if not self.excess.any():
            return ""
        band, unit = int(self.excess.argmax()), distance_unit(self._data)
        where = place_words(self.space_breaks[band], self.space_range, unit)
        tau = ratio_words(self.tau[band], self.tau_lower[band], self.tau_upper[band])
        found = f"Tau is raised {where}. In the nearest raised band it is {tau}."
        if self.space_range_upper < math.inf:
            return found
        return f"{found} The bands end too soon to show where it falls to 1: add longer distances."

    def _columns(self) -> Columns:
        bands = {
            "space_band": self.space_labels,
            "space_from": self.space_breaks[:-1],
            "space_to": self.space_breaks[1:],
        }
        return bands | {name: getattr(self, name) for name in _BAND_FIELDS.split()}

    def _plots(self) -> Plots:
        return {"tau": _plot_tau}


def _plot_tau(result: TauResult) -> "plots.Plot":
    """Each band's interval as a box over its distances. The open band is left out."""
    title = "Tau, with simultaneous 95% intervals"
    shown = np.isfinite(result.space_breaks[1:]) & ~np.isnan(result.tau)
    if not shown.any():
        return plots.notice(title, "No band has a value")
    unit = distance_unit(data_of(result))
    breaks, reach = unit.of(result.space_breaks), unit.of(result.space_range)
    left, right = breaks[:-1][shown], breaks[1:][shown]
    values = np.array([result.tau, result.tau_lower, result.tau_upper])[:, shown]
    drawn = np.append(values[(values > 0) & np.isfinite(values)], 1)
    y = plots.Axis("Tau", low=0)
    if values[0].max() >= _LOGARITHMIC_FROM:
        low, high = max(math.floor(np.log10(drawn.min())), -2), math.ceil(np.log10(drawn.max()))
        y = plots.Axis("Tau, on a logarithmic scale", scale="log", low=10.0**low, high=10.0**high)
        values = np.maximum(values, 10.0**low)
    tau, lower, upper = values
    tau, middle, starred = (
        np.where(tau < math.inf, tau, np.nan),
        (left + right) / 2,
        result.excess[shown],
    )
    marks: list[plots.Mark] = [
        plots.Bars(
            left,
            right,
            lower,
            np.minimum(upper, y.high or 1.05 * drawn.max()),
            opacity=0.6,
            label="interval",
        ),
        plots.Rule("y", 1, dash="dotted", label="no clustering"),
        plots.Lines(middle, tau, dots=3, label="tau", subject=True),
        plots.Points(middle[starred], tau[starred], size=8, label=STARRED),
    ]
    if result.excess.any():
        marks.append(plots.Rule("x", reach, colour=plots.SIGNAL, dash="dashed", label="range"))
    x = plots.Axis(unit.heading("Distance"))
    return plots.Plot(title, x, y, marks, legend="beside")
