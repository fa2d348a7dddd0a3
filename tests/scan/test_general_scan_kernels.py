"""Every model, limit and shape against brute force: on the data, and on each replicate."""

import itertools

import numpy as np
import pytest
import scan_references as plain
from hypothesis import given
from hypothesis import strategies as draw

import stcluster_r as st
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.scan.engines import terms
from stcluster_r.scan.kulldorff import scan_options
from stcluster_r.scan.zones import nearest
from stcluster_r.scan.zones.base import SizeLimit

# A random map may look like a table with a totals row, or with a stray place.
pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")

REPLICATES = 3
SIGNS = {"high": [1], "low": [-1], "both": [1, -1]}
close = {"rel": 1e-6, "abs": 1e-6}
seeds = draw.integers(0, 2**32)


def people(seed, sites, periods, sets, each=2):
    """Some rows for every site, period and data set, with the columns of every model."""
    rng = np.random.default_rng(seed)
    site, time, kind, _ = np.indices((sites, periods, sets, each)).reshape(4, -1)
    x, y = np.sort(rng.uniform(0, 1_000, sites)), rng.uniform(0, 1_000, sites)
    rows = len(site)
    return {
        "id": site,
        "x": x[site],
        "y": y[site],
        "time": time,
        "kind": kind,
        "cases": rng.poisson(rng.choice([0.5, 8]), rows) + (site == 0),
        "controls": rng.integers(1, 20, rows),
        "population": rng.integers(1, 500, rows),
        "value": rng.lognormal(0, 1, rows),
        "survival": rng.exponential(5, rows),
        "censored": rng.random(rows) < 0.3,
        "category": rng.integers(1, 5, rows),
    }


def fitted_cells(table, options, first_column):
    """The data's terms, then those of each replicate; and the sizes of the sites."""
    _, data = scan_options(**options).fit(table)
    sampler = data.sampler(first_column)
    drawn = [sampler(rng) for rng in Batch(1, KeyedStream(1), 0, REPLICATES, 1).generators()]
    return data, drawn


@given(
    seeds,
    draw.sampled_from(list(plain.RATIOS)),
    draw.sampled_from(list(SIGNS)),
    draw.sampled_from([None, "multivariate", "adjust"]),
    draw.booleans(),
    draw.sampled_from([None, 6]),
    draw.booleans(),
)
def test_every_model_equals_brute_force(seed, model, rates, combine, prospective, fewest, elliptic):
    rates = "both" if (model, rates) == ("multinomial", "low") else rates
    table = people(seed, 6, 3, 2 if combine else 1)
    options = {"model": model, "window": "space-time", "rates": rates, "prospective": prospective}
    options |= {"max_periods": 2, "min_cases": None if rates == "low" else fewest, "crs": "planar"}
    options |= {"data_sets": "kind", "combine": combine} if combine else {}
    options |= {"ellipses": {3: 2}} if elliptic else {}
    result = st.scan_test(table, **options, replicates=REPLICATES, seed=1)

    first = 1 if prospective else 0
    windows = [
        (a, b) for a in range(first, 3) for b in (a + 1, a + 2) if b == 3 or b < 3 - 3 * first
    ]
    data, drawn = fitted_cells(table, options, first)
    x, y = (table[axis][np.unique(table["id"], return_index=True)[1]] for axis in "xy")
    maps = [(x, y, 1)] + [(x / 3, y, 0.75**0.5), (x, y / 3, 0.75**0.5)] * elliptic
    zones = [
        (s, penalty)
        for *xy, penalty in maps
        for _, s in plain.circles(*xy, data.sizes, 0.5 + 1e-12)
    ]
    whole = [np.split(each.sum(axis=(0, 1)), len(data.models)) for each in data.cells]

    def largest(cells, offset):
        best = 0
        for (sites, penalty), (a, b) in itertools.product(zones, windows):
            sums = (each[sites, a - offset : b - offset].sum(axis=(0, 1)) for each in cells)
            sets = list(zip(*(np.split(s, len(data.models)) for s in sums), *whole, strict=True))
            for sign in SIGNS[rates]:
                value, cases = plain.combined(model, sets, sign, combine == "adjust")
                if sign < 0 or cases >= (options["min_cases"] or 2):
                    best = max(best, value * penalty)
        return best

    assert result.statistic == pytest.approx(largest(data.cells, 0), **close)
    assert result.null_distribution == pytest.approx([largest(d, first) for d in drawn], **close)


@pytest.mark.parametrize("model", list(plain.RATIOS))
def test_screening_loses_no_maximum_on_a_larger_map(model, monkeypatch):
    monkeypatch.setattr(terms, "_LISTED_A_CALL", 7)  # so that the kernel stops and resumes
    monkeypatch.setattr(terms, "_TERMS_A_CALL", 900)
    table = people(1, 50, 2, 2, each=1)
    options = {"model": model, "window": "space-time", "rates": "both", "data_sets": "kind"}
    result = st.scan_test(table, **options, replicates=REPLICATES, seed=1, threads=3)

    data, drawn = fitted_cells(table, options, 0)
    x, y = table["x"][::4], table["y"][::4]
    order = np.array([plain.by_distance(x, y, centre) for centre in range(50)])
    small = data.sizes[order].cumsum(axis=1) <= data.sizes.sum() * (0.5 + 1e-12)
    for found, cells in zip(result.null_distribution, drawn, strict=True):
        zones = type(cells)(*(each[order].cumsum(axis=1)[small] for each in cells))
        assert (
            found
            == data.best_ratio(
                zones, data.whole(slice(None)), scan_options(**options).constraints
            ).max()
        )


