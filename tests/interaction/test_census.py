"""Censuses and labels as users have them: with gaps, in mixed forms, and with missing values."""

import numpy as np
import pandas as pd
import pytest

import stcluster_r as st
from stcluster_r.io.labels import read_population
from stcluster_r.montecarlo.nulls import checked_null

DAYS = np.array(["2010-07-01", "2020-07-01"] * 2, "M8[D]") + np.array([0, 0, 1, -1])
EVENTS = st.Events([0, 1, 2, 3], [0, 0, 0, 0], DAYS)


def weighted(times, events=EVENTS):
    table = {"id": list("aabb"), "time": times, "population": [1, 2, 2, 1]}
    return checked_null(events, {"regions": list("aabb"), "population": table})


def test_a_region_whose_census_stops_short_is_named():
    with pytest.warns(st.StclusterWarning, match="do not span the events .*: 'b'. Add"):
        weighted([2010, 2020, 2010, 2012])


@pytest.mark.parametrize("times", [["2010", "2020-07-01"], np.array([2010, 2020], object)])
def test_a_year_is_its_first_of_july_in_any_company(times):
    np.testing.assert_allclose(weighted(np.tile(times, 2)).moments, [0, 1, 0, 1], atol=1e-3)


def test_eight_digits_are_not_a_year():
    with pytest.raises(st.InputError, match="not like 2020 or 2020-07-01"):
        weighted(["20100701", "20200701"] * 2)


def test_yearly_events_meet_their_own_year_s_census():
    events = st.Events([0, 1, 2, 3], [0, 0, 0, 0], DAYS.astype("M8[Y]"))
    assert weighted([2010, 2020] * 2, events).moments.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("labels", [["a", np.nan, "a", "a"], pd.array([1, None, 1, 1], "Int64")])
def test_a_missing_label_is_refused_in_any_form(labels):
    with pytest.raises(st.InputError, match="no label in row 2"):
        checked_null(EVENTS, {"strata": labels})


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("id,alpha,population\na,x,1\n", "Rename as time one of"),
        ("id,time,population\na,2010,1\na,2020,\n", r"Correct the data\.$"),
    ],
)
def test_a_fault_in_the_file_gets_a_cure_that_applies_to_it(tmp_path, text, cure):
    (tmp_path / "people.csv").write_text(text)
    with pytest.raises(st.InputError, match=cure):
        read_population(str(tmp_path / "people.csv"))
