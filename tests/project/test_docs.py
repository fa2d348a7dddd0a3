"""Runs each page's python, r and sh blocks, in a folder that holds burkitt.csv."""

import itertools
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": [sys.executable], "r": ["Rscript"], "sh": ["bash", "-e"]}


def scripts(page):
    """One script a language, in the order in which the languages first appear."""
    found = {}
    for language, code in re.findall(
        r"^```(python|r|sh)\n(.*?)^```", page.read_text(), re.M | re.S
    ):
        found[language] = found.get(language, "") + code
    return found


def example(page):
    marks = [pytest.mark.needs("R:stcluster")] if "r" in scripts(page) else []
    return pytest.param(page, marks=marks, id=page.name)


@pytest.mark.parametrize("page", [example(page) for page in PAGES if scripts(page)])
def test_the_examples_run(page, tmp_path):
    shutil.copy(ROOT / "stcluster_r/datasets/burkitt.csv", tmp_path)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {
        "PATH": path,
        "MPLBACKEND": "Agg",
        "RETICULATE_PYTHON": sys.executable,
    }
    for language, code in scripts(page).items():
        (script := tmp_path / f"example.{language}").write_text(code)
        command = [*RUNNERS[language], script]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{language}:\n{done.stdout}{done.stderr}"


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()) for page in PAGES}
    targets = {page: {(page.parent / link).resolve() for link in links[page]} for page in PAGES}
    assert [target for target in itertools.chain(*targets.values()) if not target.exists()] == []
    assert set(PAGES[1:]) - targets[PAGES[0]] == set()
