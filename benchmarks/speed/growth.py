"""What ten times the data cost, at the same density."""

from harness import compare, measure
from jobs import seconds

REPLICATES = 255
JOBS = (
    *("knox", "knox-clock", "knox-medium", "grid", "near-repeat"),
    *("jacquez", "k-interaction", "spatial-k", "radius-scan"),
)


def ten_times() -> None:
    for job in JOBS:
        timings = {f"{copies} x": measure(seconds, job, copies, REPLICATES) for copies in (1, 10)}
        compare(f"{job}, {REPLICATES} replicates", timings)


CASES = [ten_times]
