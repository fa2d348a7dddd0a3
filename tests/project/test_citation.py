import re
import subprocess
from pathlib import Path

import pytest

from stcluster_r import __version__

CFF = (Path(__file__).parents[2] / "CITATION.cff").read_text("utf-8")


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in CFF


@pytest.mark.needs("R:stcluster")
def test_r_gives_the_same_citation():
    code = 'cited <- citation("stcluster"); writeLines(c(cited$title, cited$note))'
    title, note = subprocess.check_output(["Rscript", "-e", code], text=True).splitlines()
    assert (title, note) == (re.search(r'title: "(.*)"', CFF)[1], f"Version {__version__}")
