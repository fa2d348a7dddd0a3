"""Records additions.*. Run it with commit 54d949a installed, in Python and in R."""

import json
import lzma
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from released import additions
from released.cases import r_cases
from released.check import plain
from released.record import HERE, exported, run_r

import stcluster_r as st

NUMBERS, STORED, SAVED_IN_R = (
    HERE / f"additions.{suffix}" for suffix in ("json.xz", "pickle.xz", "rds")
)
R_CASES = r_cases(additions.IN_R, additions.R_ONLY)


def fields(value):
    """What a user can read from a result or any other object, as JSON would hold it."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, st.Window):
        return {"geometry": value.geometry.wkt, "crs": value.crs}
    if hasattr(value, "html"):
        return {"start": value.html[:15]}
    text = json.dumps(plain(value), default=lambda part: fields(part) if vars(part) else None)
    return json.loads(text, parse_constant=str)


def record(folder):
    numbers, stored = {}, {}
    for name, make in (additions.RESULTS | additions.OTHERS).items():
        value = make()
        # Pickled both as made and after use, which fills its caches.
        stored[name] = [pickle.dumps(value)]
        numbers[name] = {"fields": fields(value)}
        if name in additions.RESULTS:
            numbers[name] |= {"files": exported(value), "plots": list(value._plots)}
            st.write_report(value, folder / "report.html")
        if (used := pickle.dumps(value)) not in stored[name]:
            stored[name].append(used)
    for name in additions.MONITORS:
        monitor, state = additions.started(name), folder / f"{name}.state"
        st.save_monitor(monitor, state)
        stored[f"state-{name}"] = [state.read_bytes()]
        stored[f"running-{name}"] = [pickle.dumps(monitor)]
        numbers[f"state-{name}"] = additions.continued(name, st.load_monitor(state))
    NUMBERS.write_bytes(lzma.compress(json.dumps(numbers).encode()))
    STORED.write_bytes(lzma.compress(pickle.dumps(stored)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch))
    run_r("record_additions.R", SAVED_IN_R, defined=R_CASES, check=True)
