import json
import multiprocessing
import os
import subprocess
import sys
import time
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
OPTIONS = {"replicates": 1_100, "seed": 4}  # more than any method takes in one batch
BURKITT = Path(st.datasets.__file__).with_name("burkitt.csv")

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")


def empty_cluster():
    return distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    )


@pytest.fixture(scope="module")
def scheduler():
    """A client, and its worker processes by name."""
    workers = {}
    with empty_cluster() as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client, workers
        for process in workers.values():
            process.kill()
            process.wait()


@pytest.fixture
def client(scheduler):
    """With two live workers. A Dask nanny would not always replace one that dies young."""
    client, workers = scheduler
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
    while len(alive := {name for name in workers if workers[name].poll() is None}) < 2:
        name = f"worker-{len(workers)}"
        workers[name] = subprocess.Popen([*command, "--name", name], stderr=subprocess.DEVNULL)
    deadline = time.monotonic() + 120
    while set(worker_names(client).values()) != alive:
        assert time.monotonic() < deadline, "The Dask workers did not start."
        time.sleep(0.05)
    return client


def worker_names(client):
    return {address: about["name"] for address, about in client.scheduler_info()["workers"].items()}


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
def test_dask_gives_the_single_process_result_though_a_worker_is_killed(
    name, client, scheduler, monkeypatch
):
    victims = {address: scheduler[1][name] for address, name in worker_names(client).items()}
    collect = executors._DaskCluster.result

    def kill_the_data_holder_first(self, future, batch):
        if victims:
            self._simulation.exception()  # waits until a worker has it
            (holder, *_), *_ = client.who_has([self._simulation]).values()
            victims[holder].kill()
            victims[holder].wait()
            victims.clear()
        return collect(self, future, batch)

    monkeypatch.setattr(executors._DaskCluster, "result", kill_the_data_holder_first)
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


def test_short_batches_are_shared_among_the_workers(client):
    with distributed.get_task_stream(client) as tasks:
        st.knox_test(st.Events(*town(20_000)), space=1_000, time=14, executor=client)
    assert {task["worker"] for task in tasks.data} == set(worker_names(client))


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
    with empty_cluster() as cluster:
        address = cluster.scheduler_address
        with pytest.raises(st.InputError, match="no workers"):
            CALLS["knox_test"](executor=address)
    with pytest.raises(st.InputError, match="No Dask scheduler answers"):
        CALLS["knox_test"](executor=address)
