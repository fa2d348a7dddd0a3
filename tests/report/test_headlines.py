"""A conclusion says where and when in the user's own terms."""

import html

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.result import described, parts_of

QUICK = {"replicates": 19, "seed": 1}


def headline(result):
    return parts_of(result).conclusion()


@pytest.fixture
def fever(tmp_path):
    return st.datasets.write_sample("fever", tmp_path / "fever.csv")


def outbreak(file, **reading):
    events = st.read_events(file, quiet=True, **reading)
    options = {"period": "week", "max_periods": 3, "max_radius": 600, **QUICK}
    return st.scan_test(events, model="permutation", window="space-time", **options)


def towns(**more):
    table = {"id": list("ABCDE"), "x": 5e5 + np.array([0, 1, 2, 9, 20]) * 750, "y": [0] * 5}
    return table | {"cases": [30, 30, 30, 2, 2], "population": [1, 1, 1, 9, 9]} | more


def test_a_cluster_of_events_is_named_by_its_places_or_else_by_its_coordinates(fever):
    named = outbreak(fever, place="district")
    when = "from 2024-09-17 to 2024-09-30"
    assert f"30 cases in Eastgate (within a radius of 300 m), {when}, where" in headline(named)
    assert named.to_frame()["place"][0] == "Eastgate"
    assert described(named).marks[2].label.startswith("1: Eastgate\n2024-09-17")
    where = "within 300 m of latitude 40.0270, longitude -34.9423"
    assert f"30 cases {where}, {when}, where" in headline(outbreak(fever))


def test_a_cluster_of_sites_is_named_by_its_places_or_else_by_its_centre():
    options = {"model": "poisson", "crs": 32631, **QUICK}
    assert "90 cases within 1.5 km of site A," in headline(st.scan_test(towns(), **options))
    names = ["Lapa", "Centro\x1b", "Centro\x1b", None, "Sul"]
    for scan in (st.scan_test, st.multiobjective_scan):
        assert r"in Centro\x1b and Lapa" in headline(scan(towns(place=names), **options))


def test_hot_events_are_placed_and_dated():
    x, days = (
        np.array([0] * 8 + [*range(10, 610, 10)]),
        np.array([0, 1] * 4 + [*range(10, 610, 10)]),
    )
    places = np.where(x == 0, "Docks", "Elsewhere")
    events = st.Events(x, x, np.datetime64("2024-03-01") + days, places=places)
    said = headline(st.local_knox(events, space=1, time=1))
    assert said.endswith("They occurred in Docks, from 2024-03-01 to 2024-03-02.")


def test_what_may_mislead_in_the_data_follows_the_finding(fever, tmp_path):
    lines = fever.read_text().splitlines()
    fever.write_text("\n".join([*lines, *lines[1:40]]))
    with pytest.warns(st.StclusterWarning) as caught:
        events = st.read_events(fever, quiet=True)
    result = st.counting_test(events, replicates=19)
    page = html.unescape(st.write_report(result, tmp_path / "report.html").read_text("utf-8"))
    finding = str(caught[0].message).replace("`", "")
    assert page.count(finding) == 1
    assert page.index(headline(result)) < page.index(finding) < page.index("<h2>")
