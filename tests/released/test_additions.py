"""What commit 54d949a gave and stored is still what users get. See additions.py."""

import json
import lzma
import os
import pickle
import re
import sys

import pytest
from matplotlib.figure import Figure
from released import additions
from released.cases import MONITORS
from released.check import differences
from released.record import exported, run_r
from released.record_additions import NUMBERS, R_CASES, SAVED_IN_R, STORED, fields

import stcluster_r as st
from stcluster_r.cli.main import main

RECORDED = json.loads(lzma.decompress(NUMBERS.read_bytes()))
PICKLES = pickle.loads(lzma.decompress(STORED.read_bytes()))
# Reports are slow, so one is made for each method and model, or kind of monitor.
REPORTED = {
    tuple(map(RECORDED[name]["fields"].get, ("method", "model", "monitor"))): name
    for name in additions.RESULTS
}.values()

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")


def corrected(name):
    return [field for fields, names in additions.CORRECTED if name in names for field in fields]


def changes(name, then, now):
    """The differences, but for those in a field that was corrected in this case."""
    return [
        found
        for found in differences(then, now)
        if re.sub(r"\[\d+\]", "", found.partition(":")[0]).split(".")[-1] not in corrected(name)
    ]


@pytest.mark.parametrize("name", additions.RESULTS)
def test_a_seed_gives_the_recorded_result_and_tables(name):
    result = additions.RESULTS[name]()
    now = {"fields": result.to_dict(), "files": exported(result)}
    assert changes(name, {part: RECORDED[name][part] for part in now}, now) == []


@pytest.mark.parametrize("name", additions.OTHERS)
def test_other_functions_give_what_they_gave(name):
    assert changes(name, RECORDED[name]["fields"], fields(additions.OTHERS[name]())) == []


# The command's flag takes no number.
@pytest.mark.parametrize("name", [name for name in additions.CASES if "stopped" not in name])
def test_the_command_prints_the_recorded_json(name, capsys):
    case, then = additions.CASES[name], RECORDED[name]["fields"]
    status = main([*case.command(), "--json"])
    printed, said = capsys.readouterr()
    assert status == (3 if case.function in MONITORS and then["alarm"] else 0), said
    # The command's `data` also tells of the file.
    assert (
        changes(name, {key: then[key] for key in then.keys() - {"data"}}, json.loads(printed)) == []
    )


@pytest.mark.parametrize("name", additions.RESULTS)
def test_a_pickled_result_opens_whole(name, tmp_path):
    then = RECORDED[name]
    for stored in PICKLES[name]:
        result = pickle.loads(stored)
        assert list(differences(then["fields"], result.to_dict())) == []
        assert list(differences(then["files"], exported(result))) == []
        assert str(result).count("\n") > 3
        assert len(result.to_frame().columns)
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    refused = {"space": "time", "time": "map"}.get(then["fields"].get("window"))
    for kind in set(then["plots"]) - {refused}:
        result.plot(kind, ax=Figure().subplots())
    if name in REPORTED:
        assert "<h1" in st.write_report(result, tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", additions.OTHERS)
def test_any_other_pickle_opens(name):
    for stored in PICKLES[name]:
        value = pickle.loads(stored)
        assert list(differences(RECORDED[name]["fields"], fields(value))) == []
        assert str(value)


def test_pickled_events_and_windows_can_be_analysed():
    def analysed(events, window):
        return st.k_function(events, window=window, spaces=[100], lags=[9]).to_dict()

    names = "events-read", "window-box"
    events, window = (pickle.loads(PICKLES[name][0]) for name in names)
    fresh_events, fresh_window = (additions.OTHERS[name]() for name in names)
    assert analysed(events, None) == analysed(fresh_events, None)
    planar = additions.events("planar")
    assert analysed(planar, window) == analysed(planar, fresh_window)


@pytest.mark.parametrize("name", additions.MONITORS)
def test_a_monitor_goes_on_from_its_state_or_its_pickle_as_a_new_one_does(name, tmp_path):
    (state := tmp_path / "monitor.state").write_bytes(PICKLES[f"state-{name}"][0])
    unpickled = pickle.loads(PICKLES[f"running-{name}"][0])
    for monitor in (st.load_monitor(state), unpickled, additions.started(name)):
        now = additions.continued(name, monitor)
        assert list(differences(RECORDED[f"state-{name}"], now)) == []


@pytest.mark.needs("R:stcluster", "R:jsonlite")
def test_saved_r_objects_still_work(tmp_path):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    (listed := tmp_path / "corrected.json").write_text(
        json.dumps({name: corrected(name) for name in additions.RESULTS | additions.R_ONLY})
    )
    done = run_r(
        "check_additions.R",
        SAVED_IN_R,
        listed,
        defined=R_CASES,
        env=environment,
        capture_output=True,
    )
    count = len(additions.IN_R) + len(additions.R_ONLY)
    assert done.stdout == f"Checked {count} results\n", done.stdout + done.stderr
