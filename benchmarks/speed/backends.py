"""The Knox back ends against each other, and against the FPGA's projection."""

import numpy as np
import workloads
from harness import Timing, best_of, compare, measure

import stcluster_r as st


def events_of(kind: str, size: int, continuous: bool = False) -> st.Events:
    x, y, t = getattr(workloads, kind)(size)
    return st.Events(x, y, t + np.random.default_rng(0).random(size) if continuous else t)


def knox(kind: str, size: int, space: float, backend: str, replicates: int, repeats: int) -> float:
    events = events_of(kind, size)
    arguments = {"space": space, "time": 14, "backend": backend, "seed": 1}
    return best_of(repeats, lambda: st.knox_test(events, replicates=replicates, **arguments))


def side_by_side(kind: str, size: int, space: float, replicates: int, repeats: int) -> None:
    compare(
        f"{kind}({size}), {space / 1000:g} km, 14 days, {replicates} replicates",
        {
            backend: measure(knox, kind, size, space, backend, replicates, repeats)
            for backend in ("packed", "sparse", "auto")
        },
    )


def dense() -> None:
    side_by_side("town", 10_000, 12_000, 999, 3)


def memory() -> None:
    side_by_side("city", 100_000, 1_000, 19, 3)


def sweep() -> None:
    """In one process and in turns, since what matters is a small ratio."""
    print("\n14 days, 999 replicates; seconds")
    print("  data, km, sparse, packed, auto, its choice, auto / faster")
    for kind, size, continuous, spaces in (
        ("town", 10_000, False, (0.1, 0.3, 0.6, 1, 2, 4, 12, 30)),
        ("town", 10_000, True, (0.3, 1, 2, 4, 12)),
        ("city", 40_000, False, (0.5, 1, 2, 4)),
    ):
        events = events_of(kind, size, continuous)
        name = f"{kind}({size}){' continuous' * continuous}"
        for space in spaces:
            print(f"  {name:<23}{space:5g}{_sweep_row(events, 1000 * space)}", flush=True)


def _sweep_row(events: st.Events, space: float) -> str:
    def run(backend: str) -> str:
        return st.knox_test(events, space=space, time=14, backend=backend, seed=1).backend

    choice = run("auto")
    rounds = [
        [best_of(1, lambda name=name: run(name)) for name in ("sparse", "packed", "auto")]
        for _ in range(2)
    ]
    sparse, packed, auto = np.min(rounds, axis=0)
    return f"{sparse:8.3f}{packed:8.3f}{auto:8.3f}  {choice}{auto / min(sparse, packed):6.2f}x"


def fpga() -> None:
    """The model's own speed, and a board's projected time beside the CPU's measured one."""
    fast = st.fpga.Device(width=4096, clock_mhz=400, link_gbps=400, host_gbps=400)
    for kind, size, space in (("town", 5_000, 12_000), ("city", 225_704, 1_000)):
        timings = {"auto": measure(knox, kind, size, space, "auto", 999, 2)}
        for name, device in (("default board", None), ("fast board", fast)):
            projection = st.fpga.project(size, device=device)
            note = f"projected; limited by the {projection.limited_by}"
            timings[name] = Timing(projection.projected_seconds, 0, note)
        if size <= 5_000:
            timings["model"] = measure(knox, kind, size, space, "fpga", 999, 2)
        compare(f"{kind}({size}), {space / 1000:g} km, 14 days, 999 replicates", timings)


CASES = [dense, memory, sweep, fpga]
