"""The exported Verilog, simulated by Icarus Verilog, against the model."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from workloads import town

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.fpga import Device

BENCH = Path(__file__).with_name("counter_bench.v")


def bench_lines(device, stream):
    """A stream's words as numbers, each under its `valid` and `last` bits."""
    words = stream.reshape(-1, device.width // 8)
    for position, word in enumerate(words, 1):
        last = position == len(words) or position * device.width % device.block_bits == 0
        yield (2 + last) << device.width | int.from_bytes(word.tobytes(), "little")


def simulate(folder, device, lines):
    """Each block's count and cycle, from the file that the command exports."""
    settings = ["--width", str(device.width), "--block-bits", str(device.block_bits)]
    assert main(["fpga", "verilog", *settings, "--out", str(folder / "counter.v")]) == 0
    (folder / "words.hex").write_text("".join(f"{line:x}\n" for line in lines))
    sizes = {"WIDTH": device.width, "COUNTER_BITS": device._counter_bits, "LINES": len(lines)}
    parameters = [f"-Pbench.{name}={value}" for name, value in sizes.items()]
    for command in (["iverilog", *parameters, "-o", "bench", BENCH, "counter.v"], ["vvp", "bench"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
    rows = [line.split() for line in done.stdout.splitlines() if "$finish" not in line]
    return np.array(rows, int).T


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(("width", "block_words"), [(8, 1), (16, 37), (64, 5), (512, 3)])
def test_a_knox_run_agrees_in_counts_and_cycles(tmp_path, monkeypatch, width, block_words):
    device = Device(width=width, block_bits=width * block_words)
    sent, counted, run = [], [], Device._run

    def recording(self, streams, threads):
        counts, words = run(self, streams, threads)
        sent.extend(streams)
        counted.extend(counts)
        return counts, words

    monkeypatch.setattr(Device, "_run", recording)
    events, arguments = (
        st.Events(*town(101)),
        {"space": 9000, "time": 40, "replicates": 4, "seed": 1},
    )
    model = st.knox_test(events, backend="fpga", device=device, **arguments)
    lines = [line for stream in sent for line in bench_lines(device, stream)]
    counts, cycles = simulate(tmp_path, device, lines)

    np.testing.assert_array_equal(counts, np.concatenate(counted))
    assert (len(counts), cycles[-1]) == (model.projection.blocks, model.projection.cycles)
    assert len(lines) * width // 8 == model.projection.bytes_sent
    sparse = st.knox_test(events, backend="sparse", **arguments)
    assert counts.reshape(5, -1).sum(axis=1).tolist() == [
        sparse.statistic,
        *sparse.null_distribution,
    ]


@pytest.mark.needs("iverilog")
def test_full_blocks_with_a_stalling_link(tmp_path):
    device = Device(width=32, block_bits=128)
    idle = 2**33 - 1  # not valid, whatever the other wires say
    words = bench_lines(device, np.full(40, 255, np.uint8))
    counts, _ = simulate(tmp_path, device, [line for word in words for line in (word, idle, idle)])
    assert counts.tolist() == [128, 128, 64]


def test_without_amaranth_the_cure_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "amaranth.back.verilog", None)
    assert main(["fpga", "verilog"]) == 2
    assert "pip install" in capsys.readouterr().err
