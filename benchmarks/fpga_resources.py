"""Synthesises the exported Verilog with Yosys, and prints its size at each width as Markdown."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from stcluster_r import fpga


def cells(width: int) -> dict[str, int]:
    """Cells by type on Lattice's iCE40, whose look-up tables have the design's 4 inputs."""
    script = "read_verilog counter.v; synth_ice40 -top knox_counter; tee -o size.json stat -json"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "counter.v").write_text(fpga.verilog(fpga.Device(width=width)))
        subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)
        return json.loads(Path(folder, "size.json").read_text())["design"]["num_cells_by_type"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("widths", nargs="*", type=int, default=[2**power for power in range(3, 12)])
    widths = parser.parse_args().widths
    print("| width | LUTs | carry cells | flip-flops |\n| ---: | ---: | ---: | ---: |")
    for width in widths:
        found = cells(width)
        counts = [
            sum(count for name, count in found.items() if name.startswith(prefix))
            for prefix in ("SB_LUT4", "SB_CARRY", "SB_DFF")
        ]
        print("|", " | ".join(f"{count:,}" for count in (width, *counts)), "|", flush=True)
