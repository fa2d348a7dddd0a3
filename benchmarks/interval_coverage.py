"""How often the 95% interval of the Knox ratio holds the true ratio. Prints a Markdown table.

With no contagion that is 1. Otherwise it is all the data sets' close pairs over all that they were
expected to have.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from districts import census, districts, with_contagion
from workloads import town

import stcluster_r as st

CONTAGION = (0, 0.1, 0.25, 0.4)
_FIRST_SEED = 10_000  # the form of the interval was chosen on lower ones


def plain(events: Callable[[int], Any], space: float, time: float) -> Callable[[int, float], Any]:
    def test(seed: int, share: float) -> Any:
        cases = st.Events(*with_contagion(events(seed), share, seed))
        return st.knox_test(cases, space=space, time=time, replicates=0)

    return test


def shifting(weighted: bool) -> Callable[[int, float], Any]:
    def test(seed: int, share: float) -> Any:
        cases = districts(600, seed, contagion=share)
        null = {"strata": cases.years}
        if weighted:
            null = {"regions": cases.regions, "population": census()}
        return st.knox_test(cases.events, space=500, time=30, **null, replicates=99, seed=seed)

    return test


def uniform(seed: int) -> np.ndarray:
    return np.random.default_rng(seed).uniform(0, [10_000, 10_000, 1_000], (600, 3)).T


ROWS = {
    "600 uniform events, 300 m, 14 days": plain(uniform, 300, 14),
    "`town(500)`, 200 m, 7 days": plain(lambda seed: town(500, seed), 200, 7),
    "`town(500)`, 1 km, 14 days": plain(lambda seed: town(500, seed), 1_000, 14),
    "600 events with a shift, 500 m, 30 days, yearly strata": shifting(False),
    "the same, weighted": shifting(True),
}


def coverage(test: Callable[[int, float], Any], share: float, data_sets: int) -> str:
    results = [test(_FIRST_SEED + seed, share) for seed in range(data_sets)]
    true = sum(r.statistic for r in results) / sum(r.expected for r in results) if share else 1
    covered = np.mean([r.ratio_lower <= true <= r.ratio_upper for r in results])
    return f"{covered:.1%} ({true:.2f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=1_000)
    data_sets = parser.parse_args().data_sets
    print("| data |", " | ".join(f"{share:.0%} contagion" for share in CONTAGION), "|")
    print("| --- |" + " ---: |" * len(CONTAGION))
    for name, test in ROWS.items():
        cells = (coverage(test, share, data_sets) for share in CONTAGION)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
