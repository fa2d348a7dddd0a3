import numpy as np
import pytest

import stcluster_r as st


def test_a_time_line_holds_the_cases_of_the_clusters_own_sites():
    site, time = np.divmod(np.arange(12), 4)
    cases = np.array([[2, 1, 2, 15], [3, 4, 3, 3], [8, 7, 6, 6]])
    people = np.repeat([100, 200, 300], 4)
    table = {"x": site * 1e3, "y": 0 * site, "time": time, "cases": cases.ravel()}
    options = {"model": "poisson", "window": "space-time", "replicates": 9, "seed": 1}
    cluster = st.scan_test(table | {"population": people}, **options).clusters[0]
    assert cluster.observed_by_period.tolist() == [2, 1, 2, 15]
    # A sixth of the people, so a sixth of the 60 cases, over four periods.
    assert cluster.expected_by_period == pytest.approx([2.5] * 4)
