"""The result of the Knox test."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.events import Events, has_windows
from stcluster_r.data.limits import MAX_LISTED_PAIRS
from stcluster_r.data.network import placement_of
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.inference.effect import ratio_words, slight, strata_note
from stcluster_r.interaction.inference.skewness import LEAST_P
from stcluster_r.interaction.listings import (
    close_pairs,
    pair_columns,
    pair_layer,
    plot_pairs,
    possible_pairs,
    window_rows,
)
from stcluster_r.montecarlo.nulls import FREE
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer, Plots, Result, data_of, scalar_columns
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

if TYPE_CHECKING:
    import pandas as pd

    from stcluster_r.fpga.projection import Projection

_HOLDS_1 = (
    "Yet the interval holds 1: the excess rests on so few clusters that another sample might show "
    "none."
)


def threshold_words(events: Events, space: float, time: float) -> str:
    """Such as "200 m and 14 days"."""
    units = distance_unit(events), lag_unit(events)
    distance, lag = units[0].words(space), units[1].words(time)
    distance += " along the network" * bool(placement_of(events))
    named = all(unit.name for unit in units)
    return f"{distance} and {lag}" if named else f"distance {distance} and lag {lag}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KnoxResult(Result):
    """Counts are of pairs of events. Every p-value is for an excess of close pairs."""

    _name = "knox_test"
    _title = "Knox test of space-time interaction"
    _limits = (
        POPULATION_SHIFT,
        "The p-value holds for thresholds chosen in advance. If several were tried, it overstates "
        "the evidence: the incremental Knox test corrects for such a search.",
        "The test says whether there is clustering, not where or why.",
    )

    _data: Events
    space: float
    time: float
    statistic: float  # an int, unless times are uncertain
    expected: float
    variance: float  # with strata or a population, that of the replicates
    z: float
    table: np.ndarray  # rows: close, far in time; columns: close, far in space
    p_value: float  # Monte Carlo
    poisson_p_value: float  # these three are NaN with strata or a population
    mid_p_value: float
    normal_p_value: float
    null_distribution: np.ndarray
    replicates: int
    seed: int
    backend: str  # the one that ran
    projection: "Projection | None"  # None unless the FPGA model ran
    stopped_early: bool
    null_model: str  # in words
    ratio: float  # observed over expected pairs
    ratio_lower: float  # its 95% confidence interval
    ratio_upper: float
    # The defaults serve results that were pickled before these fields were added.
    largest_ratio: float = math.nan  # if every pair that could be close in both were so
    odds_ratio: float = math.nan
    odds_ratio_lower: float = math.nan
    odds_ratio_upper: float = math.nan
    skewness: float = math.nan  # of the count; these two only if there are no replicates
    approximate_p_value: float = math.nan
    caution: str = ""  # why the intervals are unreliable, if they are
    _stratified: bool = False

    def pairs(self) -> "pd.DataFrame":
        """The close pairs, a row each: the two events' ids, their distance and their lag.

        With uncertain times, the lag is between the windows' middles, and each pair that can be
        close has its `chance` of being so.
        """
        import pandas as pd

        return pd.DataFrame(self._pairs()[1])

    def _pairs(self) -> tuple[np.ndarray, Columns]:
        cure = "Lower `space` or `time`."
        checks.within_limit("close pairs to list", self.statistic, MAX_LISTED_PAIRS, cure)
        apart = distances_of(self._data, thread_count())
        if has_windows(self._data):
            return possible_pairs(self._data, apart, self.space, [Band(0, self.time)], cure)[:2]
        rows, distances = close_pairs(self._data, apart, self.space, self.time)
        return rows, pair_columns(self._data, rows, distances)

    @property
    def _thresholds(self) -> str:
        return threshold_words(self._data, self.space, self.time)

    @property
    def _approximate(self) -> str:
        p = self.approximate_p_value
        return f"< {LEAST_P:g}" if p <= LEAST_P else f"= {p:.2g}"

    def _summary(self) -> list[tuple[str, str]]:
        simulated = simulated_p(self.p_value, self.replicates, self.seed, self.stopped_early)
        spread = "" if math.isnan(self.variance) else f" (SD {self.variance**0.5:,.2f})"
        ratio = ratio_words(self.ratio, self.ratio_lower, self.ratio_upper)
        odds = ratio_words(self.odds_ratio, self.odds_ratio_lower, self.odds_ratio_upper)
        approximate = f"{self._approximate.removeprefix('= ')} (from three moments)"
        rows = [
            (True, "Events", f"{len(self._data):,}"),
            (True, "Close means within", self._thresholds),
            (True, "Close pairs", amount(self.statistic)),
            (True, "Replicates are", self.null_model),
            (self.expected >= 0, "Expected by chance", f"{self.expected:,.2f}{spread}"),
            (self.expected > 0, "Observed / expected", ratio),
            (self.odds_ratio >= 0, "Odds ratio", odds),
            (True, "Monte Carlo p-value", simulated if self.replicates else "not simulated"),
            (self.approximate_p_value >= 0, "Approximate p-value", approximate),
            (True, "Back end", self.backend),
        ]
        known = [(label, value) for is_known, label, value in rows if is_known]
        return known[:2] + window_rows(self._data, self.time) + known[2:]

    def _details(self) -> str:
        rows = [("Pairs", "close in space", "far in space")]
        for label, (close, far) in zip(("close in time", "far in time"), self.table, strict=True):
            rows.append((label, amount(close), amount(far)))
        table = text_table(rows, least=(13, 18, 18))
        return table if self.projection is None else f"{table}\n\n{self.projection}"

    def _conclusion(self) -> str:
        pairs = counted(self.statistic, "pair")
        found = f"{pairs} of events lay within {self._thresholds} of each other"
        if not math.isnan(self.expected):
            found += f", where chance would give {self.expected:,.1f}"
        if math.isnan(self.variance):
            return f"{found}. With strata or a population, only replicates give a p-value."
        if self.variance == 0 and math.isclose(self.statistic, self.expected):
            exact = self.null_model == FREE.words
            return f"{found}. {never_changes('that count', 'thresholds', exact=exact)}"
        p, stated = self.p_value, stated_p(self.p_value)
        caution = unreachable(self.replicates, self.stopped_early)
        if not self.replicates:
            p, stated, caution = self.approximate_p_value, f"approximate p {self._approximate}", ""
        if not self.replicates and has_windows(self._data):
            return f"{found}. With uncertain times, only replicates give a verdict."
        if math.isnan(p):
            return f"{found}. Run the test again for a verdict."
        verdict = f"At {THE_LEVEL}, that is {evidence(p)} of space-time clustering ({stated})."
        doubt = self.caution or _HOLDS_1 * (significant(p) and self.ratio_lower <= 1)
        notes = self._ceiling, strata_note(self.null_model) * self._stratified, doubt
        return " ".join(
            [f"{found}. {verdict}{slight(self.ratio, p)}{caution}", *filter(None, notes)]
        )

    @property
    def _ceiling(self) -> str:
        """A sentence, if over half of the pairs that are close in one way are close in both."""
        if not self.ratio > max(1, self.largest_ratio / 2):
            return ""
        (_, soon_only), (near_only, _) = self.table
        way = "time" if soon_only >= near_only else "space"
        return (
            f"The ratio of {self.ratio:,.2f} has a ceiling of {self.largest_ratio:,.2f}, set by "
            f"the share of all pairs that are close in {way}, so it understates the effect. The "
            "odds ratio has no ceiling."
        )

    def _columns(self) -> Columns:
        return scalar_columns(self)

    def _layers(self) -> dict[str, Layer]:
        return {"pairs": pair_layer(self._data, *self._pairs())}

    def _plots(self) -> Plots:
        return {"null": _plot_null, "map": plot_pairs}


def _plot_null(result: KnoxResult) -> "plots.Plot":
    title, count = "Knox test: close pairs, against chance", result.statistic
    name = f"Pairs within {threshold_words(data_of(result), result.space, result.time)}"
    if result.replicates:
        return plots.null_histogram(title, name, result.null_distribution, count, result.p_value)
    if np.isnan(result.variance):
        return plots.notice(title, "There are no replicates to show")
    z = np.linspace(-4, 4, 200)
    curve = result.expected + z * result.variance**0.5, np.exp(-(z**2) / 2)
    marks = [
        plots.Area(*curve, label="normal approximation", subject=True),
        plots.Rule("x", count, colour=plots.SIGNAL, width=2, label=f"observed: {amount(count)}"),
    ]
    y = plots.Axis("Relative chance", low=0)
    return plots.Plot(
        title, plots.Axis(name), y, marks, legend="left" if count > result.expected else "right"
    )
