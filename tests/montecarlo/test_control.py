"""A replicate kernel that counts wrongly stops the run."""

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r._kernels import BuildError
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo

EVENTS = st.datasets.burkitt()
FLAGS = np.random.default_rng(1).random((2, 190)) < 0.5
RUNS = {
    "sparse": lambda: st.knox_test(EVENTS, space=20, time=180, backend="sparse"),
    "packed": lambda: st.knox_test(EVENTS, space=20, time=180, backend="packed"),
    "incremental": lambda: st.incremental_knox(EVENTS, spaces=[20], lags=[180], cumulative=True),
    "near-repeat": lambda: st.near_repeat(EVENTS, space_breaks=[0, 20], time_breaks=[0, 180]),
    "K": lambda: st.k_interaction_test(EVENTS, spaces=[20], lags=[180]),
    "KnoxM": lambda: st.KnoxM_test(EVENTS.x, EVENTS.y, EVENTS.t, 20, 180, 9),
    "knox": lambda: st.knox(*FLAGS, permute="events"),
}


@pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")
@pytest.mark.parametrize("method", RUNS)
def test_replicates_that_lose_the_times_stop_the_run(method, monkeypatch):
    for name in ("lanes", "permuted"):
        right = getattr(Batch, name)
        monkeypatch.setattr(Batch, name, lambda *a, right=right: np.zeros_like(right(*a)))
    with pytest.raises(BuildError, match="unpermuted data"):
        RUNS[method]()


class FirstValue:
    batch_size = 4

    def __call__(self, batch):
        return batch.permuted(np.arange(7, 50))[:, 0]


@pytest.mark.parametrize("replicates", [0, 1, 3, 4, 9])
def test_the_control_changes_no_replicate(replicates):
    run = MonteCarlo.checked(replicates, 1, 1, None, False, minimum=0).run
    assert run(FirstValue(), "", 7).tolist() == run(FirstValue(), "").tolist()
    assert len(run(FirstValue(), "", 7)) == replicates
