"""Strata and weighted permutations, on every test that permutes times."""

import itertools
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from districts import census, districts
from hypothesis import given
from hypothesis import strategies as hs

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.inference.strata_table import StrataTables
from stcluster_r.montecarlo.nulls import checked_null

CLOSE = {"space": 1_000, "time": 60}
CASES = districts(1_500, 1)
NULLS = {
    "strata": {"strata": CASES.years},
    "weighted": {"regions": CASES.regions, "population": census()},
}
TESTS = {
    "knox_test": CLOSE,
    "local_knox": CLOSE,
    "incremental_knox": {"spaces": [500, 1_000], "lags": [30, 60], "cumulative": True},
    "near_repeat": {"space_breaks": [0, 1_000, "inf"], "time_breaks": [0, 60, 120]},
    "mantel_test": {},
    "jacquez_test": {"k": [10, 40]},
    "k_interaction_test": {"spaces": [500, 1_000], "lags": [30, 60]},
}
each_null = pytest.mark.parametrize("null", NULLS.values(), ids=NULLS)


def run(test, events=CASES.events, **options):
    return getattr(st, test)(events, **TESTS[test] | {"replicates": 39, "seed": 2} | options)


def replicates_of(null):
    """The events as each of the 39 replicates has them."""
    times = checked_null(CASES.events, null).stream(2).permuted(CASES.events.t, 0, 39, 1)
    return [st.Events(CASES.x, CASES.y, row) for row in times]


@each_null
@pytest.mark.parametrize(
    ("test", "observed"),
    [
        ("knox_test", "statistic"),
        ("local_knox", "observed"),
        ("incremental_knox", "observed"),
        ("near_repeat", "observed"),
    ],
)
def test_the_moments_are_those_of_the_null_s_own_permutations(test, observed, null):
    result = run(test, **null)
    counts = np.array([getattr(run(test, e, replicates=1), observed) for e in replicates_of(null)])
    reached = (counts >= getattr(result, observed)).sum(axis=0)
    np.testing.assert_allclose(result.p_value, (1 + reached) / 40)
    np.testing.assert_allclose(result.variance, counts.var(axis=0), atol=1e-9)
    if test != "knox_test" or "strata" not in null:  # that mean is exact
        np.testing.assert_allclose(result.expected, counts.mean(axis=0), atol=1e-9)
    assert result.null_model in repr(result)


def each_against_the_others(observed, replicates):
    """The z of every cell, for the data and then for each replicate."""
    tables = np.array([observed, *replicates], float).reshape(40, -1)
    others = [np.delete(tables, row, axis=0) for row in range(40)]
    return (tables - np.mean(others, axis=1)) / np.std(others, axis=1)


@each_null
def test_a_grid_is_adjusted_by_each_replicate_s_largest_z(null):
    result = run("incremental_knox", **null)
    counts = [run("incremental_knox", e, replicates=1).observed for e in replicates_of(null)]
    z = each_against_the_others(result.observed, counts)
    np.testing.assert_allclose(result.z.ravel(), z[0], atol=1e-9)
    np.testing.assert_allclose(result.null_distribution, z[1:].max(axis=1), atol=1e-9)
    right = np.mean(z.max(axis=1)[:, np.newaxis] >= z[0], axis=0)
    np.testing.assert_allclose(result.adjusted_p_value.ravel(), right)


@each_null
def test_k_residuals_are_measured_against_the_replicates(null):
    result = run("k_interaction_test", **null)
    grid = TESTS["k_interaction_test"]
    kst = np.array([st.k_function(events, **grid).kst for events in replicates_of(null)])
    np.testing.assert_allclose(result.d, result.kst - kst.mean(axis=0))
    np.testing.assert_allclose(result.se, kst.std(axis=0))
    np.testing.assert_allclose(result.residuals, result.d / result.se)
    assert result.p_value == (1 + np.sum(kst.sum(axis=(1, 2)) >= result.kst.sum())) / 40
    z = each_against_the_others(result.kst, kst)
    for name, values in (("residual_sum", z.sum(axis=1)), ("residual_max", z.max(axis=1))):
        assert result.statistics[name] == pytest.approx(values[0])
        assert result.p_values[name] == np.mean(values >= values[0])


