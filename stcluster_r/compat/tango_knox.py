"""Mirrors of KnoxA.test and KnoxM.test, which accompany Tango (2010)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.compat.r_session import notice, r_monte_carlo, r_stream
from stcluster_r.compat.tango import tango_events
from stcluster_r.data import checks
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox import count_knox
from stcluster_r.interaction.counting.knox_table import KnoxCounts, TimeWindows
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import monte_carlo_p, normal_above, poisson_tails
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.verdicts import format_p

if TYPE_CHECKING:
    from stcluster_r.fpga.device import Device

_NOTICEABLE_ERROR = 0.01  # as a share of the exact variance


@dataclass(frozen=True)
class KnoxAResult(FieldsAsTables):
    Knox_T: int
    Expected: float
    Var: float
    Standardized: float
    Poisson_p_value: float
    Poisson_Mid_p_value: float
    Normal_p_value: float


@dataclass(frozen=True, eq=False)
class KnoxMResult(FieldsAsTables):
    Knox_T: int
    Freq: np.ndarray  # the replicates, then the observed count
    Simulated_p_value: float


def KnoxA_test(
    x: Any, y: Any, time: Any, del1: float, del2: float, *, variance: str = "tango"
) -> KnoxAResult:
    """Are close events also close in time? The approximate tests of Tango's KnoxA.test.

    Use it to repeat a published result. For new work, use `knox_test`.

    Parameters
    ----------
    x, y, time
        The events' planar coordinates and their times, as numbers.
    del1, del2
        A pair is close if it is at most `del1` apart in space and `del2` apart in time.
    variance
        "tango" is the original's formula, which is wrong and often negative. "exact" is the
        variance over all permutations of the times.

    Returns
    -------
    KnoxAResult
        `Knox_T` is the number of close pairs, and `Expected` and `Var` are its mean and variance by
        chance. `Standardized` is its z-score, from which `Normal_p_value` follows.
        `Poisson_p_value` and `Poisson_Mid_p_value` are too small when events bunch in space and in
        time.

    References
    ----------
    Knox (1964). The detection of space-time interactions. Applied Statistics 13, 25-30.

    Tango (2010). Statistical Methods for Disease Clustering. Springer.

    Examples
    --------
    >>> x, y, day = [1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3]
    >>> round(KnoxA_test(x, y, day, 1, 1, variance="exact").Var, 4)
    0.5333
    """
    checks.choice("variance", variance, ("tango", "exact"))
    no_replicates = MonteCarlo.checked(0, 0, None, None, None, minimum=0)
    counts, _ = _count(x, y, time, del1, del2, "auto", no_replicates)
    spread = counts.variance if variance == "exact" else _tango_variance(counts)
    if abs(spread - counts.variance) > _NOTICEABLE_ERROR * counts.variance:
        notice(
            f"KnoxA.test's variance, {float(spread):.6g}, is wrong: the exact one is "
            f"{float(counts.variance):.6g} (normal p-value {format_p(normal_above(counts.z))}). "
            'Pass `variance`="exact" to get it.'
        )
    excess = float(counts.both - counts.expected)
    z = excess / math.sqrt(spread) if spread > 0 else math.nan
    at_least, above = poisson_tails(counts.both, float(counts.expected))
    return KnoxAResult(
        Knox_T=counts.both,
        Expected=float(counts.expected),
        Var=float(spread),
        Standardized=z,
        Poisson_p_value=at_least,
        Poisson_Mid_p_value=(at_least + above) / 2,
        Normal_p_value=normal_above(z),
    )


def KnoxM_test(
    x: Any,
    y: Any,
    time: Any,
    del1: float,
    del2: float,
    Nrep: int,
    *,
    seed: int | None = None,
    backend: str = "auto",
    block_size: int | None = None,
    device: "Device | None" = None,
) -> KnoxMResult:
    """Are close events also close in time? The permutation test of Tango's KnoxM.test.

    Use it to repeat a published result. For new work, use `knox_test`.

    Parameters
    ----------
    x, y, time
        The events' planar coordinates and their times, as numbers.
    del1, del2
        A pair is close if it is at most `del1` apart in space and `del2` apart in time.
    Nrep
        The number of permutations of the times.
    seed
        The replicates are those that R draws after set.seed(seed).
    backend, block_size, device
        How pairs are counted, as in `knox_test`. They never change the answer.

    Returns
    -------
    KnoxMResult
        `Knox_T` is the number of close pairs. `Freq` holds the replicates, then the observed value.
        `Simulated_p_value` is the share of `Freq` that is at least the observed value; a small one
        is evidence of interaction.

    References
    ----------
    Knox (1964). The detection of space-time interactions. Applied Statistics 13, 25-30.

    Tango (2010). Statistical Methods for Disease Clustering. Springer.

    Examples
    --------
    >>> x, y, day = [1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3]
    >>> len(KnoxM_test(x, y, day, 1, 1, 99, seed=1).Freq)
    100
    """
    monte_carlo = r_monte_carlo("Nrep", Nrep, r_stream(seed))
    settings = {"block_size": block_size, "device": device}
    counts, null = _count(x, y, time, del1, del2, backend, monte_carlo, **settings)
    return KnoxMResult(counts.both, np.append(null, counts.both), monte_carlo_p(counts.both, null))


def _count(
    x: Any,
    y: Any,
    time: Any,
    del1: Any,
    del2: Any,
    backend: str,
    monte_carlo: MonteCarlo,
    **settings: Any,
) -> tuple[KnoxCounts, np.ndarray]:
    events = tango_events(x, y, time)
    distance = checks.number("del1", del1, minimum=0, finite=False)
    lag = checks.number("del2", del2, minimum=0, finite=False)
    distances, times = distances_of(events, monte_carlo.threads), TimeWindows.of(events, lag)
    run = count_knox(distances, distance, times, backend, monte_carlo, **settings)
    return run.counts, run.null


def _tango_variance(counts: KnoxCounts) -> Fraction:
    """The exact formula, with pairs for adjacent pairs and without the brackets' factors of 2."""
    space, time = counts.space, counts.time
    triples, quadruples = (max(1, math.perm(counts.events, size)) for size in (3, 4))
    brackets = (space.disjoint + space.adjacent) * (time.disjoint + time.adjacent)
    return (
        counts.expected
        - counts.expected**2
        + Fraction(4 * space.pairs * time.pairs, triples)
        + Fraction(4 * brackets, quadruples)
    )
