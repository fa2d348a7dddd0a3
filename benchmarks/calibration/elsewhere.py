"""Verdicts about one place or time, when something real happens at another."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scenarios import off_season
from trials import Trials, header, row

import stcluster_r as st

X, Y = np.divmod(np.arange(100), 10)
SPOT = np.hypot(X - 2, Y - 2) <= 1.5
SHAPES = {
    "a road": (Y == 4) & (X > 1) & (X < 8),
    "a diagonal": (X == Y) & (X > 1) & (X < 8),
    "a disc": SPOT,
}
MONITORS = {
    "Knox CUSUM": lambda seed: st.KnoxCusumMonitor(space=0.1, time=1, replicates=99, seed=seed),
    "surface": lambda seed: st.SurfaceMonitor(space=0.1, time=1, replicates=99, seed=seed),
    "STCD": lambda seed: st.StcdMonitor(
        radius=0.1, epsilon=1, threshold="calibrated", replicates=99, seed=seed
    ),
}


def lattice(risk: Any, seed: int) -> dict[str, np.ndarray]:
    cases = np.random.default_rng(seed).poisson(10 * risk)
    return {"id": np.arange(100), "x": X, "y": Y, "population": np.full(100, 1_000), "cases": cases}


def false_clusters(result: Any, is_true: Callable[[Any], bool]) -> list[bool]:
    """Whether a false cluster is significant; is so, and unmarked; and a true one is marked."""
    passed = [cluster for cluster in result.clusters if cluster.p_value <= 0.05]
    false = [cluster for cluster in passed if not is_true(cluster)]
    marked = any(cluster.mirror_image for cluster in passed if is_true(cluster))
    return [bool(false), any(not cluster.mirror_image for cluster in false), marked]


def poisson_scan(risk: float, rates: str, seed: int) -> list[bool]:
    table = lattice(np.where(SPOT, risk, 1), seed)
    result = st.scan_test(table, model="poisson", rates=rates, replicates=99, seed=seed)
    kind = "high" if risk > 1 else "low"
    return false_clusters(result, lambda c: c.direction == kind and SPOT[c.members].any())


def permutation_scan(risk: float, start: int, prospective: bool, seed: int) -> list[bool]:
    site, time = np.divmod(np.arange(2_000), 20)
    mean = np.where(SPOT[site] & (start <= time) & (time < start + 3), risk, 1)
    cases = np.random.default_rng(seed).poisson(mean)
    table = {"id": site, "x": X[site], "y": Y[site], "time": time, "cases": cases}
    options = {"window": "space-time", "prospective": prospective, "replicates": 99, "seed": seed}
    result = st.scan_test(table, model="permutation", **options)
    return false_clusters(
        result, lambda c: SPOT[c.members].any() and c.start < start + 3 and c.end >= start
    )


SCANS = {
    "Poisson, high; a spot at 3 times the risk": (poisson_scan, 3, "high"),
    "Poisson, high or low; the same spot": (poisson_scan, 3, "both"),
    "Poisson, low; the same spot": (poisson_scan, 3, "low"),
    "Poisson, high; a spot at a tenth of the risk": (poisson_scan, 0.1, "high"),
    "permutation; an outbreak at 5 times the rate": (permutation_scan, 5, 17, False),
    "permutation; at 15 times": (permutation_scan, 15, 17, False),
    "prospective permutation; that outbreak long over": (permutation_scan, 15, 2, True),
}


def local(given_time: bool, outbreak: bool, seed: int) -> list[float]:
    """Whether the outbreak is found; any other event is hot; and those events' share of the hot."""
    x, y, t = (column[: None if outbreak else 1_000] for column in off_season(seed))
    hot = st.local_knox(st.Events(x, y, t), space=500, time=7, given_time=given_time).hot
    beside = (np.hypot(x[:, None] - x[1_000:], y[:, None] - y[1_000:]) <= 500) & (
        abs(t[:, None] - t[1_000:]) <= 7
    )
    false = hot & ~beside.any(axis=1)
    return [bool(hot[1_000:].any()), bool(false.any()), false.sum() / max(hot.sum(), 1)]


def headline(shape: str, seed: int) -> list[float]:
    """The overlap with the truth of the zone that is named, and of the front's best."""
    true = SHAPES[shape]
    result = st.multiobjective_scan(lattice(np.where(true, 3, 1), seed), replicates=99, seed=seed)
    found = [np.isin(np.arange(100), zone.members) for zone in result.clusters]
    overlaps = [(own & true).sum() / (own | true).sum() for own in found]
    return [overlaps[result._headline], max(overlaps)]


def onset(monitor: str, seed: int) -> list[float]:
    """The error in `start` at the first alarm on the outbreak, and whether any is elsewhere."""
    outbreak = st.simulate.surface_scenario(size=21, seed=seed)
    found = [
        c for alarm in MONITORS[monitor](seed).run(outbreak.events).alarms for c in alarm.clusters
    ]
    true = [c for c in found if outbreak.cluster[np.array(c.members) - 1].any()]
    return [true[0].start - outbreak.start if true else np.nan, len(true) < len(found)]


def print_tables(trials: Trials, data_sets: int) -> None:
    def percents(shares: Any) -> list[str]:
        return [f"{share:.1%}" for share in shares]

    header(
        "local Knox", "outbreak found", "false discovery rate", "any hot event, with no outbreak"
    )
    for given_time in (False, True):
        real, null = (
            np.mean(trials(local, data_sets, given_time, o), axis=0) for o in (True, False)
        )
        row("`given_time`" if given_time else "default", *percents([real[0], real[2], null[1]]))

    header("scan and truth", "a false cluster", "one that is not marked", "a true one marked")
    for name, (trial, *design) in SCANS.items():
        row(name, *percents(np.mean(trials(trial, data_sets // 2, *design), axis=0)))

    header(
        "true cluster", "named exactly", "on the front", "overlap of the one named", "of the best"
    )
    for shape in SHAPES:
        overlaps = np.array(trials(headline, data_sets // 2, shape))
        row(shape, *percents([*np.mean(overlaps == 1, axis=0), *overlaps.mean(axis=0)]))

    header("monitor", "error of `start`: quartiles", "an alarm elsewhere")
    for monitor in MONITORS:
        errors, elsewhere = np.transpose(trials(onset, data_sets // 4, monitor))
        quartiles = ", ".join(f"{e:+.2f}" for e in np.nanquantile(errors, [0.25, 0.5, 0.75]))
        row(monitor, quartiles, f"{elsewhere.mean():.1%}")
