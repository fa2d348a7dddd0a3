"""Mirror of Mantel.test, which accompanies Tango (2010)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.compat.r_session import r_monte_carlo, r_stream
from stcluster_r.compat.tango import tango_events
from stcluster_r.data import checks
from stcluster_r.interaction.counting.mantel import MantelSimulation, Weights, mantel_excess
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.notebook import FieldsAsTables


@dataclass(frozen=True, eq=False)
class MantelTestResult(FieldsAsTables):
    Mantel_T: float
    Expected: float
    Simulated_p_value: float
    Freq: np.ndarray  # the replicates, then the observed sum


def Mantel_test(
    x: Any, y: Any, time: Any, c1: float, c2: float, Nrep: int, *, seed: int | None = None
) -> MantelTestResult:
    """Are nearer events also nearer in time? Mantel's test, as Tango's Mantel.test gives it.

    The statistic sums 1 / (distance + c1) times 1 / (lag + c2) over all pairs. For new work, use
    `mantel_test`.

    Parameters
    ----------
    x, y, time
        The events' planar coordinates and their times, as numbers.
    c1, c2
        The constants that are added to distances and to lags, so that no pair has an infinite
        weight.
    Nrep
        The number of permutations of the times.
    seed
        The replicates are those that R draws after set.seed(seed).

    Returns
    -------
    MantelTestResult
        `Mantel_T` is the statistic, and `Expected` its mean by chance. `Freq` holds the replicates,
        then the observed value. `Simulated_p_value` is the share of `Freq` that is at least the
        observed value; a small one is evidence of interaction.

    References
    ----------
    Mantel (1967). The detection of disease clustering and a generalized regression approach. Cancer
    Research 27, 209-220.

    Tango (2010). Statistical Methods for Disease Clustering. Springer.

    Examples
    --------
    >>> Mantel_test([0, 1], [0, 0], [0, 3], 1, 1, 9, seed=1).Mantel_T
    0.125
    """
    events = tango_events(x, y, time)
    monte_carlo = r_monte_carlo("Nrep", Nrep, r_stream(seed))
    space = Weights.in_space(events, "c1", checks.number("c1", c1, minimum=0))
    lags = Weights.in_time(events, "c2", checks.number("c2", c2, minimum=0))
    running = monte_carlo.threads, monte_carlo.progress
    simulation = MantelSimulation(space, lags)
    observed, null = simulation.observe(*running), monte_carlo.run(simulation, "Mantel test")
    expected = math.comb(len(events), 2) * space.mean(*running) * lags.mean(*running)
    return MantelTestResult(
        Mantel_T=observed,
        Expected=expected,
        Simulated_p_value=monte_carlo_p(mantel_excess(observed, expected), null - expected),
        Freq=np.append(null, observed),
    )
