"""The Knox test, on towns with no interaction, at 1 km and 14 days."""

from workloads import town

import stcluster_r as st


def native(seed: int, events: int = 500) -> float:
    data = st.Events(*town(events, seed))
    return st.knox_test(data, space=1000, time=14, replicates=199, seed=seed).p_value


TESTS = {("`knox_test`", "`town(500)`"): native}
