import json

import numpy as np
import pytest
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.fpga import Device, device, project


@pytest.mark.parametrize("block_bits", [8, 16])
def test_the_example_of_appendix_c(block_bits):
    space, time = (np.array(list(map(int, bits))) for bits in ("0001000100", "1100100101"))
    counter = Device(width=8, block_bits=block_bits)
    counts = [counter.count(space & np.roll(time, shift)) for shift in range(10)]
    assert counts == [1, 0, 1, 2, 1, 0, 2, 1, 1, 1]


def test_the_answers_come_through_the_look_up_table(monkeypatch):
    def run():
        return st.knox_test(st.Events(*town(80)), space=3000, time=14, backend="fpga", seed=1)

    right = run()
    monkeypatch.setattr(device, "ONES_TABLE", (0, 0, *device.ONES_TABLE[2:]))
    with pytest.raises(RuntimeError, match=f"where the observed statistic is .{right.statistic}"):
        run()
    monkeypatch.setattr("stcluster_r.interaction.counting.knox.check_control", lambda *_: None)
    wrong = run()
    assert wrong.null_distribution.sum() < right.null_distribution.sum()


@pytest.mark.parametrize(
    ("events", "width", "block_bits"), [(2, 8, 8), (100, 64, 192), (800, 512, 2**18)]
)
def test_a_run_reports_what_was_projected(events, width, block_bits):
    counter = Device(width=width, block_bits=block_bits)
    result = st.knox_test(
        st.Events(*town(events)), space=900, time=9, backend="fpga", device=counter, replicates=9
    )
    assert result.projection == project(events, replicates=9, device=counter)
    assert "nothing ran on a board" in repr(result)


def test_the_projection_of_the_appendix():
    small = project(5, replicates=9, device=Device(width=8, block_bits=8))
    # Ten passes of two one-byte blocks; then one level of adders and the accumulator.
    assert (small.blocks, small.bytes_sent, small.bytes_returned, small.cycles) == (20, 20, 20, 22)
    assert (small.device_counter_bits, small.host_counter_bits) == (4, 4)
    large = project(200_000)
    assert (large.pairs, large.host_counter_bits) == (19_999_900_000, 35)


@pytest.mark.parametrize(
    ("rates", "slowest"),
    [({"host_gbps": 1}, "host"), ({"link_gbps": 1}, "link"), ({"clock_mhz": 1}, "device")],
)
def test_the_stages_overlap(rates, slowest):
    # 65 events have 2,080 pairs: 13 blocks a pass. Step them through the three stages.
    projection = project(65, replicates=2, device=Device(width=32, block_bits=160, **rates))
    totals = projection.host_seconds, projection.link_seconds, projection.device_seconds
    assert totals[:2] == pytest.approx(
        (6240e-9 / projection.device.host_gbps, 6240e-9 / projection.device.link_gbps)
    )
    assert totals[2] == pytest.approx((195 + 4) * 1e-6 / projection.device.clock_mhz)
    free_at = [0.0] * 3
    for _ in range(39):
        ready = 0.0
        for stage, total in enumerate(totals):
            ready = free_at[stage] = max(ready, free_at[stage]) + total / 39
    assert projection.projected_seconds == pytest.approx(ready)
    assert projection.limited_by == slowest


def test_a_run_of_hours_is_refused():
    events = st.Events(*town(200_000))
    with pytest.raises(st.InputError, match=r"about [\d.,]+ (hours|days).*stcluster fpga project"):
        st.knox_test(events, space=1000, time=14, backend="fpga", replicates=9999, threads=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *[({"width": bad}, "one of 8, 16, .* 4096") for bad in (0, 4, 24, 8192, "64", None, [8])],
        *[({"block_bits": bad}, "multiple of 512 from 512") for bad in (0, 511, 513, 2**23)],
        ({"clock_mhz": 0}, "`clock_mhz` must be"),
        ({"link_gbps": float("nan")}, "`link_gbps` must be"),
    ],
)
def test_impossible_devices_are_refused(settings, message):
    with pytest.raises(st.InputError, match=message):
        Device(**settings)


def test_other_bad_input_is_refused():
    with pytest.raises(st.InputError, match="neither 0 nor 1 in row 2"):
        Device().count([1, 2])
    with pytest.raises(st.InputError, match="`events` must be a whole number"):
        project(1)


def test_the_command_projects(capsys):
    command = ["fpga", "project", "--events", "200000", "--link-gbps", "200", "--width", "128"]
    assert main([*command, "--json"]) == 0
    expected = project(200_000, device=Device(width=128, link_gbps=200))
    assert json.loads(capsys.readouterr().out) == expected.to_dict()
    assert main(command) == 0
    assert "13 min, limited by the device" in capsys.readouterr().out
