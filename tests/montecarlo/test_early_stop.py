import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from districts import with_contagion
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.montecarlo.driver import MonteCarlo

RANDOM = st.Events(*(np.random.default_rng(5).random((3, 150)) * [[5_000], [5_000], [365]]))
TESTS = {
    "knox_test": {"space": 1_000, "time": 14},
    "mantel_test": {},
    "jacquez_test": {"k": 5},
    "k_interaction_test": {},
    "spatial_k_test": {"window": (0, 0, 5_000, 5_000)},
    "temporal_k_test": {"period": (0, 365)},
    "counting_test": {"period": (0, 365)},
}


@dataclass(frozen=True)
class Uniforms:
    batch_size: int

    def __call__(self, batch):
        return np.array([rng.random() for rng in batch.generators()])


def test_the_run_ends_at_the_same_replicate_whatever_the_batches():
    everything = MonteCarlo.checked(999, 1, 1, None, False).run(Uniforms(999), "")
    needed = 1 + np.flatnonzero(everything >= 0.9)[19]
    with ThreadPoolExecutor(2) as pool:
        for size, executor in ((1, None), (7, pool), (999, None)):
            run = MonteCarlo.checked(999, 1, 1, executor, False, early_stop=True)
            null = run.run(Uniforms(size), "", stop_at=0.9)
            np.testing.assert_array_equal(null, everything[:needed])
            assert run.p_value(0.9, null) == 20 / needed


def test_the_p_value_is_exactly_valid_at_every_level():
    """With no effect, the observed statistic is as likely to be any of the 7 values."""
    run = MonteCarlo.checked(6, 1, 1, None, False, early_stop=2)
    orders = np.array(list(itertools.permutations(range(7)))).T
    p = run.p_value(orders[0], orders[1:])
    for level in np.unique(p):
        assert np.mean(p <= level) == pytest.approx(level)


@pytest.mark.parametrize("test", TESTS)
def test_each_test_stops_on_a_prefix_of_its_replicates(test):
    whole, stopped, threaded = (
        getattr(st, test)(RANDOM, **TESTS[test], seed=1, replicates=299, **options)
        for options in ({}, {"early_stop": 10, "threads": 1}, {"early_stop": 10, "threads": 3})
    )
    assert stopped.to_dict() == threaded.to_dict()
    assert stopped.stopped_early
    assert not whole.stopped_early
    assert f"stopped early after {stopped.replicates} replicates" in repr(stopped)
    null = whole.null_distribution
    np.testing.assert_array_equal(stopped.null_distribution, null[: stopped.replicates])
    assert stopped.p_value == 10 / (1 + np.flatnonzero(null >= whole.statistic)[9])


@pytest.mark.parametrize("options", [{"backend": "packed"}, {"backend": "fpga"}])
def test_the_back_end_does_not_change_where_it_stops(options):
    usual = TESTS["knox_test"] | {"seed": 1, "early_stop": 5, "replicates": 99}
    results = (st.knox_test(RANDOM, **usual, **more) for more in ({}, options))
    np.testing.assert_array_equal(*(result.null_distribution for result in results))


def test_a_small_p_value_gets_all_its_replicates():
    events = st.Events(*with_contagion(town(300), 0.3, 0))
    whole, allowed = (
        st.knox_test(events, space=200, time=7, seed=1, early_stop=flag) for flag in (False, True)
    )
    assert allowed.to_dict() == whole.to_dict()


def test_it_works_within_strata():
    strata = RANDOM.t // 100
    for test in ("knox_test", "mantel_test", "jacquez_test", "k_interaction_test"):
        result = getattr(st, test)(RANDOM, **TESTS[test], strata=strata, seed=1, early_stop=10)
        assert result.p_value == 10 / result.replicates


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        ("jacquez_test", {"k": [1, 2]}, "needs a single statistic"),
        ("k_interaction_test", {"test": "residual_max", "strata": RANDOM.t > 99}, "all the replic"),
        ("mantel_test", {"early_stop": 0.05}, "`early_stop` must be a whole number"),
    ],
)
def test_what_cannot_stop_early_is_refused(test, options, message):
    with pytest.raises(st.InputError, match=message):
        getattr(st, test)(RANDOM, **{"early_stop": True} | options)


@pytest.mark.parametrize(("flags", "enough"), [("--early-stop", 20), ("--stop-after 5", 5)])
def test_the_command_stops_early(tmp_path, capsys, flags, enough):
    path = tmp_path / "cases.csv"
    np.savetxt(path, np.c_[RANDOM.x, RANDOM.y, RANDOM.t], "%.3f", ",", header="x,y,t", comments="")
    assert main(["mantel", *flags.split(), str(path), "--seed", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["p_value"] == enough / result["replicates"]
