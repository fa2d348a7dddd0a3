import json
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import distributed
import numpy as np
import pytest
from every_method import monte_carlo_calls
from workloads import counts, town

import stcluster_r as st
from stcluster_r.montecarlo import executors
from stcluster_r.montecarlo.driver import MonteCarlo

TABLE = {name: column[:60] for name, column in counts("counties").items()}
CALLS = monte_carlo_calls(st.Events(*town(300)), TABLE)
OPTIONS = {"replicates": 600, "seed": 4}
BURKITT = Path(st.datasets.__file__).with_name("burkitt.csv")

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def pools():
    # The parent has used OpenMP by the time that the pool forks.
    CALLS["knox_test"](threads=2)
    with (
        ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as forked,
        ThreadPoolExecutor(3) as threaded,
    ):
        yield forked, threaded


@pytest.mark.parametrize("name", CALLS)
def test_threads_and_pools_give_the_single_thread_result(name, pools):
    alone = CALLS[name](**OPTIONS, threads=1).to_dict()
    for executor in (None, *pools):
        assert CALLS[name](**OPTIONS, threads=2, executor=executor).to_dict() == alone


@pytest.mark.parametrize("name", CALLS)
def test_dask_gives_the_single_process_result_though_a_worker_is_killed(name, client, monkeypatch):
    client.wait_for_workers(2)
    victims = list(client.run(os.getpid).items())
    collect = executors._Cluster.result

    def kill_the_data_holder_first(self, future, batch):
        if victims:
            self._simulation.exception()  # waits until a worker has it
            (holder, *_), *_ = client.who_has([self._simulation]).values()
            os.kill(dict(victims)[holder], signal.SIGKILL)
            victims.clear()
        return collect(self, future, batch)

    monkeypatch.setattr(executors._Cluster, "result", kill_the_data_holder_first)
    assert CALLS[name](**OPTIONS, executor=client).to_dict() == CALLS[name](**OPTIONS).to_dict()
    assert not victims


@dataclass
class CountsArrivals:
    """Reports how often a worker has unpickled one, and the threads that it was given."""

    batch_size: int = 1
    arrivals = 0

    def __setstate__(self, state):
        CountsArrivals.arrivals += 1

    def __call__(self, batch):
        return np.array([[CountsArrivals.arrivals, batch.threads]])


def test_data_reaches_a_worker_once_and_batches_take_one_thread(pools):
    reports = MonteCarlo.checked(40, 1, None, pools[0], False).run(CountsArrivals(), "")
    assert reports.tolist() == [[1, 1]] * 40


def test_the_command_takes_a_scheduler(client):
    command = [sys.executable, "-m", "stcluster_r", "knox", BURKITT, "--space", "20", "--time", "5"]
    options = ["--seed", "1", "--json", "--scheduler", client.scheduler.address]
    with distributed.get_task_stream(client) as tasks:
        printed = json.loads(subprocess.run(command + options, capture_output=True).stdout)
    alone = st.knox_test(st.datasets.burkitt(), space=20, time=5, seed=1)
    assert printed["null_distribution"] == alone.null_distribution.tolist()
    assert tasks.data


@pytest.mark.needs("R:stcluster")
def test_r_takes_a_scheduler(client):
    code = f"""library(stcluster)
    run <- function(...) knox_test(burkitt_events(), 20, 5, seed = 1, ...)
    cat(identical(run(executor = "{client.scheduler.address}"), run()))"""
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    with distributed.get_task_stream(client) as tasks:
        assert subprocess.check_output(["Rscript", "-e", code], env=environment) == b"TRUE"
    assert tasks.data


def test_a_cluster_with_no_workers_or_no_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr(executors, "_SECONDS_WITHOUT_WORKERS", 0.5)
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 2)
    with local_cluster(0) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(st.InputError, match="no workers"):
            CALLS["knox_test"](executor=address)
    with pytest.raises(st.InputError, match="No Dask scheduler answers"):
        CALLS["knox_test"](executor=address)
