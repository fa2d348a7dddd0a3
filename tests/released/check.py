"""Do seeded results still equal those of release 0.1.0?

    python tests/released/check.py [PART_OF_A_NAME ...]

It needs no pytest, so it runs wherever the package does. A case whose library is missing is listed
as not run.
"""

import dataclasses
import gzip
import json
import math
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from released.cases import CASES, OTHERS

RECORDING = Path(__file__).with_name("results.json.gz")


def recorded():
    return json.loads(gzip.decompress(RECORDING.read_bytes()))


def computed(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return CASES[name].in_python().to_dict() if name in CASES else plain(OTHERS[name]())


def plain(value):
    if dataclasses.is_dataclass(value):
        value = {name: item for name, item in vars(value).items() if not name.startswith("_")}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def differences(then, now, where=""):
    """What was recorded and is now missing or different. Added fields are no difference."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name in then.keys() - {"version"}:
            yield from differences(then[name], now.get(name, "<missing>"), f"{where}.{name}")
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            yield f"{where}: had {len(then)} items, has {len(now)}"
        for index, pair in enumerate(zip(then, now, strict=False)):
            yield from differences(*pair, f"{where}[{index}]")
    elif not _same(then, now):
        yield f"{where}: was {then!r}, is {now!r}"


def _same(then, now):
    if isinstance(then, float) and isinstance(now, int | float):
        # Sums in another order, and other systems' exp and log, move the last digits.
        return math.isclose(then, now, rel_tol=1e-9)
    return then == now


def main(wanted):
    results, failed, equal = recorded(), 0, 0
    for name in results:
        if wanted and not any(part in name for part in wanted):
            continue
        try:
            found = list(differences(results[name]["fields"], computed(name)))
        except ImportError as error:
            print(f"{name}: not run ({error})")
            continue
        failed, equal = failed + bool(found), equal + (not found)
        if found:
            print(f"{name}: {len(found)} DIFFERENCES", *found[:5], sep="\n  ")
    print(f"{equal} results equal the recording, and {failed} do not.")
    return int(bool(failed) or not equal)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
