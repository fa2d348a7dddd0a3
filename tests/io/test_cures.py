"""The cure that a message of the reader names works when typed: in Python, the command and R."""

import ast
import inspect
import json
import os
import re
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import pytest

import stcluster_r as st
from stcluster_r.cli.main import main

CASES = Path(__file__).with_name("cases")
SOURCE = Path(st.__file__).parent
ROWS = [f"{1000 + 37 * n},{2000 + n * n % 290}" for n in range(24)]


def table(header, times, rows=ROWS):
    return "\n".join([header, *(f"{row},{time}" for row, time in zip(rows, times, strict=False))])


NUMBERS = range(24)
EVENINGS = [f"2024-03-{day:02} 0{4 + (day < 11)}:00" for day in (8, 9, 12, 13)]
# By name: a file, and the options that its message asks for.
CURES = {
    "missing": (table("x,y,t", ["", *NUMBERS]), {"drop_missing": True}),
    "placeholder": (CASES / "placeholder_place.csv", {"drop_missing": True}),
    "unknown_time": (table("x,y,t", [-9999, *NUMBERS]), {"drop_missing": True}),
    "repeated": (CASES / "repeated_rows.csv", {"id": "incident", "duplicates": "drop"}),
    "no_x": (table("a,y,t", NUMBERS), {"x": "a"}),
    "no_y": (table("x,b,t", NUMBERS), {"y": "b"}),
    "two_dates": (table("x,y,onset,report date", ["2024-01-05,2024-01-09"] * 3), {"t": "onset"}),
    "order": (table("x,y,date", ["01/02/2024", "03/02/2024"]), {"date_order": "dmy"}),
    "weeks": (table("x,y,t", [201450, 201502, 201530, 201602]), {"weeks": "iso"}),
    "six_digits": (table("x,y,date", [310124, 290224, 150324]), {"date_order": "dmy"}),
    "decimal": ("x;y;t\n1.234;2.345;1\n3.456;1.567;2", {"decimal": "."}),
    "degrees": (CASES / "degrees_with_metres.csv", {"crs": "EPSG:4326"}),
    "swapped_row": (
        table("lon,lat,t", NUMBERS, ["24.1,120.7", *(f"120.{n},24.{n * n}" for n in range(1, 9))]),
        {"where": "lat<=90"},
    ),
    "midnights": (table("x,y,date", EVENINGS), {"timezone": "America/New_York"}),
    "garbled": (table("x,y,когда", NUMBERS).encode("cp1251"), {"encoding": "cp1251", "t": "3"}),
    "tables": (dict.fromkeys(["a.csv", "b.csv"], table("x,y,t", NUMBERS)), {"sheet": "b.csv"}),
    "counts": (CASES / "count_column.csv", {"where": "New outbreaks>0"}),
    "far_date": (
        table("x,y,date", ["1024-01-05", *(f"2024-01-{n + 1:02}" for n in NUMBERS)]),
        {"since": "2000-01-01", "until": "2030-01-01"},
    ),
    "stray": (table("x,y,t", NUMBERS, [*ROWS[:-1], "9e6,9e6"]), {"within": "ring.csv"}),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cures")
    (folder / "ring.csv").write_text("x,y\n0,0\n5000,0\n5000,5000\n0,5000")
    for name, (content, _) in CURES.items():
        if isinstance(content, dict):
            with zipfile.ZipFile(folder / name, "w") as archive:
                for member, text in content.items():
                    archive.writestr(member, text)
        else:
            content = content.read_bytes() if isinstance(content, Path) else content
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


@pytest.mark.parametrize("name", CURES)
def test_in_python(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    cure = CURES[name][1]
    with warnings.catch_warnings(action="error"):
        with pytest.raises((st.InputError, st.StclusterWarning)) as caught:
            st.read_events(name, needs="both")
        assert set(cure) <= set(re.findall(r"`(\w+)`", str(caught.value))) | {"id"}
        assert len(st.read_events(name, needs="both", **cure)) > 1


@pytest.mark.parametrize("name", CURES)
def test_in_the_command(name, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    words = ["chains", name, "--space", "5", "--time", "7"]
    flags = {f"--{key.replace('_', '-')}": value for key, value in CURES[name][1].items()}
    main(words)
    assert set(flags) <= set(re.findall(r"--[\w-]+", capsys.readouterr().err)) | {"--id"}
    words += [word for pair in flags.items() for word in pair if word is not True]
    assert main(words) == 0
    assert "warning" not in capsys.readouterr().err


@pytest.mark.needs("R:stcluster", "R:jsonlite")
def test_in_r(folder):
    cures = json.dumps({name: cure for name, (_, cure) in CURES.items()})
    done = subprocess.run(
        ["Rscript", Path(__file__).with_name("cures.R"), cures],
        cwd=folder,
        env=os.environ | {"RETICULATE_PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert done.stdout == f"{len(CURES)} cures work\n", done.stderr


def test_every_option_that_a_message_asks_for_is_tried_above():
    asked = set()
    for file in (SOURCE / "io").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                asked |= set(re.findall(r"(?:[Ss]et|with) `(\w+)`", node.value))
    tried = {option for _, cure in CURES.values() for option in cure}
    assert len(asked) > 8
    assert asked & set(inspect.signature(st.read_events).parameters) <= tried