@pytest.mark.parametrize(
    ("options", "crowd", "kept_axes"),
    [
        ({"model": "poisson", "covariates": "kind", "trend": 30}, 1, [(0, 1)]),
        ({"model": "poisson", "trend": "stratified"}, 1, [0]),
        ({"model": "poisson", "spatial_adjustment": True}, 1, [1]),
        ({"model": "permutation", "covariates": "kind"}, 1, [0, 1]),
        ({"model": "normal"}, 1, [(0, 1)]),
        ({"model": "exponential"}, 1, [(0, 1)]),
        ({"model": "multinomial"}, 1, [(0, 1), 2]),
        ({"model": "multinomial"}, 50, [(0, 1), 2]),
    ],
)
def test_replicates_keep_their_totals_and_average_what_is_expected(options, crowd, kept_axes):
    table = people(2, 4, 3, 2)
    table["cases"] *= crowd
    _, data = scan_options(**options, window="space-time", crs="planar").fit(table)
    rng, whole = np.random.default_rng(0), data.whole(slice(None))
    for axes in kept_axes:
        assert (data.sampler(0)(rng).counts.sum(axes) == data.cells.counts.sum(axes)).all()
    draw = data.sampler(1)
    excess = np.array([(cells := draw(rng)).counts - cells.expected(whole) for _ in range(400)])
    assert (excess.std(axis=0) > 0).all()
    assert (abs(excess.mean(axis=0)) < 4.5 * excess.std(axis=0) / 20).all()


@given(
    plain.small_maps(max_sites=9, max_periods=4),
    draw.sampled_from(["poisson", "bernoulli", "permutation", "stratified"]),
    draw.sampled_from([1, 2, 9]),
    draw.sampled_from([0, 3]),
    draw.sampled_from([1, 1.3, 2]),
    draw.sampled_from([0, 0.7, 1]),
)
def test_limits_bind_the_data_and_the_replicates(map_, model, fewest, fewest_low, least, most):
    x, y, cases, weights = map_
    options = {"model": model, "window": "space-time", "rates": "both", "max_periods": 1}
    options |= {"min_cases": fewest, "min_cases_low": fewest_low, "crs": "planar"}
    options |= {"min_relative_risk": least, "max_relative_risk": most}
    options |= {"model": "poisson", "trend": model} if model == "stratified" else {}
    table = plain.as_table(x, y, cases % 50 if model == "permutation" else cases, weights)
    result = st.scan_test(table, **options, replicates=REPLICATES, seed=1)
    if not table["cases"].any():
        return
    data, drawn = fitted_cells(table, options, 0)
    cases, weights = data.first.counts, data.first.weights
    zones = [sites for _, sites in plain.circles(x, y, data.sizes, 0.5 + 1e-12)]

    def largest(counts):
        best = 0
        for sites, column in itertools.product(zones, range(cases.shape[1])):
            among = column if model == "stratified" else slice(None)
            total, whole = cases[:, among].sum(), weights[:, among].sum()
            inside, weight = counts[sites, column].sum(), weights[sites, column].sum()
            if not (value := plain.ratio(model, inside, weight, total, whole)):
                continue
            expected = total * weight / whole
            outside = 1 if model == "permutation" else (total - inside) / (total - expected)
            risk = inside / expected / outside if outside else np.inf
            high = value > 0 and inside >= fewest and risk >= least - 1e-9
            if high or (value < 0 and inside >= fewest_low and risk <= most + 1e-9):
                best = max(best, abs(value))
        return best

    assert result.statistic == pytest.approx(largest(cases), **close)
    replicates = [largest(cells.counts[..., 0]) for cells in drawn]
    assert result.null_distribution == pytest.approx(replicates, **close)


@given(
    seeds,
    draw.sampled_from(["lattice", "towns", "sphere"]),
    draw.sampled_from([0.001, 0.01, 0.04, 1]),
    draw.sampled_from([0, 2, 5, np.inf]),
    draw.booleans(),
)
def test_the_index_finds_the_same_circles_as_all_the_distances(seed, kind, share, radius, grid):
    rng = np.random.default_rng(seed)
    x, y = np.divmod(np.arange(600), 25)
    if kind != "lattice":
        x, y = rng.normal(0, rng.choice([0.01, 1, 15], 600), (2, 600))
    table = {"x": x, "y": y, "cases": np.zeros(600), "population": rng.integers(0, 9, 600)}
    centres = {"x": rng.integers(-5, 30, 200), "y": rng.integers(0, 20, 200)} if grid else None
    plan = scan_options(
        model="poisson", crs=4326 if kind == "sphere" else "planar", centres=centres
    )
    study, data = plan.fit(table)
    (circles,) = plan.shape_options.shapes(study)
    limit = SizeLimit(data.sizes, share, radius * (1e5 if kind == "sphere" else 1))

    def members(small_share):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(nearest, "_SMALL_SHARE", small_share)
            zones = circles.zones(limit)
        return [zones.members(centre).tolist() for centre in range(len(zones.spans))]

    assert members(2) == members(0)
