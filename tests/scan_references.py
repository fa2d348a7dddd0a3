"""Slow, plain versions of the scans, and small maps to try them on."""

import math
from functools import partial
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.special import xlogy

SHARES = (0.004, 0.008, 0.016, 0.032, 0.064, 0.125, 0.25, 0.5, 1)


@st.composite
def small_maps(draw, max_sites=12, max_periods=5):
    """x, y, then cases and population by [site, period]; with ties, and with empty regions."""
    sites, periods = draw(st.integers(1, max_sites)), draw(st.integers(1, max_periods))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    if draw(st.booleans()):
        side = math.isqrt(sites) + 1
        x, y = np.divmod(np.sort(rng.choice(side * side, sites, replace=False)), side)
    else:
        x, y = np.sort(rng.uniform(0, 1_000, sites)), rng.uniform(0, 1_000, sites)
    size = draw(st.sampled_from([2, 30, 3_000, 5_000_000]))
    population = rng.integers(1, size, (sites, periods), endpoint=True)
    population[1:] *= rng.random((sites - 1, 1)) > draw(st.sampled_from([0, 0.3]))
    risk = draw(st.sampled_from([0.02, 0.3, 0.6])) * rng.choice([1, 1, 1.5], population.shape)
    return x, y, rng.binomial(population, risk), population


def as_table(x, y, cases, population):
    site, time = np.indices(cases.shape).reshape(2, -1)
    counts = {"cases": cases, "population": population, "controls": population - cases}
    return {"id": site, "x": x[site], "y": y[site], "time": time} | {
        name: values.ravel() for name, values in counts.items()
    }


def ratio(model, inside, weight, cases, total):
    """Negative for a shortfall."""
    inside, weight, cases, total = map(int, (inside, weight, cases, total))
    if inside * total == cases * weight:
        return 0.0
    cells = [(inside, cases, weight), (cases - inside, cases, total - weight)]
    if model == "bernoulli":
        controls = total - cases
        cells += [(weight - inside, controls, weight)]
        cells += [(controls - weight + inside, controls, total - weight)]
    value = sum(xlogy(n, n * total / (among * part)) for n, among, part in cells if n)
    return float(value if inside * total > cases * weight else -value)


def _poisson(counts, weights, all_counts, all_weights, sign, model="poisson"):
    value = ratio(model, counts[0], weights[0], all_counts[0], all_weights[0])
    return max(sign * value, 0), counts[0]


def _table_ratio(inside, everywhere):
    """Of the table of categories by inside and outside, against independence."""
    table = np.array([inside, np.subtract(everywhere, inside)])
    with np.errstate(invalid="ignore"):
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        return np.nansum(xlogy(table, table / expected))


def _multinomial(counts, weights, all_counts, all_weights, sign):
    return _table_ratio(counts, all_counts), weights[0]


def _ordinal(counts, weights, all_counts, all_weights, sign):
    """The best of all the ways to pool neighbouring categories that leave them in order."""
    inside, everywhere = (each[all_counts > 0][::sign] for each in (counts, all_counts))
    best = 0
    for cuts in product([False, True], repeat=len(inside) - 1):
        starts = np.flatnonzero([True, *cuts])
        pooled = np.add.reduceat(inside, starts), np.add.reduceat(everywhere, starts)
        if (np.diff(pooled[0] / pooled[1]) >= 0).all():
            best = max(best, _table_ratio(*pooled))
    return best, weights[0]


def _normal(counts, weights, all_counts, all_weights, sign):
    """The values have mean 1 and variance 1."""
    inside, outside = weights[0], all_weights[0] - weights[0]
    if inside < 2 or not outside:
        return 0, inside
    means = counts[0] / inside - 1, (all_counts[0] - counts[0]) / outside - 1
    left = max(1 - (inside * means[0] ** 2 + outside * means[1] ** 2) / all_weights[0], 1e-9)
    return -all_weights[0] / 2 * math.log(left) * (sign * means[0] > 0), inside


# (ratio toward a sign, cases), from a zone's terms and those of the whole study.
RATIOS = {
    "poisson": _poisson,
    "bernoulli": partial(_poisson, model="bernoulli"),
    "permutation": _poisson,
    "exponential": _poisson,
    "multinomial": _multinomial,
    "ordinal": _ordinal,
    "normal": _normal,
}


def combined(model, sets, sign, opposed):
    """The ratio and the cases of a zone, over the data sets that count."""
    total = cases = 0
    for terms in sets:
        (value, own), (against, _) = (RATIOS[model](*terms, way) for way in (sign, -sign))
        total += -against if opposed and against > value else value
        cases += own if opposed or value > 1e-9 else 0
    return total, cases


def by_distance(x, y, centre):
    def key(site):
        return (x[site] - x[centre]) ** 2 + (y[site] - y[centre]) ** 2, x[site], y[site]

    return sorted(range(len(x)), key=key)


def circles(x, y, weights, share, radius=math.inf):
    for centre in range(len(x)):
        near = by_distance(x, y, centre)
        for size, last in enumerate(near, 1):
            reach = math.dist((x[last], y[last]), (x[centre], y[centre]))
            if weights[near[:size]].sum() <= share * weights.sum() and reach <= radius:
                yield centre, near[:size]


def cylinders(model, cases, weights, zones, windows, rates):
    """(ratio, centre, sites, first period, period after the last) of each that qualifies."""
    totals = cases.sum(), weights.sum()
    for (centre, sites), (first, after) in product(zones, windows):
        inside = cases[sites, first:after].sum()
        value = ratio(model, inside, weights[sites, first:after].sum(), *totals)
        if (value > 0 and inside >= 2 and rates != "low") or (value < 0 and rates != "high"):
            yield abs(value), centre, sites, first, after


def front_points(model, x, y, cases, weights, share):
    """{selected share: [(ratio, occupation) of each zone]}."""
    totals = cases.sum(), weights.sum()
    own = [round(ratio(model, c, w, *totals), 8) for c, w in zip(cases, weights, strict=True)]
    ranked = sorted(range(len(x)), key=lambda site: -own[site])
    order = [by_distance(x, y, centre) for centre in range(len(x))]
    cover = np.array([weights[near].cumsum()[np.argsort(near)] for near in order])
    points = {}
    for selected in SHARES:
        chosen = ranked[: math.ceil(round(selected * len(x), 9))]
        points[selected] = []
        for centre, size in product(chosen, range(1, len(chosen) + 1)):
            zone = [site for site in order[centre] if site in chosen][:size]
            inside, weight = cases[zone].sum(), weights[zone].sum()
            value = ratio(model, inside, weight, *totals)
            if value > 0 and inside >= 2 and weight <= share * weights.sum():
                points[selected].append((value, weight / cover[np.ix_(zone, zone)].max(1).min()))
    return points


def pareto(points):
    """By falling occupation."""
    distinct = set(points)
    kept = (
        p for p in distinct if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in distinct)
    )
    return np.reshape(sorted(kept), (-1, 2))
