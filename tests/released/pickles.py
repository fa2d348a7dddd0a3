"""Events and results as commit 54d949a pickled them. Never record them again from later code.

PYTHONPATH=a_build_of_that_commit python tests/released/pickles.py
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from released.cases import BANDS, CASES, NEAR, Case, case

RECORDING = Path(__file__).with_name("results.pickle.gz")
STRATA = [row % 2 for row in range(140)]
_SHARED = (
    *("knox", "knox-unsimulated", "incremental", "incremental-cumulative", "near-repeat", "local"),
    *("jacquez", "k-interaction", "poisson-prospective", "permutation", "multiobjective"),
    *("cusum", "surface"),
)
PICKLED = {name: CASES[name] for name in _SHARED} | {
    "knox-strata": case("knox_test", "planar", **NEAR, strata=STRATA),
    "near-repeat-strata": case("near_repeat", "planar", **BANDS, strata=STRATA),
    "chains": Case("event_chains", "planar", NEAR),
}


def recorded():
    """By name: the pickle, and what `to_dict` gave then."""
    return pickle.loads(gzip.decompress(RECORDING.read_bytes()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    results = {name: each.in_python() for name, each in PICKLED.items()}
    stored = {name: (pickle.dumps(result), result.to_dict()) for name, result in results.items()}
    RECORDING.write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))
