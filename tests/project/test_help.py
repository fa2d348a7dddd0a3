"""Every public function explains itself, in Python and in R.

The examples themselves are run by pytest's doctests and by R CMD check.
"""

import importlib
import inspect
import re
from pathlib import Path

import pytest

import stcluster_r

R_PACKAGE = Path(__file__).parents[2] / "rpkg"
# These move data or set things up. Everything else is a method, and cites its source.
NO_METHOD = re.compile(
    r"(check|read|write|save|load|install|fpga)_|Events|Window|Device|Projection|project|verilog"
    r"|selftest|stcluster_|monte_carlo|burkitt_events|close_pairs|plot\.|run_monitor|detection|k_scenario"
    r"|line_network|sts_objects|\w+\.stcluster_result"
)


def public(module=stcluster_r):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(importlib.import_module(value.__name__))
        elif not (inspect.isclass(value) and issubclass(value, Exception)):
            yield name, value


PUBLIC = dict(public())


def sections(docstring):
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    return {"": opening} | dict(zip(rest[::2], rest[1::2], strict=True))


def described(section):
    """The names that head an entry, and have text under them."""
    headings = re.findall(r"^(\S[^:\n]*).*\n +\S", section, re.M)
    return {name for heading in headings for name in re.findall(r"\w+", heading)}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_whole(name):
    value = PUBLIC[name]
    parts = sections(inspect.getdoc(value) or "")
    entries = described(parts.get("Parameters", "") + parts.get("Attributes", ""))
    missing = [name for name in inspect.signature(value).parameters if name not in entries]
    wanted = ["Examples"]
    if inspect.isfunction(value) and inspect.get_annotations(value).get("return") is not None:
        wanted.append("Returns")
    if not NO_METHOD.match(name):
        wanted.append("References")
    missing += [section for section in wanted if not parts.get(section, "").strip()]
    assert missing == []
    assert parts[""].strip()
    assert ">>>" in parts["Examples"]


@pytest.mark.parametrize("page", sorted((R_PACKAGE / "man").glob("*.Rd")), ids=lambda p: p.name)
def test_the_r_help_page_is_whole(page):
    """R CMD check sees to it that every export has a page, and every argument an entry."""
    text = page.read_text("utf-8")
    wanted = ["description"]
    if "\\usage{" in text:
        wanted += ["value", "examples"]
    if not NO_METHOD.match(page.stem):
        wanted.append("references")
    assert [section for section in wanted if f"\\{section}{{" not in text] == []