@each_null
@pytest.mark.parametrize("test", ["mantel_test", "jacquez_test"])
def test_the_shift_is_in_the_expected_value(test, null):
    plain, result = run(test), run(test, **null)
    np.testing.assert_allclose(result.expected, result.null_distribution.mean(axis=0))
    assert np.max(plain.p_value) == 1 / 40
    assert np.all(abs(result.statistic - result.expected) < 3 * result.null_distribution.std(0))


@each_null
def test_no_figure_of_the_free_null_stands_in_a_knox_result(null):
    result, plain = run("knox_test", **null), run("knox_test")
    assert np.isnan([result.poisson_p_value, result.mid_p_value, result.normal_p_value]).all()
    assert result.expected > plain.expected + 2 * plain.variance**0.5
    assert result.z == pytest.approx((result.statistic - result.expected) / result.variance**0.5)
    assert result.ratio_lower < 1 < result.ratio_upper
    assert "Poisson" not in repr(result)
    bare = run("knox_test", **null, replicates=0)
    assert np.isnan([bare.variance, bare.z, bare.p_value, bare.ratio_upper]).all()
    assert "only replicates give a p-value" in " ".join(repr(bare).split())


@given(hs.lists(hs.tuples(*[hs.integers(0, 3)] * 2, hs.integers(0, 2)), min_size=2, max_size=6))
def test_the_exact_mean_within_strata_is_that_of_all_permutations(rows):
    x, t, strata = np.array(rows).T
    near = np.triu(abs(x - x[:, None]) <= 1, 1)
    orders = map(list, itertools.permutations(range(len(x))))
    times = [t[order] for order in orders if (strata[order] == strata).all()]
    right = np.mean([np.sum(near & (abs(row - row[:, None]) <= 1)) for row in times])
    events = st.Events(x, 0 * x, t, crs="planar")
    tables = StrataTables(distances_of(events, 1).lists([1]), strata, TimeWindows.of(events, 1))
    assert tables.mean() == pytest.approx(right)


def test_the_interval_within_strata_is_not_too_wide_under_contagion():
    samples = (districts(600, seed, contagion=0.25) for seed in range(150))
    close = {"space": 500, "time": 30}
    results = [run("knox_test", each.events, strata=each.years, **close) for each in samples]
    true = sum(r.statistic for r in results) / sum(r.expected for r in results)
    assert 0.92 <= np.mean([r.ratio_lower <= true <= r.ratio_upper for r in results]) <= 0.98


def one_near_pair(lag):
    """Only the first and the last event are near, and few orderings make them close in time."""
    rows = np.arange(200)
    return st.Events(np.r_[10 * rows, 1], np.r_[rows, 0], np.r_[30 * rows, lag])


RARELY_CLOSE = {
    "local_knox": {"space": 1, "time": 1},
    "near_repeat": {"space_breaks": [0, 2], "time_breaks": [0, 2]},
    "k_interaction_test": {"spaces": [2], "lags": [2], "window": (-9, -9, 2_000, 300)},
}


@pytest.mark.parametrize("test", ["local_knox", "near_repeat", "k_interaction_test"])
def test_replicates_that_agree_do_not_prove_that_no_ordering_differs(test):
    result = run(test, one_near_pair(901), **RARELY_CLOSE[test], strata=np.zeros(201))
    assert result._conclusion().startswith("No replicate changed")


def test_a_k_cell_that_no_replicate_fills_has_no_ratio_in_the_conclusion():
    test = "k_interaction_test"
    result = run(test, one_near_pair(1), **RARELY_CLOSE[test], strata=np.zeros(201))
    assert result._conclusion().endswith("there are pairs though no replicate has any.")


