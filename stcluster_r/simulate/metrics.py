"""How well a monitor's alarms match a known outbreak."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.prospective.crossings import Alarm, AlarmCluster
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.result import data_of
from stcluster_r.simulate.scenarios import Outbreak


@dataclass(frozen=True)
class Detection:
    """An alarm is correct if one of its clusters shares an event with a true one.

    Alarms count up to the first that finds every true cluster. What is undefined is NaN.
    """

    identification: str  # the best reached: "null", "incorrect", "incomplete" or "complete"
    false_alarms: int  # raised before any cluster's first event
    incorrect_alarms: int  # those, and the later ones that miss
    delay: float  # from the clusters' start to the first correct alarm, in time
    delay_events: float  # the same, in events of the clusters
    delays: tuple[float, ...]  # to the first alarm that finds each cluster
    complete_delay: float  # to the first that finds them all
    precision: float  # of the strongest correct cluster of the first correct alarm
    partial_recall: float  # among the true cluster's events until that alarm
    partial_f1: float


def detection(result: MonitorResult, outbreak: Outbreak) -> Detection:
    """How soon and how well did a monitor find a simulated outbreak?

    Parameters
    ----------
    result
        What the monitor's `run` or `result` returned for the outbreak's events.
    outbreak
        From `stcd_scenario` or `surface_scenario`.

    Returns
    -------
    Detection
        An alarm is correct if one of its clusters shares an event with a true one.
        `identification` is "null" with no alarm, "incorrect" with no correct one, "complete" if
        one alarm found every true cluster, and otherwise "incomplete". `delay` is the time from
        the outbreak's start to the first correct alarm, and `false_alarms` counts those before
        the outbreak. `precision` is the share of the reported cluster's events that are true, and
        `partial_recall` the share of the true ones so far that it holds. What is undefined is NaN.

    References
    ----------
    Correa, Veloso and Iabrudi, Desenvolvimento de uma medida de associação entre espaço e tempo.
    They define these measures.

    Examples
    --------
    >>> from stcluster_r import StcdMonitor
    >>> from stcluster_r.simulate import stcd_scenario
    >>> outbreak = stcd_scenario(radius=1, epsilon=3, clusters=2, seed=1)
    >>> result = StcdMonitor(radius=1, epsilon=3, seed=1).run(outbreak.events)
    >>> detection(result, outbreak).identification
    'complete'
    """
    _check_same_events(result, outbreak)
    truth, count = outbreak.cluster, len(outbreak.centres)
    judged: list[tuple[Alarm, list[int]]] = []  # with the true cluster behind each of its own
    for alarm in result.alarms:
        judged.append((alarm, [_true_cluster(cluster, truth) for cluster in alarm.clusters]))
        if count and len(set(judged[-1][1]) - {0}) == count:
            break
    correct = [(alarm, hits) for alarm, hits in judged if any(hits)]
    complete = bool(correct) and len(set(correct[-1][1]) - {0}) == count

    def delay_to(numbers: set[int]) -> float:
        times = (alarm.time for alarm, hits in correct if numbers <= set(hits))
        return float(next(times, math.nan) - outbreak.start)

    precision = recall = delay_events = math.nan
    if correct:
        alarm, hits = correct[0]
        cluster, number = next(pair for pair in zip(alarm.clusters, hits, strict=True) if pair[1])
        shared = np.count_nonzero(truth[np.array(cluster.members) - 1] == number)
        precision = shared / len(cluster.members)
        recall = shared / np.count_nonzero(truth[: alarm.event] == number)
        delay_events = float(np.count_nonzero(truth[: alarm.event]))
    reached = ("null", "incorrect", "incomplete", "complete")
    return Detection(
        identification=reached[bool(judged) + bool(correct) + complete],
        false_alarms=sum(not truth[: alarm.event].any() for alarm, _ in judged),
        incorrect_alarms=len(judged) - len(correct),
        delay=delay_to(set()),
        delay_events=delay_events,
        delays=tuple(delay_to({number}) for number in range(1, count + 1)),
        complete_delay=delay_to(set(range(1, count + 1))),
        precision=float(precision),
        partial_recall=float(recall),
        partial_f1=float(2 * precision * recall / (precision + recall)),
    )


def _true_cluster(cluster: AlarmCluster, truth: np.ndarray) -> int:
    """The true cluster with which it shares most events; 0 for none."""
    shared = np.bincount(truth[np.array(cluster.members) - 1])
    shared[0] = 0
    return int(shared.argmax())


def _check_same_events(result: MonitorResult, outbreak: Outbreak) -> None:
    if not isinstance(result, MonitorResult) or not isinstance(outbreak, Outbreak):
        raise InputError("`result` must come from a monitor, and `outbreak` from a scenario.")
    seen = data_of(result)
    if len(result.event) != len(seen):
        raise InputError("`result` covers one update only. Give the monitor's result().")
    same_ids = np.array_equal(seen.ids, outbreak.events.ids[: len(seen)])
    if not same_ids or not np.array_equal(seen.t, outbreak.events.t[: len(seen)]):
        raise InputError("`result` is not about the events of this `outbreak`.")
