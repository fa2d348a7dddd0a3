"""Records the fixtures of this folder. Run it with release 0.1.0 installed, in Python and in R."""

import contextlib
import csv
import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from released.cases import CASES, INPUTS, OTHERS, r_cases
from released.check import RECORDING, computed
from released.satscan_pickle import STUDY

import stcluster_r as st

HERE = Path(__file__).parent


def exported(result):
    """The CSV files of write_result(), as columns by file name."""
    with tempfile.TemporaryDirectory() as folder:
        return {file.name: columns(file) for file in st.write_result(result, f"{folder}/out.csv")}


def columns(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = zip(*csv.reader(file), strict=True)
        return {name: [_cell(text) for text in cells] for name, *cells in rows}


def _cell(text):
    with contextlib.suppress(ValueError):
        if text[-1:].isdigit():
            return float(text)
    return text


def run_r(script, *arguments, defined=None, **options):
    """Run a script of this folder among copies of the inputs, with `cases` and helpers defined."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
        shutil.copytree(STUDY, folder, dirs_exist_ok=True)
        code = (defined or r_cases()) + (HERE / "helpers.R").read_text()
        (cases := Path(folder, "cases.R")).write_text(code)
        command = ["Rscript", HERE / script, cases, *arguments]
        return subprocess.run(command, cwd=folder, text=True, **options)


if __name__ == "__main__":
    results = {name: {"fields": computed(name)} for name in [*CASES, *OTHERS]}
    for name, case in CASES.items():
        result = case.in_python()
        results[name] |= {"files": exported(result), "plots": list(result._plots)}
    RECORDING.write_bytes(gzip.compress(json.dumps(results).encode(), mtime=0))
    run_r("record.R", HERE / "saved.rds", check=True)
