"""An alarm ends, and a second outbreak is found during the first or after it."""

import numpy as np
import pytest
from caseloads import Caseload, dated
from monitor_cases import fed_in_batches, quick
from watching import ELSEWHERE, HERE, day_found, is_here, outbreak, together

from stcluster_r.prospective.score_detector import in_outbreaks

each_score_kind = pytest.mark.parametrize("kind", ["knox-cusum", "surface"])


def two_outbreaks(lead, seed=0, cases=8, rate=2, start=220):
    """Sixty cases elsewhere, and `lead` days later a few here."""
    first = [] if lead is None else [outbreak(ELSEWHERE, 60, start - lead, 14, seed)]
    second = outbreak(HERE, cases, start, 10, seed)
    columns = together(Caseload(rate, start + 14).columns(seed), second, *first)
    return tuple(column[np.argsort(columns[2], kind="stable")] for column in columns)


def test_the_sum_returns_to_zero_within_two_lags_of_an_outbreaks_end():
    columns = two_outbreaks(100, cases=0)
    result, t = quick("knox-cusum").run(dated(*columns)), columns[2]
    assert np.nanmax(result.statistic) > 200
    assert result.above[(t > 126) & (t < 134)].all()
    assert not result.above[t > 162].any()
    assert (result.statistic[t > 162].min(), result.clusters) == (0, ())


@each_score_kind
@pytest.mark.parametrize("lead", [7, 90])
def test_a_small_second_outbreak_is_found(kind, lead):
    runs = (quick(kind).run(dated(*two_outbreaks(lead, seed)), threads=1) for seed in range(6))
    assert sum(day_found(result, 220) > 0 for result in runs) >= 5


@each_score_kind
def test_both_clusters_are_alive_and_the_second_alarm_names_the_new_one(kind):
    result = quick(kind).run(dated(*two_outbreaks(2, seed=1, cases=10)))
    assert [is_here(alarm.clusters[0]) for alarm in result.alarms] == [False, True]
    assert sorted(map(is_here, result.clusters)) == [False, True]
    assert str(result).count("\n  alarm ") == 2


@each_score_kind
def test_an_outbreak_that_returns_to_its_place_raises_a_new_alarm(kind):
    columns = together(two_outbreaks(None, cases=20), outbreak(HERE, 20, 150, 10, 5))
    result = quick(kind).run(dated(*columns))
    assert day_found(result, 150) in range(1, 11)
    assert day_found(result, 220) in range(1, 11)


@each_score_kind
def test_an_outbreak_does_not_raise_later_thresholds(kind):
    after, alone = (
        quick(kind, replicates=499).run(dated(*two_outbreaks(lead, cases=0))).threshold[-1]
        for lead in (90, None)
    )
    assert after < 1.3 * alone


def test_only_high_scores_in_company_are_outbreaks():
    x, y, t = Caseload(2, 200).columns(0)
    scores = np.where(np.arange(len(t)) % 10, 0, 9)
    assert not in_outbreaks(dated(x, y, t), scores, 500).any()
    x[:200], y[:200] = 0, 0
    assert list(np.flatnonzero(in_outbreaks(dated(x, y, t), scores, 500))) == [*range(0, 200, 10)]


@pytest.mark.parametrize("false_alarm", ["1/year", 0.01])
def test_a_sum_that_wavers_in_a_dense_caseload_raises_one_alarm(false_alarm):
    columns = together(Caseload(25, 70).columns(2), outbreak(HERE, 40, 50, 14, 2))
    result = quick("knox-cusum", false_alarm=false_alarm).run(dated(*columns))
    assert np.count_nonzero(np.diff(result.above.astype(int)) == 1) > 2
    assert sum(is_here(alarm.clusters[0]) for alarm in result.alarms) == 1


@each_score_kind
@pytest.mark.parametrize(
    ("lead", "rate", "start", "settings"),
    [(5, 2, 220, {}), (60, 2, 220, {}), (30, 12, 70, {}), (30, 10, 70, {"threshold": 2.5})],
)
def test_any_batches_give_the_same_episodes(kind, lead, rate, start, settings):
    columns = two_outbreaks(lead, 1, 16, rate, start)
    whole = quick(kind, **settings).run(dated(*columns)).to_dict()
    fed, alarms = fed_in_batches(quick(kind, **settings), columns, 15)
    assert len(alarms) > 1
    assert (alarms, fed.result().to_dict()) == (whole["alarms"], whole)
