import re
from pathlib import Path

import pytest

import stcluster_r as st
from stcluster_r.bridge.names import ALIASES, PATHS, resolve

R_CODE = "".join(
    file.read_text("utf-8") for file in (Path(__file__).parents[2] / "rpkg/R").glob("*.R")
)


@pytest.mark.parametrize("name", [*PATHS, *ALIASES])
def test_every_name_leads_somewhere(name):
    assert resolve(name) is not None


def test_public_names_need_no_entry():
    assert resolve("knox_test") is st.knox_test
    assert resolve("compat.stkhat") is st.compat.stkhat


@pytest.mark.parametrize("name", ["io.events:read_events", "io.events", "knox_test.__doc__", ""])
def test_a_name_outside_the_table_is_refused(name):
    with pytest.raises(st.InputError, match="nothing called"):
        resolve(name)


def test_r_calls_nothing_by_its_path():
    assert re.findall(r'"(?:[a-z_]+\.)+[a-z_]+:[\w.]*"', R_CODE) == []
