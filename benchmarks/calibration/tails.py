"""Small p-values that are read from a curve, against very many replicates."""

from typing import Any

import numpy as np
from trials import Trials, header, row
from workloads import town

import stcluster_r as st
from stcluster_r.interaction.inference.skewness import pearson_tail
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import monte_carlo_p, normal_above
from stcluster_r.scan.kulldorff import scan_options
from stcluster_r.scan.null_distribution import Gumbel, NullDistribution

LEVELS = (1e-2, 1e-3, 1e-4)


def sites(count: int, periods: int, cases: int) -> dict[str, np.ndarray]:
    """Unequal sites with no cluster, and a column for each model."""
    rng = np.random.default_rng(count + periods + cases)
    site, time = np.divmod(np.arange(count * periods), periods)
    (x, y), size = rng.uniform(0, 1_000, (2, count))[:, site], rng.lognormal(4, 0.8, count)[site]
    table = {"id": site, "x": x, "y": y, "population": size.round() + 1}
    table["cases"] = rng.multinomial(cases, size / size.sum())
    return table | {"controls": rng.poisson(size / 10)} | ({"time": time} if periods > 1 else {})


def individuals(count: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(count)
    site = rng.integers(30, size=count)
    x, y = rng.uniform(0, 1_000, (2, 30))[:, site]
    values = {"value": rng.lognormal(0, 1, count), "survival": rng.exponential(1, count)}
    return {"id": site, "x": x, "y": y, "category": rng.integers(3, size=count)} | values


POISSON, DAILY = {"model": "poisson"}, {"window": "space-time", "prospective": True}
SPARSE = POISSON | {"min_cases": 5, "max_population": 0.1}
LATEST = POISSON | {"window": "time", "prospective": True}
PERMUTATION = DAILY | {"model": "permutation", "max_periods": 7}
RETROSPECTIVE = {"model": "permutation", "window": "space-time"}
SCANS = {
    "spatial Poisson, 100 sites, 2,000 cases": (sites(100, 1, 2_000), POISSON),
    "spatial Poisson, 6 sites": (sites(6, 1, 300), POISSON),
    "`min_cases=5` and a 10% cap, 20 cases": (sites(100, 1, 20), SPARSE),
    "`min_cases=5` and a 10% cap, 12 cases": (sites(100, 1, 12), SPARSE),
    "`min_cases=5` and a 10% cap, 8 cases": (sites(100, 1, 8), SPARSE),
    "spatial Bernoulli, high or low": (sites(40, 1, 200), {"model": "bernoulli", "rates": "both"}),
    "prospective temporal Poisson": (sites(1, 60, 600), LATEST),
    "the same, at most 3 periods": (sites(1, 60, 600), LATEST | {"max_periods": 3}),
    "prospective space-time Poisson": (sites(30, 30, 900), POISSON | DAILY | {"max_periods": 7}),
    "prospective permutation, 30 sites": (sites(30, 30, 900), PERMUTATION),
    "the same, 60 cases": (sites(30, 30, 60), PERMUTATION),
    "the same, 5 sites and 900 cases": (sites(5, 30, 900), PERMUTATION),
    "the same, 3 sites": (sites(3, 30, 900), PERMUTATION),
    "permutation, 4 sites and 4 periods": (sites(4, 4, 900), RETROSPECTIVE),
    "the same, 10 sites and 8 periods": (sites(10, 8, 900), RETROSPECTIVE),
    "normal model, skewed values": (individuals(150), {"model": "normal"}),
    "exponential model": (individuals(150), {"model": "exponential"}),
}
KNOX = {
    "Burkitt, 10 km, 180 days": (st.datasets.burkitt(), 10, 180),
    "Burkitt, 20 km, 5 days": (st.datasets.burkitt(), 20, 5),
    "`town(100)`, 200 m, 7 days": (st.Events(*town(100)), 200, 7),
    "`town(500)`, 1 km, 14 days": (st.Events(*town(500)), 1_000, 14),
}
SPARSE_NULLS = ((60, 300, 3), (100, 100, 7), (100, 200, 7), (200, 100, 3), (500, 1_000, 14))


def far_out(null: np.ndarray, levels: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The statistics that so many replicates reach, and their true p-values."""
    statistics = np.quantile(null, 1 - np.array(levels), method="lower")
    return statistics, monte_carlo_p(statistics, null[:, np.newaxis])


def gumbel_errors(name: str, runs: int) -> list[Any]:
    """For each run of 999 replicates, the worst true over stated p-value: plain, and checked."""
    table, options = SCANS[name]
    maxima = st.scan_test(table, **options, replicates=999 * runs, seed=2).null_distribution
    statistics, true = far_out(maxima, LEVELS)
    models = scan_options(**options).fit(table)[1].models
    errors = []
    for part in maxima.reshape(runs, -1):
        null = NullDistribution(part, MonteCarlo.checked(999, 0, 1, None, False), models)
        fit = Gumbel.fitted(part)
        stated = [[(fit or null).p_value(each), null.gumbel_p_value(each)] for each in statistics]
        errors.append([*(true / np.transpose(stated)).max(axis=1), bool(null.gumbel_note)])
    return errors


def verdicts(events: int, space: float, time: float, seed: int) -> list[bool]:
    result = st.knox_test(st.Events(*town(events, seed)), space=space, time=time, replicates=0)
    return [result.normal_p_value <= 0.05, result.approximate_p_value <= 0.05]


def print_tables(trials: Trials, data_sets: int) -> None:
    header("data", "pairs expected", "normal", "three moments")
    for events, space, time in SPARSE_NULLS:
        wrong = np.mean(trials(verdicts, 5 * data_sets, events, space, time), axis=0)
        first = st.knox_test(st.Events(*town(events)), space=space, time=time, replicates=0)
        design = f"`town({events})`, {space:,} m, {time} days", f"{first.expected:,.1f}"
        row(*design, *(f"{share:.1%}" for share in wrong))

    levels = (1e-2, 1e-4, 1e-5)
    header("data", *(f"{name} at {p:g}" for name in ("normal", "three moments") for p in levels))
    for name, (events, space, time) in KNOX.items():
        runs = (
            st.knox_test(events, space=space, time=time, replicates=999_999, seed=seed)
            for seed in range(3)
        )
        counts, true = far_out(np.concatenate([run.null_distribution for run in runs]), levels)
        exact = st.knox_test(events, space=space, time=time, replicates=0)
        z, deviation = (counts - exact.expected) / exact.variance**0.5, exact.variance**0.5
        stated = [
            *map(normal_above, z),
            *(pearson_tail(each - 0.5 / deviation, exact.skewness) for each in z),
        ]
        row(name, *(f"{error:.2g}" for error in np.tile(true, 2) / stated))

    header(
        "scan", "plain fit: median error", "over 3", "as given: median error", "over 3", "changed"
    )
    for name in SCANS:
        *errors, changed = np.transpose(gumbel_errors(name, data_sets // 2))
        cells = (
            cell
            for each in errors
            for cell in (f"{np.median(each):.2g}", f"{np.mean(each > 3):.1%}")
        )
        row(name, *cells, f"{changed.mean():.0%}")
