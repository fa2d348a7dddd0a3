"""A local plane for longitude and latitude, for methods that need areas or smooth surfaces."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.errors import InputError, warn

# Lengths err by about angle**2 / 8 at an angle from the centre: 1% at 1,800 km.
_WARN_ABOVE_DISTORTION = 0.01
_QUARTER_CIRCLE = np.pi / 2


@dataclass(frozen=True)
class LocalPlane:
    """Lambert's azimuthal equal-area projection about a centre, in metres.

    It maps the sphere on which `Space` measures great circles, so that both give one distance.
    """

    longitude: float
    latitude: float

    @classmethod
    def around(cls, longitude: np.ndarray, latitude: np.ndarray) -> "LocalPlane":
        """The plane centred on these places, which may straddle 180 degrees or a pole."""
        directions = _directions(longitude, latitude)
        # The middle of the extent, not the mean: the farthest place sets the distortion.
        middle = directions.min(axis=1) + directions.max(axis=1)
        east = np.degrees(np.arctan2(middle[1], middle[0]))
        north = np.degrees(np.arctan2(middle[2], np.hypot(middle[0], middle[1])))
        plane = cls(round(float(east), 4), round(float(north), 4))
        plane.check_reach(longitude, latitude)
        return plane

    def check_reach(self, longitude: np.ndarray, latitude: np.ndarray) -> None:
        """Warn of places so far out that lengths suffer, and refuse the other hemisphere."""
        centre = _directions(self.longitude, self.latitude)
        angle = np.arccos(np.clip((centre @ _directions(longitude, latitude)).min(), -1, 1))
        if angle > _QUARTER_CIRCLE:
            raise InputError(
                "The places span more than a hemisphere, and this method needs a plane. "
                "Analyse each region by itself, or check `crs`."
            )
        if (distortion := 1 / np.cos(angle / 2) - 1) > _WARN_ABOVE_DISTORTION:
            warn(
                f"The places lie up to {angle * EARTH_RADIUS / 1000:,.0f} km from their centre, so "
                f"distances on the local plane are off by up to {distortion:.1%}. Areas are exact."
            )

    def forward(self, longitude: Any, latitude: Any) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north of the centre."""
        x, y = _projection(self)(longitude, latitude)
        return np.asarray(x), np.asarray(y)

    def inverse(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Longitude (from -180 to 180) and latitude."""
        longitude, latitude = _projection(self)(x, y, inverse=True)
        return np.asarray(longitude), np.asarray(latitude)

    def __str__(self) -> str:
        north = f"{abs(self.latitude):g} {'S' if self.latitude < 0 else 'N'}"
        east = f"{abs(self.longitude):.7g} {'W' if self.longitude < 0 else 'E'}"
        return f"Lambert equal-area plane in metres, centred on {north}, {east}"


@functools.lru_cache(maxsize=16)
def _projection(plane: LocalPlane) -> Any:
    import pyproj

    return pyproj.Proj(proj="laea", lon_0=plane.longitude, lat_0=plane.latitude, R=EARTH_RADIUS)


def _directions(longitude: Any, latitude: Any) -> np.ndarray:
    east, north = np.radians(longitude), np.radians(latitude)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