@each_null
def test_mantel_s_r_is_told_beside_what_the_shift_alone_gives(null):
    result = run("mantel_test", **null)
    assert result.null_r.mean() > result.r / 2 > 0
    assert f"where chance would give {result.null_r.mean():.3g}" in result._conclusion()


def test_one_stratum_gives_the_plain_test_s_replicates_and_mean():
    result, plain = run("knox_test", strata=np.zeros(1_500)), run("knox_test")
    np.testing.assert_array_equal(result.null_distribution, plain.null_distribution)
    assert result.expected == pytest.approx(plain.expected, rel=1e-12)


def test_one_seed_gives_one_answer_on_any_threads_back_end_or_executor():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for null, test in itertools.product(NULLS.values(), TESTS):
            alone = run(test, **null, threads=1).to_dict()
            assert run(test, **null, threads=3, executor=pool).to_dict() == alone
    for null in NULLS.values():
        sparse, packed = (run("knox_test", **null, backend=name) for name in ("sparse", "packed"))
        assert sparse.to_dict() | {"backend": "packed"} == packed.to_dict()


@pytest.mark.parametrize("n", [300, 1_500])
def test_both_nulls_hold_their_level_and_find_contagion(n):
    def rejected(sets, contagion):
        p = []
        for seed in range(sets):
            cases = districts(n, seed, contagion=contagion)
            nulls = {}, {"strata": cases.years}, {"regions": cases.regions, "population": census()}
            p.append([run("knox_test", cases.events, **null, seed=seed).p_value for null in nulls])
        return np.mean(np.array(p) <= 0.05, axis=0)

    plain, *others = rejected(60, 0)
    assert max(others) <= 0.12
    assert n == 300 or plain > 0.7
    assert rejected(10, 0.2).min() >= 0.9


@pytest.mark.parametrize(
    ("unit", "groups"),
    [("year", "aaabbb"), ("quarter", "aaabbc"), ("month", "aaabcd"), ("week", "abbcde")],
)
def test_calendar_units(unit, groups):
    # The first is a Sunday.
    dates = "2023-12-24 2023-12-25 2023-12-31 2024-01-01 2024-03-31 2024-04-01"
    days = np.array(dates.split(), "M8[D]")
    times = np.concatenate([days, days + np.timedelta64(23, "h")])
    codes = checked_null(st.Events(range(12), range(12), times), {"strata": unit}).codes
    assert "".join("abcde"[code] for code in codes) == 2 * groups


FOUR = st.Events([0, 1, 2, 3], [0, 0, 0, 0], [1, 2, 8, 9])
TABLE = {"id": list("aabb"), "time": [0, 10, 0, 10], "population": [5, 1, 1, 5]}


def weighted(**change):
    return {"regions": list("aabb"), "population": TABLE | change}


@pytest.mark.parametrize(
    ("null", "message"),
    [
        ({"strata": [1, 2, 3, 4]}, "too small to permute"),
        ({"strata": [1, 2]}, "`strata` has 2 labels, but there are 4 events"),
        ({"strata": [1, 1, None, 1]}, "`strata` has no label in row 3"),
        ({"strata": "year"}, "plain numbers, which have no calendar"),
        ({"strata": "ward"}, "no such column"),
        ({"regions": list("aabb")}, "`regions` needs `population`"),
        ({"population": TABLE}, "`population` needs `regions`"),
        (weighted() | {"population": [1, 2]}, "must be a data frame"),
        (weighted() | {"population": {"id": [1], "t": [1]}}, "has no time"),
        (weighted(id=list("aacc")), "no row for these `regions`: 'b'. Its ids are 'a', 'c'"),
        (weighted(population=[5, 1, 0, 0]), r"is 0 at .* 2 rows \(3, 4;.* 'b'"),
        (weighted(time=[2, 10, 0, 10], population=[0, 1, 1, 1]), r"is 0 at .* 2 rows \(1, 2;"),
        (weighted(population=[5, -1, 1, 1]), "population is negative in row 2"),
        (weighted(population=[5, np.nan, 1, 1]), "population is missing or infinite in row 2"),
        (weighted(time=[0, 0, 0, 10]), "several rows for one time in these regions: 'a'"),
        (weighted(time=np.arange(4).astype("M8[D]")), "time must be numbers"),
    ],
)
def test_bad_labels_and_populations_are_refused(null, message):
    with pytest.raises(st.InputError, match=message):
        st.knox_test(FOUR, space=1, time=1, **null)


