"""Stars, ranges and effect sizes on data in which cases do cluster."""

import json
import math

import numpy as np
import pytest
from calibration import elsewhere, tails, transmission
from calibration.transmission import BREAKS
from scenarios import branching, off_season, outbreaks
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.data.units import Unit
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.inference.grid_range import range_words
from stcluster_r.result import described


def printed(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize("uneven", [False, True], ids=["even", "uneven"])
def test_clumps_star_their_own_cell_and_no_other(uneven):
    trials = [transmission.stars(3, uneven, True, seed) for seed in range(100)]
    true, other, by_permutation, too_long = np.mean(trials, axis=0)
    assert true >= 0.9
    assert max(other, too_long) <= 0.07
    assert by_permutation > 0.5


@pytest.mark.filterwarnings("ignore:Some `strata` are too small")
@pytest.mark.parametrize("null", ["yearly strata", "weighted"])
def test_the_range_holds_under_other_nulls(null):
    trials = [transmission.stars_under(null, 3, seed) for seed in range(30)]
    true, other, _, too_long = np.mean(trials, axis=0)
    assert true >= 0.9
    assert max(other, too_long) <= 0.1


@pytest.mark.filterwarnings("ignore:Some `strata` are too small")
@pytest.mark.parametrize("seed", [14, 55, 113])
def test_two_clumps_that_meet_within_a_stratum_get_no_star(seed):
    true, other, by_permutation, _ = transmission.stars_under("yearly strata", 5, seed)
    assert (true, other, by_permutation) == (True, False, True)


@pytest.fixture(scope="module")
def burglaries(tmp_path_factory):
    return st.datasets.write_sample("burglaries", tmp_path_factory.mktemp("sample") / "b.csv")


def test_the_planted_range_is_stated_and_drawn(burglaries):
    breaks = {"space_breaks": [0, 100, 200, 400, 800], "time_breaks": [0, 7, 14, 28]}
    result = st.near_repeat(st.read_events(burglaries), **breaks, seed=1)
    assert (result.space_range, result.time_range, result.caution) == (200, 14, "")
    assert np.argwhere(result.excess).tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    np.testing.assert_array_equal(result.ratio_lower > 1, result.excess)
    assert "raised within 200 m, for two weeks." in printed(result)
    assert "edge of the grid" not in printed(result)
    marks = described(result, "range").marks
    first_week = next(mark for mark in marks if mark.label == "[0, 7)")
    np.testing.assert_array_equal(first_week.y, result.ratio[:, 0])
    np.testing.assert_array_equal(marks[1].y[::3], result.ratio_lower[:, 0])
    np.testing.assert_array_equal(marks[1].y[1::3], result.ratio_upper[:, 0])
    assert next(mark for mark in marks if mark.label == "range").at == 1.5


def test_the_command_gives_the_range_and_says_when_it_is_the_grids_edge(burglaries, capsys):
    command = f"near-repeat {burglaries} --space-breaks 0,100 --time-breaks 0,7,14,28 --seed 1"
    assert main([*command.split(), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["space_range"], result["excess"]) == (100, [[True, True, False]])
    assert main(command.split()) == 0
    assert "try longer distances." in " ".join(capsys.readouterr().out.split())


def test_with_no_excess_there_is_no_range():
    result = st.near_repeat(st.Events(*town(500)), **BREAKS, seed=1)
    assert math.isnan(result.space_range)
    assert math.isnan(result.time_range)
    assert "Raised" not in printed(result)


@pytest.mark.parametrize(
    ("space", "time", "units", "words"),
    [
        ((0, 200), (0, 14), ("m", "days"), "within 200 m, for two weeks"),
        ((0, 0), (0, 10), ("m", "days"), "at the same place, for 10 days"),
        ((100, 200), (9, 9), ("m", "days"), "at distances from 100 to 200 m, at a lag of 9 days"),
        ((0, 5), (7, 14), ("", ""), "within a distance of 5, at lags from 7 to 14"),
    ],
)
def test_a_range_in_words(space, time, units, words):
    bands, ends = [[Band(*space)], [Band(*time)]], (space[1], time[1])
    assert range_words(bands, ends, [*map(Unit, units)]) == words


@pytest.mark.filterwarnings("error")
def test_a_cell_that_cannot_vary_prints_no_interval():
    result = st.near_repeat(st.Events(*outbreaks(1, 3)), **BREAKS, same_location=True, seed=1)
    assert np.isnan(result.ratio_lower[0]).all()
    assert "0 - - - - - (0, 200)" in printed(result)


def test_a_cell_has_the_interval_of_the_knox_test():
    events = st.Events(*outbreaks(1, 3))
    grid = st.incremental_knox(events, spaces=[200, 900], lags=[7, 30], cumulative=True, seed=1)
    knox = st.knox_test(events, space=200, time=7, seed=1)
    assert (grid.ratio_lower[0, 0], grid.ratio_upper[0, 0]) == pytest.approx(
        (knox.ratio_lower, knox.ratio_upper)
    )
    assert grid.excess.all()  # each holds the first
    assert (grid.space_range, grid.time_range) == (200, 7)


@pytest.mark.parametrize(("k", "least"), [(1e6, 0.92), (0.1, 0.85)], ids=["even", "superspreading"])
def test_the_interval_covers_under_sustained_transmission(k, least):
    trials = [transmission.interval(0.8, k, 1_000, 30, seed) for seed in range(300)]
    ratio, lower, upper, *_, cautioned = np.transpose(trials)
    covered = (lower <= ratio.mean()) & (ratio.mean() <= upper)
    assert np.mean(covered | (cautioned * (k < 1) > 0)) >= least
    if k > 1:
        assert cautioned.mean() < 0.5
        assert np.mean(upper - lower) <= 1.5 * np.ptp(np.quantile(ratio, [0.025, 0.975]))


def test_one_large_outbreak_draws_a_caution():
    one = np.random.default_rng(0).uniform(0, (100, 100, 5), (30, 3)).T + 300
    events = st.Events(*np.c_[np.array(outbreaks(1, 1)), one])
    for result in (
        st.knox_test(events, space=200, time=7, seed=1),
        st.near_repeat(events, **BREAKS, seed=1),
    ):
        assert "unreliable: one chain of linked events holds" in result.caution
        assert result.caution in printed(result)
    assert not st.knox_test(st.Events(*branching(1, 0.4)), space=500, time=14, seed=1).caution


def test_a_ratio_near_its_ceiling_says_so_and_gives_the_odds():
    rng = np.random.default_rng(0)
    home = np.repeat(np.arange(50), 4)
    t = rng.normal(0, 7, 50)[home] + rng.normal(0, 6, 200)
    result = st.knox_test(st.Events(home * 100.0, home * 0, t), space=1, time=17, seed=1)
    (both, soon_only), (near_only, neither) = result.table
    assert result.largest_ratio == pytest.approx(result.table.sum() / (both + soon_only))
    assert result.odds_ratio == pytest.approx(both * neither / (soon_only * near_only))
    assert result.ratio_upper <= result.largest_ratio < 1.3 < result.odds_ratio_lower
    assert f"ceiling of {result.largest_ratio:.2f}" in printed(result)
    assert "ceiling" not in printed(st.knox_test(st.datasets.burkitt(), space=10, time=180))


def test_strata_say_that_they_lower_the_ratio():
    events = st.Events(*outbreaks(1, 3))
    for test, close in ((st.knox_test, {"space": 200, "time": 7}), (st.near_repeat, BREAKS)):
        plain, within = (test(events, **close, strata=s, seed=1) for s in (None, events.t // 60))
        assert np.ravel(within.ratio)[0] < np.ravel(plain.ratio)[0]
        assert "ratio is lowered" in printed(within)
        assert "ratio is lowered" not in printed(plain)


def test_chains_give_chance_beside_every_share(burglaries):
    result = st.event_chains(st.read_events(burglaries), space="200m", time="13d")
    assert "360 (30.0%) followed another" in printed(result)
    assert "shuffled times would give 18.8%" in printed(result)
    assert printed(result).count("; by chance ") == len(result.roles) + 1


def test_given_its_time_an_outbreak_out_of_season_is_found():
    found, _, false = np.mean([elsewhere.local(True, True, seed) for seed in range(40)], axis=0)
    assert found >= 0.9
    assert false <= 0.05
    default = st.local_knox(st.Events(*off_season(0)), space=500, time=7)
    assert not default.hot.any()
    assert "With the option given_time" in printed(default)


def test_a_verdict_with_no_replicates_holds_its_level_on_sparse_data():
    normal, ours = np.mean([tails.verdicts(60, 300, 3, seed) for seed in range(1_000)], axis=0)
    assert ours <= 0.06 < normal


def test_the_approximate_p_value_holds_far_out():
    options = {"space": 10, "time": 150, "seed": 1}
    simulated, quick = (
        st.knox_test(st.datasets.burkitt(), **options, replicates=n) for n in (499_999, 0)
    )
    count = np.quantile(simulated.null_distribution, 1 - 1e-4, method="lower")
    z = (count - 0.5 - quick.expected) / quick.variance**0.5
    true = np.mean(simulated.null_distribution >= count)
    assert 0.5 < true / tails.pearson_tail(z, quick.skewness) < 2
    assert true / tails.normal_above(z) > 3
    assert "approximate p" in printed(quick)
    assert "Normal" not in printed(quick) + printed(simulated)
