"""What ten times the data cost, at the same density."""

from functools import partial

from harness import compare, in_turns, measure
from jobs import seconds


def grown(job: str, replicates: int, turns: int) -> None:
    runs = {f"{copies} x": partial(measure, seconds, job, copies, replicates) for copies in (1, 10)}
    compare(f"{job}, {replicates} replicates", in_turns(runs, turns))


def knox() -> None:
    for job in ("knox", "knox-clock"):
        grown(job, 999, 3)


def others() -> None:
    grids = "grid", "near-repeat", "near-repeat-clock"
    for job in ("knox-medium", *grids, "jacquez", "k-interaction", "spatial-k", "radius-scan"):
        grown(job, 255, 1)


CASES = [knox, others]
