"""A new kind of result must join the ones on which R's tests run every generic."""

import re
from pathlib import Path

import stcluster_r as st
from stcluster_r.result import Result

HELPER = Path(__file__).parents[2] / "rpkg/tests/testthat/helper-results.R"


def descendants(parent):
    return {found for child in parent.__subclasses__() for found in (child, *descendants(child))}


def test_the_r_tests_make_a_result_of_every_kind():
    for name in st.__all__:
        getattr(st, name)
    own = [kind for kind in descendants(Result) if kind.__module__.startswith("stcluster_r.")]
    kinds = {getattr(kind, "_name", None) for kind in own} - {None, "surface"}  # a part of a map
    made = set(re.findall(r"^    (\w+) = function\(\)", HELPER.read_text(), re.MULTILINE))
    assert len(kinds) > 20
    assert kinds - made == set()
