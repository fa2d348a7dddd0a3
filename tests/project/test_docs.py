"""Runs the manual's examples as a reader would: each language of a page in an empty folder.

A block marked `text output` holds lines that the code above it prints; a line of "..." stands for
any others. The pictures in docs/pictures are drawn by the examples too. To refresh them, run this
file.
"""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PICTURES = ROOT / "docs" / "pictures"
RUNNERS = {"python": [sys.executable, "-u"], "r": ["Rscript"], "sh": ["bash", "-e"]}


@dataclass
class Script:
    code: str = ""
    shown: list = field(default_factory=list)  # lines


def scripts(page):
    found, latest = {}, None
    blocks = r"^```(python|r|sh|text output)\n(.*?)^```"
    for kind, text in re.findall(blocks, page.read_text("utf-8"), re.M | re.S):
        if kind in RUNNERS:
            latest = found.setdefault(kind, Script())
            latest.code += text
        else:
            latest.shown += [line for line in text.splitlines() if line.strip() != "..."]
    return found


def run(language, code, folder):
    """What the code prints, messages included."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {"PATH": path, "MPLBACKEND": "Agg", "RETICULATE_PYTHON": sys.executable}
    (script := Path(folder, f"example.{language}")).write_text(code, "utf-8")
    done = subprocess.run(
        [*RUNNERS[language], script],
        cwd=folder,
        env=os.environ | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def example(page, language):
    marks = [pytest.mark.needs("R:stcluster")] if language == "r" else []
    return pytest.param(page, language, marks=marks, id=f"{page.name}-{language}")


@pytest.mark.parametrize(
    ("page", "language"), [example(page, language) for page in PAGES for language in scripts(page)]
)
def test_the_examples_run_and_print_what_is_shown(page, language, tmp_path):
    script = scripts(page)[language]
    printed = run(language, script.code, tmp_path)
    lines = (line.rstrip() for line in printed.splitlines())
    # `in` uses up the lines that it passes, so their order counts.
    absent = next((line for line in script.shown if line.rstrip() not in lines), None)
    assert absent is None, printed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    link = re.compile(r"\]\((?!http|#)([^)#]+)")
    links = {page: link.findall(page.read_text("utf-8")) for page in PAGES}
    targets = {page: {(page.parent / link).resolve() for link in links[page]} for page in PAGES}
    assert [target for target in itertools.chain(*targets.values()) if not target.exists()] == []
    assert set(PAGES[1:]) - targets[PAGES[0]] == set()


if __name__ == "__main__":
    for page in PAGES:
        wanted = set(re.findall(r"pictures/([\w-]+\.png)", page.read_text("utf-8")))
        drawing = {name: script for name, script in scripts(page).items() if ".png" in script.code}
        for language, script in drawing.items() if wanted else ():
            with tempfile.TemporaryDirectory() as folder:
                print(run(language, script.code, folder))
                for name in wanted.intersection(os.listdir(folder)):
                    shutil.copy(Path(folder, name), PICTURES)
