import dataclasses
import math

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.prospective.crossings import Alarm, AlarmCluster
from stcluster_r.simulate import detection, stcd_scenario, surface_scenario
from stcluster_r.simulate.scenarios import Outbreak

TRUTH = np.array([0, 0, 1, 0, 1, 2, 1, 2, 1, 0])
TWO = Outbreak(st.Events(range(10), range(10), range(1, 11)), TRUTH, np.zeros((2, 2)), 2.5)


def judged(*alarms):
    """Each alarm is its event, then the members of each of its clusters."""
    result = st.StcdMonitor(radius=1, epsilon=1).run(TWO.events)
    made = [
        Alarm(event, event, event, 1, 0, [AlarmCluster(*[0] * 9, members) for members in clusters])
        for event, *clusters in alarms
    ]
    return detection(dataclasses.replace(result, alarms=made), TWO)


def test_the_four_identifications():
    assert judged().identification == "null"
    assert judged((2, (1, 2)), (4, (4,))).identification == "incorrect"
    assert judged((5, (3, 5)), (8, (6, 8), (4,))).identification == "incomplete"
    assert judged((8, (3,), (5, 7))).identification == "incomplete"
    assert judged((8, (3,), (6,))).identification == "complete"
    assert math.isnan(judged().delay)


def test_metrics_of_a_worked_example():
    found = judged((2, (1, 2)), (4, (4,)), (7, (2, 4, 5, 7)), (9, (6, 8), (9,)), (10, (10,)))
    assert (found.false_alarms, found.incorrect_alarms) == (1, 2)
    assert (found.delay, found.delay_events) == (4.5, 4)
    assert (found.delays, found.complete_delay) == ((4.5, 6.5), 6.5)
    assert (found.precision, found.partial_recall) == (1 / 2, 2 / 3)
    assert found.partial_f1 == pytest.approx(4 / 7)


def test_a_result_about_other_events_is_refused():
    result = st.StcdMonitor(radius=1, epsilon=1).run(TWO.events)
    with pytest.raises(st.InputError, match="not about the events"):
        detection(result, surface_scenario(seed=1))


def test_surface_scenarios_share_their_baseline_and_put_the_cluster_in_its_box():
    none, late = surface_scenario(0, seed=4), surface_scenario(21, "late", seed=4)
    np.testing.assert_array_equal(none.events.x[:200], late.events.x[:200])
    inside = late.cluster == 1
    assert (len(inside), inside.sum(), none.cluster.sum()) == (300, 21, 0)
    assert late.events.t[inside].min() >= 9.5
    assert np.abs(late.events.x[inside] - 0.55).max() <= 0.05


def test_stcd_scenarios_have_the_stated_rates():
    outbreak = stcd_scenario(2, 3, 5, clusters=2, seed=1)
    volume = math.pi * 2**2 * 5
    expected = [10 * (1000 - 2 * volume), 40 * volume, 40 * volume]
    np.testing.assert_allclose(np.bincount(outbreak.cluster), expected, rtol=0.06)
    assert math.dist(*outbreak.centres) > 4
    with pytest.raises(st.InputError, match="`clusters` must be a whole number, from 0 to 2"):
        stcd_scenario(2, clusters=3)


def test_an_alarms_cluster_prints_under_its_released_name():
    assert repr(AlarmCluster(*range(9), (1, "a"))) == (
        "Cluster(x=0, y=1, major=2, minor=3, angle=4, start=5, observed=6, expected=7, strength=8, "
        "members=(1, 'a'))"
    )
