"""What a monitor that is not watching yet is waiting for, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stcluster_r.data.events import Events, clock_of
from stcluster_r.prospective.calibration import WARM_UP_LAGS, Calibration, Schedule
from stcluster_r.prospective.history import when


@dataclass(frozen=True)
class Wait:
    reason: str  # sentences that follow "Not watching yet: "
    events: int  # the fewest that must still come


def for_events(count: int, baseline: int) -> Wait:
    return Wait(
        f"the monitor has {count:,} of the {baseline:,} events of its baseline.", baseline - count
    )


def for_threshold(
    schedule: Schedule, made: Sequence[Calibration], events: Events, reach_name: str
) -> Wait:
    """For a monitor that has the events of its baseline, but no sound threshold."""
    size, times = len(events), events.t
    until = times[0] + WARM_UP_LAGS * round(schedule.lag, 9)
    if times[-1] < until:
        unit = f" {clock_of(events).unit}".rstrip()
        return Wait(
            f"its baseline must span {WARM_UP_LAGS} lags, so the warm-up lasts until "
            f"{when(events, until)}. So far it spans {times[-1] - times[0]:.4g} of those "
            f"{until - times[0]:.4g}{unit}. Earlier events or a shorter `time` would end it "
            "sooner.",
            1,
        )
    if times[-1] == times[0] and not schedule.is_ready(np.array([size]))[0]:
        return Wait("all its events have one time. The warm-up needs events of later times.", 1)
    if not schedule.is_ready(np.array([size]))[0]:
        return Wait(
            "most of its events lie within the last lag, which leaves too few older ones to "
            "compare with. The warm-up lasts until a third of them are older.",
            1,
        )
    if not made or made[-1].level is not None or schedule.retry_after(made[-1]) <= size:
        return Wait("its warm-up is over, and it will calibrate at the next event.", 0)
    retry = schedule.retry_after(made[-1])
    return Wait(
        f"the permutations of its baseline hardly differ, so they give no threshold. Too few "
        f"events are close together, or all are. The warm-up goes on, and it will try again after "
        f"{retry:,} events. Another `{reach_name}` may end it sooner.",
        retry - size,
    )
