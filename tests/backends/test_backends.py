import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from workloads import city, town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.interaction.counting.coordinates import StraightLine

FIVE = st.Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])


@pytest.mark.parametrize(("space", "backend"), [(100, "sparse"), (30_000, "packed")])
def test_auto_follows_the_share_of_close_pairs(space, backend):
    result = st.knox_test(st.Events(*town(10_000)), space=space, time=14, replicates=199)
    assert (result.backend, result.projection) == (backend, None)
    assert backend in repr(result)


def test_auto_lays_out_no_blocks_for_few_close_pairs(monkeypatch):
    monkeypatch.setattr(StraightLine, "bit_blocks", None)
    assert st.knox_test(st.Events(*city(10_000)), space=1000, time=14).backend == "sparse"


def test_block_size_bounds_memory():
    events = st.Events(*town(20_000))

    def peak(block_size):
        tracemalloc.start()
        st.knox_test(
            events, space=12_000, time=14, backend="packed", block_size=block_size, replicates=1
        )
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    small, large = min(peak(1024), peak(1024)), peak(16_384)  # the first call imports SciPy
    assert small < 100 * len(events) < 20_000**2 / 16 / 10
    assert small < large < small + 330 * 16_384


@pytest.mark.parametrize("settings", [{"backend": "packed"}, {"backend": "fpga"}])
def test_an_executor_and_the_mirror_get_the_same_answers(settings):
    x, y, t = town(300)
    arguments = {"space": 3000, "time": 14, "replicates": 500, "seed": 4}
    sparse = st.knox_test(st.Events(x, y, t), backend="sparse", **arguments)
    with ThreadPoolExecutor(2) as pool:
        result = st.knox_test(st.Events(x, y, t), executor=pool, **settings, **arguments)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    np.testing.assert_array_equal(result.null_distribution, sparse.null_distribution)
    np.testing.assert_array_equal(
        st.KnoxM_test(x, y, t, 3000, 14, 99, seed=1, **settings).Freq,
        st.KnoxM_test(x, y, t, 3000, 14, 99, seed=1, backend="sparse").Freq,
    )


@pytest.mark.parametrize("backend", ["packed", "fpga"])
def test_no_replicates_and_infinite_thresholds(backend):
    result = st.knox_test(FIVE, space=1, time=1, backend=backend, replicates=0)
    assert (result.statistic, result.variance) == (1, 8 / 15)
    assert result.null_distribution.shape == (0,)
    everything = st.KnoxM_test(FIVE.x, FIVE.y, FIVE.t, np.inf, np.inf, 2, backend=backend)
    assert everything.Freq.tolist() == [10, 10, 10]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend": "gpu"}, "'auto', 'sparse', 'packed', 'fpga'"),
        ({"backend": "packed", "block_size": 63}, "`block_size` .* from 64 to 1,048,576"),
        ({"block_size": 64.5}, "`block_size` must be a whole number"),
        ({"backend": "sparse", "block_size": 64}, "`block_size` applies only"),
        ({"backend": "fpga", "block_size": 64}, "`block_bits`"),
        ({"device": {"width": 8}}, "only when `backend` is 'fpga'"),
        ({"backend": "fpga", "device": 64}, "`device` must"),
        ({"backend": "fpga", "device": {"wide": 64}}, "among width, block_bits"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(st.InputError, match=message):
        st.knox_test(FIVE, space=1, time=1, **settings)


def test_the_command_runs_each_backend(tmp_path, capsys):
    path = tmp_path / "town.csv"
    np.savetxt(path, np.column_stack(town(200)), delimiter=",", header="x,y,t", comments="")
    command = ["knox", str(path), "--space", "2000", "--time", "14", "--seed", "1", "--json"]

    def run(*options):
        assert main([*command, "--backend", *options]) == 0
        return json.loads(capsys.readouterr().out)

    sparse, packed = run("sparse"), run("packed", "--block-size", "64")
    model = run("fpga", "--width", "64", "--clock-mhz", "50")
    assert packed == sparse | {"backend": "packed"}
    assert model | {"projection": None} == sparse | {"backend": "fpga"}
    assert model["projection"]["device"]["clock_mhz"] == 50
    assert main([*command, "--backend", "fpga", "--width", "48"]) == 2
    assert "--width must be one of 8, 16" in capsys.readouterr().err
