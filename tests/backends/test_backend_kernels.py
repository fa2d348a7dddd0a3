"""The packed and FPGA kernels, against dense matrices and against the sparse back end."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

import stcluster_r as stc
from stcluster_r.fpga.device import WIDTHS, Device
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox import count_knox
from stcluster_r.interaction.counting.knox_table import Closeness, TimeWindows
from stcluster_r.montecarlo.driver import MonteCarlo

block_sizes = st.sampled_from([64, 65, 100, 255, 256, 257, 512, 600, 2048, 65_536])


@st.composite
def devices(draw):
    width = draw(st.sampled_from(WIDTHS))
    return Device(width=width, block_bits=width * draw(st.sampled_from([1, 2, 3, 7, 1000])))


def assert_same_answer(ours, sparse):
    assert (ours.statistic, ours.variance) == (sparse.statistic, sparse.variance)
    np.testing.assert_array_equal(ours.table, sparse.table)
    np.testing.assert_array_equal(ours.null_distribution, sparse.null_distribution, strict=True)


def assert_backends_agree(events, block_size=None, device=None, **arguments):
    sparse = stc.knox_test(events, backend="sparse", threads=1, **arguments)
    for backend, settings in (("packed", {"block_size": block_size}), ("fpga", {"device": device})):
        result = stc.knox_test(events, backend=backend, threads=2, **settings, **arguments)
        assert result.backend == backend
        assert_same_answer(result, sparse)


@given(event_columns(max_size=700), thresholds, thresholds, block_sizes)
def test_packed_counts_match_dense_matrices(columns, space, lag, block_size):
    x, y, t = columns
    others = ~np.eye(len(t), dtype=bool)
    near = (distance_matrix(x, y) <= space) & others
    run, events = MonteCarlo.checked(3, 5, 2, None, False), stc.Events(x, y, t)
    close = distances_of(events, 2), float(space), TimeWindows.of(events, lag)
    found = count_knox(*close, "packed", run, block_size=block_size)
    counts, null = found.counts, found.null
    assert counts.space == Closeness.from_degrees(near.sum(axis=1))

    orders = [t, *run.stream.permuted(t, 0, 3, 1)]
    plain = [np.sum(near & (lag_matrix(times) <= lag)) // 2 for times in orders]
    assert [counts.both, *null] == plain


@given(event_columns(max_size=400), thresholds, thresholds, block_sizes, devices())
def test_backends_agree(columns, space, lag, block_size, device):
    arguments = {"space": space, "time": lag, "replicates": 11, "seed": 3}
    assert_backends_agree(stc.Events(*columns), block_size, device, **arguments)


@pytest.mark.parametrize("whole_days", [True, False])
@pytest.mark.parametrize(
    "size", [edge + off for edge in (64, 128, 256, 512, 725, 2048, 2304) for off in (-1, 0, 1)]
)
def test_sizes_around_each_boundary(size, whole_days):
    # Words, strips and blocks of strips; 725 events are the first to fill a block of the device.
    x, y, t = np.random.default_rng(size).uniform(0, 100, (3, size))
    events = stc.Events(x, y / 4, t.round() if whole_days else t)
    for block_size, space in ((None, 45), (512, 4)):
        assert_backends_agree(events, block_size, space=space, time=9, replicates=3, seed=size)


def test_everything_close_fills_every_counter():
    events = stc.Events(np.zeros(2600), np.zeros(2600), np.zeros(2600))
    device = Device(width=4096, block_bits=2**20)
    assert_backends_agree(events, None, device, space=0, time=0, replicates=2, seed=1)
    assert stc.knox_test(events, space=0, time=0, backend="packed").statistic == 2600 * 2599 // 2


@pytest.mark.parametrize("space", [3e5, 9e6, 3e7])
def test_on_the_sphere_with_clock_times(space):
    rng = np.random.default_rng(1)
    times = np.datetime64("2020-01-01T00:00") + rng.integers(0, 300, 900) * np.timedelta64(1, "h")
    events = stc.Events(rng.uniform(-180, 180, 900), rng.uniform(-90, 90, 900), times, crs=4326)
    assert_backends_agree(events, space=space, time=1, replicates=5, seed=1)


def test_more_times_than_16_bits_hold_in_several_bands():
    events = stc.Events(*np.random.default_rng(2).uniform(0, 1000, (3, 70_000)))
    arguments = {"space": 6, "time": 100, "replicates": 2, "seed": 1}
    packed, sparse = (stc.knox_test(events, backend=b, **arguments) for b in ("packed", "sparse"))
    assert_same_answer(packed, sparse)


def test_replicates_in_several_batches():
    events = stc.Events(*np.random.default_rng(3).uniform(0, 10, (3, 150)))
    assert_backends_agree(events, space=3, time=2, replicates=1100, seed=1)


@given(devices(), st.integers(0, 9000), st.sampled_from([0, 0.1, 0.5, 1]), st.integers(0, 99))
def test_the_device_counts_each_block(device, size, share, seed):
    flags = np.random.default_rng(seed).random(size) < share
    counts, words = device._run(device._words(np.array([flags])), 1)
    starts = range(0, size, device.block_bits)
    assert counts[0].tolist() == [flags[at : at + device.block_bits].sum() for at in starts]
    assert words[0] == -(-size // device.width)
    assert device.count(flags) == flags.sum()
