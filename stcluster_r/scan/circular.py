"""Kulldorff's scan statistics."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.counts import Counts, checked_counts
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.scan.circles import Circles, checked_share
from stcluster_r.scan.clusters import Cluster, describe, periods_of, places_of
from stcluster_r.scan.cylinders import SMALLER, CylinderScan, time_windows
from stcluster_r.scan.gumbel import Gumbel, gumbel_p
from stcluster_r.scan.scan_result import ScanResult

MAX_CYLINDER_TESTS = 10**15
_ALWAYS_LISTED = 10
_SIGNS = {"high": (1,), "low": (-1,), "both": (1, -1)}


def scan_test(
    table: Any,
    *,
    model: str,
    window: str = "space",
    prospective: bool = False,
    max_population: float = 0.5,
    max_periods: int | None = None,
    max_radius: float | str | None = None,
    period: float | str | None = None,
    rates: str = "high",
    crs: Any = None,
    replicates: int = 999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> ScanResult:
    """Find where and when cases cluster (Kulldorff 1997), with SaTScan's conventions.

    Every circle of sites, over every run of periods, is scored by its log likelihood ratio. A
    cluster's p-value compares its ratio with the largest ratio of each replicate.

    Parameters
    ----------
    table
        A data frame or dict with the columns that the scan needs, of id, x, y, time, cases,
        population, expected and controls; see `read_counts` and `read_satscan`. The permutation
        model also takes `Events`.
    model
        "poisson" (with population or expected), "bernoulli" (with controls) or "permutation".
    window
        "space", "time" or "space-time". The permutation model needs the last.
    prospective
        Seek only clusters that last to the final period.
    max_population
        The largest share of the population that a circle may hold.
    max_periods
        The longest cluster, in periods. By default, half of them.
    max_radius
        The largest radius: a number in the data's unit, or text such as "5km".
    period
        Group times by "day", "week", "month", "year" or a number of their units. By default a
        period is the step between the table's times.
    rates
        Seek "high" rates, "low" ones or "both".
    crs
        The system of x and y. With a geographic one, distances are great-circle metres.
    replicates, seed, threads, executor, progress
        One seed gives one answer, whatever the threads or executor.

    Examples
    --------
    >>> table = {"id": list("abcdef"), "x": [0, 1, 3, 6, 10, 15], "y": [0] * 6,
    ...          "population": [1000] * 6, "cases": [21, 24, 5, 6, 4, 6]}
    >>> best = scan_test(table, model="poisson", seed=1).clusters[0]
    >>> best.members, best.observed, round(best.expected), best.p_value
    (['a', 'b'], 45, 22, 0.001)
    """
    checks.choice("model", model, ("poisson", "bernoulli", "permutation"))
    checks.choice("window", window, ("space", "time", "space-time"))
    signs = _SIGNS[checks.choice("rates", rates, list(_SIGNS))]
    prospective = checks.flag("prospective", prospective)
    share = checked_share(max_population)
    of_time = {"prospective": prospective or None, "max_periods": max_periods, "period": period}
    _check_window(model, window, of_time, max_radius)
    if max_periods is not None:
        max_periods = checks.whole_number("max_periods", max_periods, minimum=1)
    monte_carlo = MonteCarlo.checked(replicates, seed, threads, executor, progress)
    counts = checked_counts(table, model, window, period, crs)
    radius = math.inf
    if max_radius is not None:
        radius = space_of(counts).length("max_radius", max_radius, finite=False)
    periods = len(counts.periods) if counts.periods else 1
    longest = min(max_periods or max(1, periods // 2), periods)

    windows = time_windows(counts, longest, prospective)
    scan = CylinderScan.build(counts, Circles.within(counts, share, radius), windows, signs)
    tests = scan.cylinders * monte_carlo.replicates
    checks.within_limit("cylinders times replicates", tests, MAX_CYLINDER_TESTS, SMALLER)
    with Progress("Scanning the data", monte_carlo.progress) as report:
        candidates = scan.observe(counts.cases, monte_carlo.threads, report)
    null = monte_carlo.run(scan, "Scan test")

    clusters: list[Cluster] = []
    timed = slice(None if counts.periods else 0)
    gumbel = Gumbel.fitted(null)
    for ratio, centre, sites, columns in _disjoint(counts, scan.circles, candidates):
        p_value = monte_carlo_p(ratio, null)
        if p_value == 1 and len(clusters) >= _ALWAYS_LISTED:
            break
        fields = describe(counts, centre, sites, columns)
        if prospective and counts.periods:
            fields["end"] = counts.periods.end(periods - 1)
        tail = float(gumbel_p((ratio - gumbel.location) / gumbel.scale)) if gumbel else p_value
        interval = 1 / p_value if prospective else math.nan
        clusters.append(
            Cluster(
                **fields,
                llr=ratio,
                p_value=p_value,
                gumbel_p_value=tail,
                recurrence_interval=interval,
                observed_by_period=counts.cases[sites].sum(axis=0).astype(np.int64)[timed],
                expected_by_period=counts.expected(counts.weights[sites].sum(axis=0))[timed],
            )
        )
    return ScanResult(
        _data=counts,
        model=model,
        window=window,
        prospective=prospective,
        rates=rates,
        max_population=share,
        max_periods=longest if counts.periods else None,
        max_radius=radius,
        clusters=tuple(clusters),
        statistic=clusters[0].llr if clusters else 0.0,
        p_value=clusters[0].p_value if clusters else 1.0,
        places=places_of(counts),
        periods=periods_of(counts),
        null_distribution=null,
        replicates=monte_carlo.replicates,
        seed=monte_carlo.seed,
    )


def _check_window(model: str, window: str, of_time: dict[str, Any], max_radius: Any) -> None:
    if model == "permutation" and window != "space-time":
        raise InputError(
            "The permutation model finds only space-time clusters. Set `window` to 'space-time'."
        )
    unused = {"space": of_time, "time": {"max_radius": max_radius}}.get(window, {})
    for name, value in unused.items():
        if value is not None:
            raise InputError(
                f"`{name}` has no effect when `window` is {window!r}. Leave it out, or set "
                "`window` to 'space-time'."
            )


def _disjoint(
    counts: Counts, circles: Circles, candidates: np.ndarray
) -> Iterator[tuple[float, int, np.ndarray, slice]]:
    """Strongest first, the candidates that share no site, or no period, with a stronger one."""
    taken = np.zeros(counts.cases.shape, bool)
    # As in SaTScan, a tie goes to the fewest sites, then to the centre whose id sorts first.
    by_id = np.argsort(counts.ids.astype(str), kind="stable")
    turn = np.unique(counts.id_site[by_id], return_index=True)[1][candidates[:, 1].astype(int)]
    for row in np.lexsort((turn, candidates[:, 2], -candidates[:, 0])):
        centre, size, first, after = map(int, candidates[row, 1:])
        sites, columns = circles.members(centre, size), slice(first, after)
        if not (taken[centre, columns].any() or taken[sites, columns].any()):
            taken[sites, columns] = True
            yield float(candidates[row, 0]), centre, sites, columns
