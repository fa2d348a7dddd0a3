import json
from pathlib import Path

import numpy as np
import pytest
from districts import with_contagion
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.result import described


@pytest.mark.parametrize("contagion", [0, 0.25])
@pytest.mark.parametrize("close", [(200, 7), (1_000, 14)], ids=["thin", "dense"])
def test_the_interval_covers_the_true_ratio(close, contagion):
    samples = (st.Events(*with_contagion(town(500, seed), contagion, seed)) for seed in range(400))
    results = [st.knox_test(e, space=close[0], time=close[1], replicates=0) for e in samples]
    true = sum(r.statistic for r in results) / sum(r.expected for r in results) if contagion else 1
    assert 0.92 <= np.mean([r.ratio_lower <= true <= r.ratio_upper for r in results]) <= 0.98


def test_with_no_close_pair_the_interval_starts_at_0():
    events = st.Events(np.arange(40) // 2 * 10, np.zeros(40), np.arange(40) % 2 * 9 + 0.0)
    result = st.knox_test(events, space=1, time=1, replicates=0)
    assert (result.statistic, result.ratio, result.ratio_lower) == (0, 0, 0)
    assert 0 < result.ratio_upper < 0.5
    nothing_near = st.knox_test(st.Events([0, 5], [0, 0], [0, 1]), space=1, time=1)
    assert np.isnan([nothing_near.ratio, nothing_near.ratio_upper]).all()


def repelled():
    """Events in twos, 20 m and 30 days apart: near pairs are fewer than chance would give."""
    x, y, t = np.random.default_rng(0).integers(0, [8_000, 8_000, 30], (60, 3)).T
    return st.Events(np.r_[x, x + 20], np.r_[y, y], np.r_[t, t + 30])


@pytest.mark.parametrize("last", [("inf", "inf"), (20_000, 365)], ids=["open", "as good as open"])
def test_a_deficit_of_near_pairs_is_not_called_clustering(last):
    breaks = {"space_breaks": [0, 100, last[0]], "time_breaks": [0, 14, last[1]]}
    result = st.near_repeat(repelled(), **breaks, seed=1)
    assert result.observed[0, 0] < result.expected[0, 0] / 3
    assert result.adjusted_p_value[0, 1] == 0.001  # the mirror image of that deficit
    assert result.judged.tolist() == [[True, False], [False, False]]
    assert result.overall_p_value > 0.05
    printed = " ".join(repr(result).split())
    assert "no clear evidence" in printed
    assert "0 of 1, after" in printed
    assert ")*" not in printed


def test_six_near_pairs_where_chance_gives_twenty_are_no_evidence(capsys):
    path = Path(__file__).parent / "cases" / "open_band.csv"
    breaks = "--space-breaks 0,100,inf --time-breaks 0,14,inf --json"
    assert main(["near-repeat", str(path), *breaks.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["observed"][0][0], round(result["expected"][0][0], 1)) == (6, 20.7)
    assert result["overall_p_value"] > 0.05


def test_an_excess_at_a_bounded_lag_still_counts():
    result = st.incremental_knox(repelled(), spaces=[100], lags=["0-14", 30, "31-inf"], seed=1)
    assert result.judged.tolist() == [[True, True, False]]
    assert result.overall_p_value == 0.001


def test_a_ratio_that_prints_as_1_is_not_drawn_as_raised():
    result = st.near_repeat(
        st.Events(*town(500)), space_breaks=[0, 500, "inf"], time_breaks=[0, 7, "inf"], seed=1
    )
    plot = described(result)
    (cells, *_), level = plot.marks, result.ratio.round(2) == 1
    assert (result.ratio[level] > 1).any()
    classes = np.digitize(result.ratio[level], cells.breaks) - 1
    assert {cells.labels[each] for each in classes} == {"0.9 to 1"}
    assert "elevated" not in plot.title.lower()
