"""Behaviour inside other people's processes."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_method import monte_carlo_calls
from workloads import counts, town

import stcluster_r as st
from stcluster_r._kernels import usable_variants
from stcluster_r.montecarlo import progress
from stcluster_r.montecarlo.threads import cpu_quota, thread_count

TABLE = {name: column[:60] for name, column in counts("counties").items()}
CALLS = monte_carlo_calls(st.Events(*town(300)), TABLE)
IMPORTS = """
import warnings; warnings.simplefilter("ignore")
import numpy as np, stcluster_r as st
from every_method import monte_carlo_calls
from workloads import counts, town
"""

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")


def run_python(code, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    command = [sys.executable, "-c", IMPORTS + code]
    return subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, text=True, check=True, timeout=300
    ).stdout


def test_every_cpu_variant_gives_the_same_answers():
    code = """
st.selftest()
table = {name: column[:60] for name, column in counts("counties").items()}
for call in monte_carlo_calls(st.Events(*town(300)), table).values():
    print(call(seed=1, replicates=99).to_dict())
"""
    ours = "".join(f"{call(seed=1, replicates=99).to_dict()}\n" for call in CALLS.values())
    for variant in usable_variants():
        assert run_python(code, STCLUSTER_CPU=variant) == ours


def test_calls_from_several_threads_at_once_are_right():
    def run(call):
        return call(seed=1, replicates=199, threads=2).to_dict()

    calls = [*CALLS.values()] * 2
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, calls)) == list(map(run, calls))


def test_a_forked_child_finishes_after_the_parent_used_threads():
    code = """
import multiprocessing
def run(seed):
    return st.knox_test(st.Events(*town(300)), space=1000, time=14, seed=seed, threads=2).p_value
first = [run(1), run(2)]
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(run, [1, 2]) == first)
"""
    assert run_python(code) == "True\n"


def test_read_only_and_strided_arrays_work_and_stay_unchanged():
    def awkward(values):
        view = np.repeat(values[::-1], 2)[::-2]
        view.flags.writeable = False
        return view

    columns, table = [*map(awkward, town(300))], {name: awkward(TABLE[name]) for name in TABLE}
    for name, call in monte_carlo_calls(st.Events(*columns), table).items():
        assert call(seed=1, replicates=99).to_dict() == CALLS[name](seed=1, replicates=99).to_dict()
    assert np.array_equal(columns, town(300))
    assert all(np.array_equal(table[name], TABLE[name]) for name in TABLE)


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_leaves_the_session_usable(name):
    before = CALLS[name](seed=1, replicates=99).to_dict()
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        # It repeats, because Hypothesis's garbage-collection hook can swallow one.
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1, 1)
        with pytest.raises(KeyboardInterrupt):
            CALLS[name](replicates=500_000)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert CALLS[name](seed=1, replicates=99).to_dict() == before


def test_oversized_input_is_refused_under_a_memory_cap():
    code = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
events, endless = st.Events(*town(300)), np.broadcast_to(0.0, 10**10)
methods = monte_carlo_calls(events, counts("counties")).values()
calls = [lambda call=call: call(replicates=10**12) for call in methods]
calls += [
    lambda: st.Events(endless, endless, endless),
    lambda: st.Events([1], endless, endless),
    lambda: st.KnoxM_test(endless, endless, endless, 1, 1, 9),
    lambda: st.knox(endless, endless, 1, 1),
    lambda: st.incremental_knox(events, spaces=np.arange(1, 10**5), lags=np.arange(10**5)),
]
for number, call in enumerate(calls):
    try:
        call()
        print("accepted", number)
    except st.InputError:
        pass
"""
    assert run_python(code, OPENBLAS_NUM_THREADS="1") == ""


def test_omp_num_threads_is_the_default(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    assert (thread_count(), thread_count(3)) == (1, 3)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, None),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_cpu_quotas_are_read(files, cores, tmp_path):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("shown", "text"), [(True, "left"), (None, "hours of work"), (False, "")])
def test_long_work_shows_a_bar_or_announces_its_estimate(shown, text, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_BAR_AFTER_SECONDS", 0)
    monkeypatch.setattr(progress, "_ANNOUNCE_AFTER_SECONDS", 0)
    with progress.Progress("Knox test", shown) as report:
        report(1e-12)
    printed = capsys.readouterr().err
    assert text in printed if text else not printed


def test_a_slow_start_is_not_announced_as_hours_of_work(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_BAR_AFTER_SECONDS", 0)
    with progress.Progress("Knox test", None) as report:
        report(1e-12)
    assert capsys.readouterr().err == ""


def test_a_knox_test_imports_no_heavy_library_that_it_does_not_use():
    code = """
import sys
st.knox_test(st.datasets.burkitt(), space=20, time=5)
heavy = {"pandas", "matplotlib", "pyproj", "shapely", "scipy.stats", "tqdm"}
heavy |= {"concurrent.futures", "html"}
if tuple(map(int, __import__("scipy").__version__.split(".")[:2])) >= (1, 16):
    heavy.add("scipy.special")
print(*sorted(heavy & set(sys.modules)))
"""
    assert run_python(code) == "\n"


def test_the_short_cut_to_scipys_functions_gives_their_very_values():
    code = """
import numpy as np
from stcluster_r.montecarlo import special
shape, x = np.random.default_rng(1).lognormal(2, 3, (2, 1000))
ours = {name: special.special_function(name)(shape, x) for name in ("gammainc", "gammaincc")}
import scipy.special
print(all((getattr(scipy.special, name)(shape, x) == ours[name]).all() for name in ours))
print(special.special_function("logsumexp") is scipy.special.logsumexp)
"""
    assert run_python(code) == "True\nTrue\n"


def test_the_commands_help_needs_no_numpy():
    code = "from stcluster_r.cli.main import build_parser; build_parser([]).format_help()"
    asked = [sys.executable, "-c", f"{code}; import sys; sys.exit('numpy' in sys.modules)"]
    assert subprocess.run(asked).returncode == 0
