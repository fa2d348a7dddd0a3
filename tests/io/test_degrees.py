"""Longitude and latitude, and thresholds with units."""

import datetime as dt

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stcluster_r import Events, InputError, StclusterWarning, knox_test, read_events
from stcluster_r.data.events import clock_of

SPHERE = pyproj.Geod(a=6_371_008.8, b=6_371_008.8)
RIO = {"x": np.linspace(-43.3, -43.2, 12), "y": np.linspace(-22.9, -22.8, 12), "t": np.arange(12)}


@pytest.mark.parametrize(
    "centre",
    [(180, -17), (0, 90), (77, -89.99), (0, 0), (-43, -23)],
    ids=["date line", "north pole", "near the south pole", "origin", "Rio"],
)
@given(
    seed=st.integers(0, 2**32),
    reach=st.sampled_from([30, 5e3, 1e6, 2e7]),
    share=st.sampled_from([0.05, 0.4, 1.1]),
    from_zero=st.booleans(),
)
def test_great_circle_counts_equal_brute_force(centre, seed, reach, share, from_zero):
    rng, n = np.random.default_rng(seed), 80
    around = np.repeat(centre, n).reshape(2, n)
    x, y, _ = SPHERE.fwd(*around, rng.uniform(0, 360, n), rng.uniform(0, reach, n))
    t = rng.integers(0, 10, n)
    i, j = np.triu_indices(n, 1)
    distances = SPHERE.inv(x[i], y[i], x[j], y[j])[2]
    near, soon = distances <= share * reach, np.abs(t[i] - t[j]) <= 2

    events = Events(x % 360 if from_zero else x, y, t, crs=4326)
    result = knox_test(events, space=share * reach, time=2, replicates=0)
    assert result.table[:, 0].tolist() == [np.sum(near & soon), np.sum(near & ~soon)]
    np.testing.assert_allclose(result._pairs()[1]["distance"], distances[near & soon], 1e-7, 1e-7)


def test_one_place_has_one_point():
    events = Events([180, -180, 10, 99], [5, 5, 90, 90], [0] * 4, crs=4326)
    assert knox_test(events, space=0, time=0, replicates=0).statistic == 2


@pytest.mark.parametrize(
    ("crs", "text", "length"),
    [(4326, "1.1km", 1100), (31983, "500 m", 500), (2263, "1200m", 3937), (2222, "1mi", 5280)],
)
def test_distances_with_units(crs, text, length):
    assert Events([0], [0], [0], crs=crs)._space.length("space", text) == pytest.approx(
        length, 1e-12
    )


@pytest.mark.parametrize("lag", ["14d", "2w", "2 weeks", "336h", 14, dt.timedelta(weeks=2)])
def test_lags_with_units(lag):
    assert clock_of(Events([0], [0], [dt.date(2024, 1, 1)])).lag("time", lag) == 14


@pytest.mark.parametrize(("space", "time"), [("1,5km", 1), ("2w", 1), (1, "1m"), ("-1km", 1)])
def test_bad_thresholds(space, time):
    with pytest.raises(InputError, match=r"`(space|time)` must be"):
        knox_test(Events(**RIO, crs=4326), space=space, time=time)


def test_units_on_bare_numbers_draw_a_warning():
    events = Events([0, 1], [0, 1], [0, 1])
    with pytest.warns(StclusterWarning, match="taken to be metres"):
        knox_test(events, space="1km", time=1, replicates=0)
    with pytest.warns(StclusterWarning, match="taken to be days"):
        knox_test(events, space=1, time="1w", replicates=0)


@pytest.mark.parametrize("make", [read_events, lambda columns, **crs: Events(**columns, **crs)])
def test_x_and_y_that_look_like_degrees_draw_one_warning(make):
    with pytest.warns(StclusterWarning, match="look like longitude and latitude") as caught:
        assert make(RIO).crs is None
    assert len(caught) == 1
    assert make(RIO, crs="planar").crs is None
    assert (
        make(dict(zip("xyt", np.random.default_rng(0).uniform(0, 50, (3, 99)), strict=True))).crs
        is None
    )


def test_of_both_kinds_of_coordinates_crs_chooses():
    both = {"X": [630100], "Y": [7450200], "Longitude": [-43.7], "Latitude": [-23.1], "t": [0]}
    assert (read_events(both).x[0], read_events(both).crs) == (-43.7, "EPSG:4326")
    assert read_events(both, crs=31983).x[0] == read_events(both, x="X").x[0] == 630100


def test_columns_that_contradict_the_options():
    columns = {"lon": RIO["x"], "lat": RIO["y"], "t": RIO["t"]}
    with pytest.raises(InputError, match="they are swapped"):
        read_events(columns, x="lat", y="lon")
    with pytest.raises(InputError, match="converts nothing"):
        read_events(columns, crs=31983)


def test_a_projection_that_stretches_distances_draws_a_warning():
    london = {"x": [-14_000], "y": [6_711_000], "t": [0]}
    with pytest.warns(StclusterWarning, match="EPSG:3857 are 61% off"):
        read_events(london, crs=3857)
    assert read_events(london | {"y": [0]}, crs=3857).crs == "EPSG:3857"
    assert read_events(london, crs='LOCAL_CS["site",UNIT["metre",1]]')._space.unit == "m"


def test_zeros_for_unknown_places_draw_a_warning():
    with pytest.warns(StclusterWarning, match=r"2 row\(s\) lie at \(0, 0\)"):
        read_events({"lon": [0, 0, *RIO["x"]], "lat": [0, 0, *RIO["y"]], "t": range(14)})
