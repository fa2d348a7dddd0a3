"""No write loses a file, and no run leaves drafts for good."""

import subprocess
import sys
from pathlib import Path

import pytest

from stcluster_r.io.write import atomic
from stcluster_r.io.write.atomic import write_files

KILLED = """
import os, sys
from pathlib import Path
from stcluster_r.io.write.atomic import write_files
def die(draft):
    draft.write_text("half")
    os._exit(1)
write_files({Path(sys.argv[1]): "whole", Path(sys.argv[2]): die})
"""


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def write(path, text):
    write_files({path: text})


def test_the_next_write_clears_a_killed_runs_drafts_and_nothing_else(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "a.csv", tmp_path / "b.html"])
    assert len(names(tmp_path)) >= 2
    (tmp_path / ".a.0123abcd.csv").touch()  # as the first release left them, with no lock
    own = [".a.backup.csv", ".notes.0123abcd.txt"]
    for name in own:
        (tmp_path / name).touch()
    write(tmp_path / "a.csv", "whole")
    assert names(tmp_path) == [*own, "a.csv"]


def test_a_live_draft_is_left_alone(tmp_path):
    def slowly(draft):
        draft.write_text("slow")
        write(tmp_path / "a.csv", "quick")

    write(tmp_path / "a.csv", slowly)
    assert (tmp_path / "a.csv").read_text() == "slow"
    assert names(tmp_path) == ["a.csv"]


def test_a_file_held_open_costs_neither_version(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    write(tmp_path / "a.csv", "old")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(atomic, "_WAITS", (0,))
    for text, name in (("new", "a.new.csv"), ("newer", "a.new2.csv")):
        with pytest.raises(PermissionError, match=f"has it open. It is unchanged.*{name}"):
            write(tmp_path / "a.csv", text)
    found = {name: (tmp_path / name).read_text() for name in names(tmp_path)}
    assert found == {"a.csv": "old", "a.new.csv": "new", "a.new2.csv": "newer"}
