import pickle

import numpy as np
import pytest

from stcluster_r import InputError, StclusterWarning
from stcluster_r.data.projection import LocalPlane
from stcluster_r.data.space import Space


@pytest.mark.parametrize(("east", "north"), [(-43.9, -19.9), (180, 60), (300, 5), (10, 89.7)])
def test_the_plane_keeps_great_circle_distances_and_maps_back(east, north):
    rng = np.random.default_rng(1)
    longitude, latitude = east + rng.uniform(-0.2, 0.2, 50), north + rng.uniform(-0.2, 0.2, 50)
    plane = pickle.loads(pickle.dumps(LocalPlane.around(longitude, latitude)))
    x, y = plane.forward(longitude, latitude)

    sphere = Space.from_crs(4326)
    arcs = sphere.from_squared((np.diff(sphere.embed(longitude, latitude)) ** 2).sum(axis=0))
    np.testing.assert_allclose(np.hypot(np.diff(x), np.diff(y)), arcs, rtol=1e-5)
    back_east, back_north = plane.inverse(x, y)
    np.testing.assert_allclose((back_east - longitude + 180) % 360, 180, atol=1e-6)
    np.testing.assert_allclose(back_north, latitude, atol=1e-6)


def test_the_plane_says_what_it_is():
    plane = LocalPlane.around(np.array([-43.9]), np.array([-19.9]))
    assert str(plane) == "Lambert equal-area plane in metres, centred on 19.9 S, 43.9 W"


def test_a_continent_gets_a_warning_and_the_globe_is_refused():
    with pytest.warns(StclusterWarning, match=r"off by up to 3\.5%"):
        LocalPlane.around(np.array([-30.0, 30]), np.zeros(2))
    with pytest.raises(InputError, match="hemisphere"):
        LocalPlane.around(np.array([-120.0, 0, 120]), np.zeros(3))
