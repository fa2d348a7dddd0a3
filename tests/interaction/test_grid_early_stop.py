"""The grids stop once their overall test is decided, and every other figure stays valid."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from districts import with_contagion
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.interaction.counting.grid import GridSimulation
from stcluster_r.montecarlo.pvalues import monte_carlo_p, stopped_p
from stcluster_r.result import described

X, Y, T = np.random.default_rng(5).random((3, 150)) * [[5_000], [5_000], [365]]
DATA = {
    "clock": st.Events(X, Y, T),
    "days": st.Events(X, Y, T // 1),
    "windows": st.Events(X, Y, T, t_end=T + 3),
}
GRIDS = {
    "near_repeat": {"space_breaks": [0, 500, 1_000, "inf"], "time_breaks": [0, 14, 28, "inf"]},
    "incremental_knox": {"spaces": [500, 1_000], "lags": [7, 14, 28], "cumulative": True},
}


def run(test, events=DATA["clock"], **options):
    return getattr(st, test)(events, **GRIDS[test] | {"seed": 1} | options)


@pytest.mark.parametrize(("test", "data"), list(itertools.product(GRIDS, DATA)))
def test_a_grid_stops_when_its_strongest_judged_cell_has_been_reached_enough(test, data):
    whole, stopped = (run(test, DATA[data], early_stop=enough) for enough in (False, 10))
    null = whole.null_distribution
    taken = [1 + np.flatnonzero(null >= z - 1e-9)[9] for z in whole.z[whole.judged]]
    assert stopped.replicates == max(taken)
    assert stopped.overall_p_value == 10 / max(taken)
    np.testing.assert_array_equal(stopped.adjusted_p_value[whole.judged], 10 / np.array(taken))
    np.testing.assert_array_equal(stopped.null_distribution, null[: max(taken)])
    for name in ("expected", "z", "ratio_lower", "ratio_upper"):
        np.testing.assert_array_equal(getattr(stopped, name), getattr(whole, name))
    assert (stopped.p_value <= stopped.adjusted_p_value).all()
    said = " ".join(repr(stopped).split())
    assert f"stopped early after {max(taken)} replicates" in said
    assert "only an upper bound" in said
    assert "cannot reach" not in said
    assert "stopped" not in repr(whole)


@pytest.mark.parametrize("test", GRIDS)
def test_threads_executors_and_batches_change_nothing(test, monkeypatch):
    expected = run(test, early_stop=True, threads=1).to_dict()
    assert expected["stopped_early"]
    assert run(test, early_stop=True, threads=3).to_dict() == expected
    monkeypatch.setattr(GridSimulation, "batch_size", 7)
    with ThreadPoolExecutor(2) as pool:
        assert run(test, early_stop=True, executor=pool).to_dict() == expected


@pytest.mark.parametrize("test", GRIDS)
def test_a_run_that_reaches_its_end_is_the_usual_one(test):
    events = st.Events(*with_contagion(town(300), 0.3, 0))
    allowed = run(test, events, early_stop=True)
    assert allowed.excess.any()
    assert allowed.to_dict() == run(test, events).to_dict()


def test_a_cell_has_a_bound_on_the_p_value_that_it_would_have_had_alone():
    rng = np.random.default_rng(1)
    observed, null = rng.random(200), rng.random((999, 200))
    alone, bound = monte_carlo_p(observed, null, 5), stopped_p(observed, null[:30], 5)
    settled = (null[:30] >= observed).sum(axis=0) >= 5
    assert 0 < settled.mean() < 1
    np.testing.assert_array_equal(bound[settled], alone[settled])
    assert (bound >= alone).all()
    assert stopped_p(np.array([2.0, np.nan]), null[:30, :2], 5) == pytest.approx(
        [5 / 35, np.nan], nan_ok=True
    )


def test_a_cell_stays_valid_when_another_ends_the_run_at_the_worst_moment():
    """The share of replicates that reached it would be too small here."""
    draws = np.random.default_rng(2).random((200, 20_000))
    observed, null = draws[0], draws[1:]
    bound, share = (
        np.where(observed > 0.95, p_value(observed, null, h), p_value(observed, null[:19], h))
        for p_value, h in ((stopped_p, 2), (monte_carlo_p, 0))
    )
    assert np.mean(bound <= 0.05) < 0.05 < 0.055 < np.mean(share <= 0.05)


def test_the_critical_line_agrees_with_the_sequential_p_values():
    verdicts = set()
    for seed in range(40):
        events = st.Events(*with_contagion(town(200, seed), 0.02, seed))
        result = run("incremental_knox", events, early_stop=3, seed=seed)
        marks = described(result, "z").marks
        for line in (mark for mark in marks if mark.label == "critical z"):
            above = result.z > line.at + 1e-9
            np.testing.assert_array_equal(above, result.adjusted_p_value <= 0.05)
            verdicts.add((result.stopped_early, above.any()))
    assert {(True, True), (True, False)} <= verdicts


def test_groups_claim_no_replicates_that_were_not_run():
    for flag in (False, True):
        options = GRIDS["near_repeat"] | {"seed": 1, "early_stop": flag}
        said = repr(st.by_group(st.near_repeat, DATA["clock"], X > 2_500, **options))
        assert ("at most 999 for each group" in said) == flag


@pytest.mark.parametrize("ends", [[0, 1e-9], [0, "inf"]])
def test_a_grid_with_nothing_to_judge_stops_at_once(ends):
    result = run("near_repeat", space_breaks=ends, early_stop=4)
    assert (result.replicates, result.overall_p_value) == (4, 1)


@pytest.mark.parametrize("test", GRIDS)
def test_a_restricted_null_is_refused(test):
    census = {"id": [0, 0, 1, 1], "time": [0, 365] * 2, "population": [1, 2, 2, 1]}
    for null in ({"strata": T // 99}, {"regions": (X > 2_500) * 1, "population": census}):
        with pytest.raises(st.InputError, match="Leave out `early_stop`, and lower `replicates`"):
            run(test, early_stop=True, **null)


@pytest.mark.parametrize(
    ("words", "enough"),
    [
        ("near-repeat --space-breaks 0,500,1000 --time-breaks 0,14,28 --early-stop", 20),
        ("incremental-knox --spaces 500,1000 --lags 0-7,8-14 --stop-after 5", 5),
    ],
)
def test_the_command_stops_early(tmp_path, capsys, words, enough):
    path = tmp_path / "cases.csv"
    np.savetxt(path, np.c_[X, Y, T], "%.3f", ",", header="x,y,t", comments="")
    assert main([*words.split(), str(path), "--seed", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["stopped_early"]
    assert result["overall_p_value"] == enough / result["replicates"]
