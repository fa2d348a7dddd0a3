"""A new user's machine: an empty home, no compiler, and none of the Makefile's variables."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HIDDEN = re.compile(r"(^|-)(cc|c\+\+|gcc|g\+\+|clang.*|ccache|python.*|pip.*)(-\d+)?$")
# What pip needs to reach the package index from here.
DOWNLOADS = re.compile(r"^PIP_|^SSL_|_CA_BUNDLE$|_proxy$", re.I)


class User:
    def __init__(self, folder):
        self.home, self.desk, self.bin = (folder / name for name in ("my home", "desk", "bin"))
        for made in (self.home, self.desk, self.bin):
            made.mkdir()
        for program in Path("/usr/bin").iterdir():
            if not HIDDEN.search(program.name):
                (self.bin / program.name).symlink_to(program)
        (self.bin / "python3").symlink_to(Path(sys.executable).resolve())
        self.variables = {"HOME": str(self.home), "PATH": str(self.bin), "LANG": "C.UTF-8"}

    def run(self, *command, online=False, status=0, **variables):
        """What the command prints."""
        if online:
            variables |= {name: text for name, text in os.environ.items() if DOWNLOADS.search(name)}
            variables.setdefault("XDG_CONFIG_HOME", str(Path.home() / ".config"))
            variables.setdefault("PIP_CACHE_DIR", str(Path.home() / ".cache/pip"))
        done = subprocess.run(
            command,
            cwd=self.desk,
            env=self.variables | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    def r(self, code, **options):
        (self.desk / "script.R").write_text(code)
        return self.run("Rscript", "script.R", **options)


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    return User(tmp_path_factory.mktemp("user"))


@pytest.fixture(scope="session")
def released():
    def find(pattern):
        found = sorted((ROOT / "dist").glob(pattern))
        if not found:
            pytest.skip(f"NOT RUN: dist/ has no {pattern}; run 'make release-files'")
        return found[-1]

    return find


@pytest.fixture(scope="session")
def readme_example():
    text = (ROOT / "README.md").read_text("utf-8")
    return lambda language: re.search(rf"^```{language}\n(.*?)^```", text, re.M | re.S)[1]