@pytest.mark.parametrize(
    ("null", "message"),
    [
        ({"strata": list("aaaz")}, "too small to permute.*: 'z'.* row 4"),
        (weighted(id=list("abcd")), "one time for each region"),
        (weighted(time=[20, 30, 20, 30]), "100% of the events lie before the first time"),
    ],
)
def test_a_null_that_can_do_little_is_warned_of(null, message):
    with pytest.warns(st.StclusterWarning, match=message):
        st.knox_test(FOUR, space=1, time=1, **null)


def test_a_census_may_give_years_and_spell_its_codes_with_zeros():
    days = np.array(["2010-07-01", "2015-07-02", "2020-07-01"], "M8[D]")
    events = st.Events([0, 1, 2], [0, 0, 0], days)
    for years in ([2010, 2020], ["2010", "2020"], ["2010-07-01", "2020-07-01"]):
        table = pd.DataFrame({"ID": "007", "Time": years, "Population": [1, 2]})
        null = checked_null(events, {"regions": [7.0] * 3, "population": table})
        np.testing.assert_allclose(null.moments, [0, 0.5, 1], atol=1e-3)


def test_the_command_takes_columns_calendar_units_and_polygons(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases = districts(300, 3)
    days, side = cases.t.astype("M8[D]"), np.where(cases.x < 5_000, "west", "east")
    pd.DataFrame({"x": cases.x, "y": cases.y, "date": days, "side": side}).to_csv("cases.csv")
    table = {"side": ["west", "east"] * 2, "year": [1969] * 2 + [1980] * 2, "pop": [9, 1, 2, 8]}
    pd.DataFrame(table).to_csv("people.csv", index=False)
    boxes = [f"POLYGON(({a} -1,{b} -1,{b} 1e4,{a} 1e4,{a} -1))" for a, b in ((-1, 5e3), (5e3, 1e4))]
    pd.DataFrame({"side": ["west", "east"], "wkt": boxes}).to_csv("sides.csv", index=False)
    pd.DataFrame({"side": ["west"], "wkt": boxes[:1]}).to_csv("west.csv", index=False)
    events, years = st.Events(cases.x, cases.y, days), days.astype("M8[Y]").astype(str)
    people = dict(zip(("id", "time", "population"), table.values(), strict=True))
    command = "knox cases.csv --space 1000 --time 60 --replicates 39 --seed 2 --json"

    for flags, null in {
        "--strata year": {"strata": years},
        "--strata side+year": {"strata": np.char.add(side, years)},
        "--strata sides.csv": {"strata": side == "east"},
        "--regions side --population people.csv": {"regions": side, "population": people},
        "--regions sides.csv --polygon-id side --population people.csv": {
            "regions": side,
            "population": people,
        },
    }.items():
        assert main(f"{command} {flags}".split()) == 0
        printed = json.loads(capsys.readouterr().out)["null_distribution"]
        assert printed == run("knox_test", events, **null).null_distribution.tolist(), flags
    for flags, message in {
        "--strata ward": "no column 'ward'",
        "--strata=": "no column ''",
        "--strata west.csv": "No polygon of --strata holds the events in",
        "--strata wards.gpkg": "does not exist",
        "--regions side": "--regions needs --population",
    }.items():
        assert main(f"{command} {flags}".split()) == 2
        assert message in capsys.readouterr().err
