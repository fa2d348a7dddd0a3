"""Mirror of surveillance::stcd."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.compat.r_session import notice
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.space import Space
from stcluster_r.data.times import as_times
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.prospective.cylinders import Cylinders
from stcluster_r.prospective.history import MAX_HISTORY
from stcluster_r.prospective.proximity import index_within, spans

_SAFE_EXPONENT = 700  # exp() of it neither overflows nor underflows


@dataclass(frozen=True, eq=False)
class StcdResult(FieldsAsTables):
    R: np.ndarray
    idxFA: int  # the event of the first alarm, from 1; -1 for none
    idxCC: int  # the centre of its cluster


def stcd(
    x: Any,
    y: Any,
    t: Any,
    radius: float,
    epsilon: float,
    areaA: Any,
    areaAcapBk: Any,
    threshold: float,
    cusum: bool = False,
) -> StcdResult:
    """Is a cluster emerging? Shiryaev-Roberts surveillance, as surveillance::stcd gives it.

    As in the original, R overflows on strong clusters, and with `cusum` it never falls.
    `StcdMonitor` has neither fault.

    Parameters
    ----------
    x, y, t
        The events' planar coordinates and times, sorted by time.
    radius
        The radius of the cluster to look for.
    epsilon
        The rise to detect: 1 means twice the usual rate.
    areaA, areaAcapBk
        Ignored, as in the original.
    threshold
        The alarm is raised at the first R above this.
    cusum
        Whether R is the largest likelihood ratio so far, in place of their sum.

    Returns
    -------
    StcdResult
        `R` is the statistic at each event. `idxFA` is the event of the first alarm, and `idxCC` the
        event at the centre of its cluster. They count from 1, and are -1 if there is no alarm.

    References
    ----------
    Assunção and Correa (2009). Surveillance to detect emerging space-time clusters. Computational
    Statistics and Data Analysis 53, 2817-2830.

    Examples
    --------
    >>> found = stcd([0, 9, 5, 5, 5, 5], [0, 9, 5, 5, 5, 5], range(6), 1, 0.5, 1, 1, 6)
    >>> found.idxFA, found.idxCC
    (6, 3)
    """
    events = _events(x, y, t)
    radius = checks.number("radius", radius)
    epsilon = checks.number("epsilon", epsilon)
    threshold = checks.number("threshold", threshold, finite=False)
    cusum = checks.flag("cusum", cusum)
    if not len(events):
        return StcdResult(np.empty(0), -1, -1)

    rows, logs = _scan(events, radius, epsilon)
    statistic = np.fmax.accumulate(rows[:, 1]) if cusum else rows[:, 0].copy()
    alarms = np.flatnonzero(statistic > threshold)
    if logs is not None:
        notice(*_fault_notices(statistic, logs[:, int(cusum)], threshold, cusum))
    if not len(alarms):
        return StcdResult(statistic, -1, -1)
    return StcdResult(statistic, int(alarms[0]) + 1, int(rows[alarms[0], 2]) + 1)


def _events(x: Any, y: Any, t: Any) -> Events:
    times = as_times("t", t)[0]
    checks.within_limit("events", len(times), MAX_HISTORY, "Use the recent ones.")
    if (early := np.diff(times, prepend=-np.inf) < 0).any():
        raise InputError(
            f"`t` must be ascending, but goes back in {checks.first_rows(early)}. "
            "Sort the events by time."
        )
    return Events(x, y, times, crs="planar")


def _scan(events: Events, radius: float, epsilon: float) -> tuple[np.ndarray, np.ndarray | None]:
    """[event, (sum, largest, centre)] as the original rounds them, and the true logarithms."""
    size, reach = len(events), math.nextafter(radius, 0)  # "within" is strict
    counts, logs = np.zeros((2, size), np.int32), None
    with Progress("STCD", None) as progress:
        if radius > 0 and epsilon > 0:
            cylinders = Cylinders.of(index_within(events, reach), epsilon, False)
            logs = cylinders.scan(counts, 0, thread_count(), progress)
            if counts[1].max() * math.log1p(epsilon) + epsilon + 40 < _SAFE_EXPONENT:
                return np.column_stack([np.exp(logs[:, :2]), logs[:, 2]]), logs
            counts[:] = 0
        with np.errstate(over="ignore"):
            powers = np.float_power(1 + epsilon, np.arange(size + 1))
        limit, parts = Space().squared_limit(reach) if radius > 0 else -1.0, []
        for start, stop in spans(0, size, 4 * size):
            parts.append(
                kernels("monitor_cylinders").scan_plainly(
                    events.x, events.y, limit, epsilon, powers, counts, start, stop
                )
            )
            progress((stop / size) ** 2)
    return np.concatenate(parts), logs


def _fault_notices(
    statistic: np.ndarray, logs: np.ndarray, threshold: float, cusum: bool
) -> list[str]:
    true = np.maximum.accumulate(logs) if cusum else logs
    with np.errstate(divide="ignore"):
        wrong = ~(np.abs(np.log(statistic) - true) < 1e-6)
    if wrong.any():
        first = int(wrong.argmax())
        return [
            f"stcd's R overflows from event {first + 1:,}, where its logarithm is "
            f"{true[first]:.6g}. StcdMonitor works in logarithms."
        ]
    if cusum and threshold > 0 and true[-1] > math.log(threshold) >= logs[-1]:
        return [
            f"With `cusum`, stcd's R is the largest ratio ever seen; at the last event the largest "
            f"is {math.exp(logs[-1]):.6g}, below the threshold again. StcdMonitor gives that one."
        ]
    return []
