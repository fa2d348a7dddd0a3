"""P-values and recurrence intervals, of the kind that the parameter file asks for."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.satscan.study import Study
from stcluster_r.verdicts import significant

_FEWEST_REPLICATES = 99  # with fewer, SaTScan gives no p-values
_GUMBEL_BELOW_RANK = 10
_TIE = 1e-10
LEAST_P = 1e-17
_GUMBEL_MODELS = {
    "space": ("poisson", "bernoulli", "ordinal", "multinomial"),
    "space-time": ("poisson", "bernoulli", "permutation"),
}


@dataclass(frozen=True)
class Verdict:
    rank: int  # among the replicates and the data; 1 is the strongest
    replicates: int
    p_value: float
    gumbel_p_value: float
    from_gumbel: bool
    recurrence: float  # in days, or generic units


def verdict_of(
    study: Study, statistic: float, gumbel_p: float, null: np.ndarray, *, first: bool
) -> Verdict:
    prm, design = study.prm, study.design
    if not len(null):
        return Verdict(1, 0, math.nan, math.nan, False, math.nan)
    p_value = monte_carlo_p(statistic, null)
    rank, gumbel_p = round(p_value * (len(null) + 1)), max(gumbel_p, LEAST_P)
    if prm["MonteCarloReps"] < _FEWEST_REPLICATES:
        return Verdict(rank, len(null), math.nan, math.nan, False, math.nan)
    if len(null) < prm["MonteCarloReps"]:  # stopped early (Besag and Clifford 1991)
        p_value = (rank - 1) / len(null)
    kind = prm["PValueReportType"]
    if first and kind in ("default", "sequential"):
        # Where SaTScan stops early, it counts no ties against the most likely cluster.
        above = float(np.mean(null > statistic * (1 + _TIE)))
        stops = above * prm["MonteCarloReps"] >= prm["EarlyTerminationThreshold"]
        p_value = above if stops and not significant(above) else p_value
    fits = design.rates == "high" and design.model in _GUMBEL_MODELS.get(design.window, ())
    from_gumbel = kind == "Gumbel" or (kind == "default" and fits and rank < _GUMBEL_BELOW_RANK)
    p_value = gumbel_p if from_gumbel else p_value
    between = prm["ProspectiveFrequencyType"] * prm["ProspectiveFrequency"]
    days = between or study.period.period_days
    return Verdict(rank, len(null), p_value, gumbel_p, from_gumbel, days / p_value)


def reports_gumbel(study: Study) -> bool:
    """Whether the Gumbel p-value gets a column of its own."""
    return study.prm["ReportGumbel"] and study.prm["PValueReportType"] in ("standard", "sequential")


def critical_values(null: np.ndarray) -> dict[float, float]:
    """By level, the ratio above which a cluster is significant."""
    falling = np.sort(null)[::-1]
    ranks = {
        level: math.floor(level * (len(null) + 1) + 1e-9) for level in (0.05, 0.01, 0.001, 1e-4)
    }
    return {level: float(falling[rank - 1]) for level, rank in ranks.items() if rank}
