import numpy as np
import pytest

from stcluster_r.montecarlo.pvalues import critical_value


@pytest.mark.parametrize(("chance", "alarms"), [(0.05, 1), (0.1, 2), (0.14, 2), (0.5, 10)])
def test_the_stated_share_of_draws_exceed_the_threshold_of_the_rest(chance, alarms):
    draws = np.arange(20.0)
    exceeded = [draw > critical_value(np.delete(draws, i), chance) for i, draw in enumerate(draws)]
    assert sum(exceeded) == alarms
