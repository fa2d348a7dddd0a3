"""Count tables: periods, populations and bad input."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import stcluster_r as st
from stcluster_r.scan.data_sets import fitted
from stcluster_r.scan.study_grid import GridOptions

TABLE = {
    "id": ["a", "b", "c", "d"],
    "x": [0, 1, 5, 9],
    "y": [0, 0, 0, 0],
    "cases": [9, 8, 1, 2],
    "population": [100, 100, 200, 200],
}


def over_time(time, period=None, start=None, end=None, **columns):
    table = {"time": time, "cases": np.ones(len(time)), "population": np.full(len(time), 50)}
    study, data = fitted(table | columns, "poisson", GridOptions("time", period, start, end))
    return SimpleNamespace(study=study, cases=data.first.counts, weights=data.first.weights)


def spans(counts):
    periods = counts.study.periods
    return [f"{periods.start(p)}/{periods.end(p)}" for p in counts.study.column_period]


def shares(counts):
    return (counts.weights / counts.weights.sum()).ravel()


def dates(*texts):
    return np.array(texts, "datetime64[D]")


@pytest.mark.parametrize(
    ("time", "period", "expected", "lengths"),
    [
        (
            pd.date_range("2024-01-01", periods=10),
            "week",
            ["2024-01-01/2024-01-03", "2024-01-04/2024-01-10"],
            [3, 7],
        ),
        (
            pd.date_range("2024-01-30", periods=5),
            "month",
            ["2024-01-30/2024-01-31", "2024-02-01/2024-02-03"],
            [2, 3],
        ),
        (
            dates("2024-01-31", "2024-02-29"),
            None,
            ["2024-01-01/2024-01-31", "2024-02-01/2024-02-29"],
            [31, 29],
        ),
        (
            dates("1969-12-01", "1970-01-01", "1970-02-01"),
            "year",
            ["1969-12-01/1969-12-31", "1970-01-01/1970-02-28"],
            [31, 59],
        ),
        (
            dates("2024-01-01", "2024-01-08"),
            None,
            ["2024-01-01/2024-01-07", "2024-01-08/2024-01-14"],
            [7, 7],
        ),
        ([2000, 2005, 2010], None, ["2000/2000", "2005/2005", "2010/2010"], [1, 1, 1]),
        ([-1, 0, 1, 2, 3], 2, ["-1/-1", "0/1", "2/3"], [1, 2, 2]),
        ([0.2, 0.3, 0.45], 0.1, ["0.2/0.3", "0.3/0.4", "0.4/0.5"], [1, 1, 1]),
    ],
)
def test_periods_expect_cases_in_proportion_to_their_length(time, period, expected, lengths):
    counts = over_time(time, period)
    assert spans(counts) == expected
    assert shares(counts) == pytest.approx(np.divide(lengths, sum(lengths)))


def test_a_missing_row_has_no_cases_and_a_population_between_its_neighbours():
    with pytest.warns(
        st.StclusterWarning, match=r"1 of the 4 times have no row \(the first is 3\)"
    ):
        counts = over_time([1, 2, 4], population=[10, 20, 40])
    assert counts.cases.tolist() == [[1, 1, 0, 1]]
    assert shares(counts) == pytest.approx([0.1, 0.2, 0.3, 0.4])


def test_repeated_rows_add_up_and_ids_at_one_place_are_one_site():
    split = pd.concat([pd.DataFrame(TABLE)] * 2).assign(id=list("abcdAbcd"))
    doubled = pd.DataFrame(TABLE).assign(cases=lambda t: 2 * t.cases)
    one, other = (st.scan_test(t, model="poisson", seed=1).clusters[0] for t in (split, doubled))
    assert (one.members, one.llr, one.p_value) == (["a", "A", "b"], other.llr, other.p_value)


def test_empty_regions_change_no_ratio():
    empty = {"id": ["e", "f"], "x": [0.5, 2], "y": [0, 0], "cases": [0, 0], "population": [0, 0]}
    wider = {name: TABLE[name] + empty[name] for name in TABLE}
    best, usual = (st.scan_test(t, model="poisson", seed=1).clusters[0] for t in (wider, TABLE))
    assert (sorted(best.members), best.llr) == (["a", "b", "e"], usual.llr)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cases": [9, -8, 1, 2]}, "'cases' is negative for id b"),
        ({"cases": [9, 8, 1.5, 2]}, "not a whole number for id c"),
        ({"cases": [9, 8, "1", 2]}, "must hold numbers"),
        (
            {"population": [100, 0, 200, 0]},
            r"cases, but column 'population' is 0, for 2 ids \(b, d\)",
        ),
        ({"population": [100, None, 200, 200]}, "no value of population for id b"),
        ({"expected": [1, 1, 0, 1]}, "'expected' is 0, for id c"),
        ({"x": [0, 1, np.nan, 9]}, "no coordinates for id c"),
        ({"id": ["a", "b", "c", "b"]}, "two places for id b"),
        ({"id": ["a", None, "c", "d"]}, "no id in row 2"),
        ({"y": [0, 0]}, "equally long"),
        ({"cases": [10**9, 1, 1, 1]}, "Too many cases"),
    ],
)
@pytest.mark.parametrize("scan", ["scan_test", "multiobjective_scan"])
def test_bad_tables_are_refused(scan, change, message):
    with pytest.raises(st.InputError, match=message):
        getattr(st, scan)(TABLE | change, model="poisson")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "permutation"}, "Set `window` to 'space-time'"),
        ({"window": "space-time"}, "needs a column 'time'"),
        ({"prospective": True}, "`prospective` has no effect"),
        ({"max_population": 50}, "give 0.25"),
        ({"max_radius": -1}, "`max_radius` must be at least 0"),
        ({"table": "counts.csv"}, "read_counts"),
        ({"table": st.Events([0, 1], [0, 1], [0, 1])}, "no population at risk"),
        (
            {"table": TABLE | {"population": [5] * 4}, "model": "bernoulli"},
            "more cases than population",
        ),
        ({"table": TABLE | {"time": [1] * 4}, "window": "time", "period": "week"}, "plain numbers"),
        ({"table": TABLE | {"time": [1, 2, 3, 10**12]}, "window": "time"}, "Too many time steps"),
        ({"table": {"time": range(9_000), "cases": [1] * 9_000}, "window": "time"}, "time windows"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(st.InputError, match=message):
        st.scan_test(**{"table": TABLE, "model": "poisson"} | options)


def test_too_many_circles_are_refused_early():
    x, y = np.random.default_rng(0).uniform(0, 1e4, (2, 40_000))
    table = {"x": x, "y": y, "cases": np.ones(len(x)), "population": np.full(len(x), 9)}
    with pytest.raises(st.InputError, match="Too many circles"):
        st.scan_test(table, model="poisson")
    with pytest.raises(st.InputError, match="Too many regions"):
        st.multiobjective_scan(table)
