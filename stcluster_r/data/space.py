"""How coordinates become distances: on the plane, or along great circles."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_COORDINATE
from stcluster_r.data.units import METRES, Unit, parse_quantity
from stcluster_r.errors import InputError, warn

EARTH_RADIUS = 6_371_008.8  # the IUGG mean radius, in metres
LONGITUDE_LATITUDE = "EPSG:4326"
LIKE_DEGREES = (
    "x and y look like longitude and latitude, but distances are taken on the plane, in their own "
    "unit. Set `crs` to EPSG:4326 if they are degrees, or to 'planar' if not."
)
_NOT_DEGREES = {
    "x": "not a longitude in {}. If the coordinates are projected, give their own `crs`.",
    "y": "not a latitude (-90 to 90) in {}. Are longitude and latitude swapped?",
}
_MOST_STRETCH = 0.05
FEWEST_TO_JUDGE = 10  # fewer points are more likely an example than a line list


@dataclass(frozen=True)
class Space:
    """A coordinate system. Distances are in `unit`: metres if geographic, else the axes' own."""

    crs: str | None = None
    geographic: bool = False
    unit: str = ""
    metres_per_unit: float | None = None
    # With no `crs`, a longer length in metres would mean that the coordinates are degrees.
    most_metres: float = field(default=math.inf, compare=False)
    user_unit: Unit | None = field(default=None, compare=False)  # of one analysis

    @classmethod
    def undeclared(cls, x: np.ndarray, y: np.ndarray) -> "Space":
        """The plane, for coordinates that came with no `crs` and so may be degrees."""
        if len(x) < 2 or not (_fit_degrees(x, y) or _fit_degrees(y, x)):
            return cls()
        real = (np.abs(x) <= 360) & (np.abs(y) <= 360) & ((x != 0) | (y != 0))
        if real.sum() >= 2:
            x, y = x[real], y[real]
        if len(x) >= FEWEST_TO_JUDGE and look_like_degrees(x, y):
            return cls(most_metres=0)
        has_fractions = (x % 1).any() and (y % 1).any()
        return cls(most_metres=math.hypot(np.ptp(x), np.ptp(y))) if has_fractions else cls()

    @classmethod
    def from_crs(cls, crs: Any) -> "Space":
        if crs is None or (isinstance(crs, str) and crs.lower() == "planar"):
            return cls()
        if isinstance(crs, float | np.integer) and float(crs).is_integer():
            crs = int(crs)
        if isinstance(crs, str | int) and str(crs).upper() in ("4326", LONGITUDE_LATITUDE):
            return cls(LONGITUDE_LATITUDE, True, "m", 1.0)  # the usual case, without pyproj
        import pyproj

        try:
            parsed = pyproj.CRS.from_user_input(crs)
        except pyproj.exceptions.CRSError:
            raise InputError(
                f"`crs` {crs!r} is not a known coordinate system. Give a code such as 'EPSG:4326'."
            ) from None
        if parsed.is_geocentric or len(parsed.axis_info) < 2:
            raise InputError(f"`crs` {parsed.name} is not a map system. Give that of x and y.")
        axis = parsed.axis_info[0]
        if parsed.is_geographic:
            if not math.isclose(axis.unit_conversion_factor, math.radians(1)):
                raise InputError(f"`crs` measures in {axis.unit_name}. Convert to EPSG:4326 first.")
            return cls(parsed.to_string(), True, "m", 1.0)
        unit = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "US ft"}
        name = unit.get(axis.unit_name, axis.unit_name)
        return cls(parsed.to_string(), False, name, axis.unit_conversion_factor)

    @property
    def name(self) -> str:
        """The system's code, or the name in a longer definition."""
        if not self.crs or len(self.crs) <= 40:
            return self.crs or "planar"
        return self.crs.split('"')[1] if '"' in self.crs else f"{self.crs[:37]}..."

    @property
    def shown_unit(self) -> Unit:
        """That in which people read the distances."""
        return self.user_unit or Unit(self.unit)

    @property
    def on_earth(self) -> bool:
        """A local grid has a unit of length, but no known place."""
        return bool(self.crs) and not str(self.crs).startswith(("LOCAL_CS", "ENGCRS"))

    @property
    def description(self) -> str:
        if self.geographic:
            return f"degrees ({self.name}), so distances are great-circle metres"
        if self.crs:
            return f"{self.name}, so distances are in {self.unit}"
        return "no CRS, so distances are in the unit of x and y"

    def impossible(self, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        """Which x, and which y, cannot exist in this system."""
        if self.geographic:
            return [(x < -180) | (x > 360), np.abs(y) > 90]
        return [np.abs(axis) > MAX_COORDINATE for axis in (x, y)]

    def check(self, x: np.ndarray, y: np.ndarray) -> None:
        for name, bad in zip("xy", self.impossible(x, y), strict=True):
            if bad.any():
                fault = _NOT_DEGREES[name] if self.geographic else "too large in {}. Rescale."
                raise InputError(f"`{name}` is {fault.format(checks.first_rows(bad))}")

    def stretch_findings(self, x: np.ndarray, y: np.ndarray) -> list[str]:
        """Web maps export in Mercator, whose metre is 62 cm long in London."""
        if not self.crs or self.geographic or not len(x):
            return []
        import pyproj

        try:
            projection = pyproj.Proj(self.crs)
            factors = projection.get_factors(*projection(np.median(x), np.median(y), inverse=True))
        except pyproj.exceptions.ProjError:
            return []  # a local grid, with no tie to the Earth
        stretch = max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1))
        if not _MOST_STRETCH < stretch < np.inf:
            return []
        return [
            f"Where these data lie, distances in {self.name} are {stretch:.0%} off those on the "
            "ground. Transform the data to longitude and latitude, or to a local projection."
        ]

    def length(self, name: str, value: Any, *, finite: bool = True) -> float:
        """A distance argument, such as 500 or '1.5km', in this system's unit."""
        amount, in_metres = parse_quantity(name, value, METRES, finite=finite)
        if not in_metres:
            return amount
        if amount > self.most_metres:
            raise InputError(
                f"`{name}` is {value}, but x and y have no `crs` and look like longitude and "
                "latitude. Set `crs` to EPSG:4326 if they are degrees, or to 'planar' if they are "
                "metres."
            )
        if self.metres_per_unit is None:
            warn("The coordinates have no `crs`, so they are taken to be metres.")
        return amount / (self.metres_per_unit or 1)

    def embed(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Points as rows of coordinates whose straight-line distance orders pairs rightly.

        The plane has two rows. The sphere has three, turned so that the first two span the data.
        """
        if not self.geographic:
            return np.array([x, y])
        on_sphere = _on_sphere(x, y)
        sample = on_sphere[:, :: max(1, len(x) // 1000)]
        centred = sample - sample.mean(axis=1, keepdims=True)
        axes = np.linalg.eigh(np.einsum("in,jn->ij", centred, centred))[1].T[::-1]
        # Not a matrix product: BLAS may round two copies of one point differently.
        return np.array(
            [a * on_sphere[0] + b * on_sphere[1] + c * on_sphere[2] for a, b, c in axes]
        )

    def squared_limit(self, distance: float) -> float:
        """The largest squared distance between embedded points that is at most `distance`."""
        if self.geographic:
            if distance >= math.pi * EARTH_RADIUS:
                return math.inf
            distance = 2 * EARTH_RADIUS * math.sin(distance / (2 * EARTH_RADIUS))
        # R compares the rounded square root, which several neighbouring squares share.
        limit = distance * distance
        if math.isinf(limit):
            return limit
        while math.sqrt(limit) > distance:
            limit = math.nextafter(limit, 0)
        while math.sqrt(math.nextafter(limit, math.inf)) <= distance:
            limit = math.nextafter(limit, math.inf)
        return limit

    def axis_lengths(self, latitude: float) -> np.ndarray:
        """The lengths of a unit of x and of y, in the unit of distances."""
        if not self.geographic:
            return np.ones(2)
        squeeze = math.cos(math.radians(min(abs(latitude), 89)))
        return math.radians(EARTH_RADIUS) * np.array([squeeze, 1])

    def from_squared(self, squared: np.ndarray) -> np.ndarray:
        """Distances, from squared distances between embedded points."""
        straight = np.sqrt(squared)
        if not self.geographic:
            return straight
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(straight / (2 * EARTH_RADIUS), 1))


def misses_origin(x: np.ndarray, y: np.ndarray, sides: float) -> bool:
    """Whether the points' bounding box lies over so many of its longer sides from (0, 0)."""
    gap, side = max(x.min(), -x.max(), y.min(), -y.max()), max(np.ptp(x), np.ptp(y))
    return bool(gap > (sides + 15 / len(x)) * side > 0)  # a few points may miss it by chance


def _fit_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether most places do: a few codes for 'unknown', such as -9999, may be among them."""
    return bool(np.mean((np.abs(x[:1000]) <= 360) & (np.abs(y[:1000]) <= 90)) >= 0.5)


def look_like_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether coordinates given with no `crs` seem to be longitude and latitude.

    Field plots and simulations fit the range of degrees too, but start near the origin, as places
    on Earth seldom do.
    """
    if len(x) < 3 or np.abs(x).max() > 180 or np.abs(y).max() > 90:
        return False
    if min(len(np.unique(axis[:1000] % 1)) for axis in (x, y)) < 3:
        return False  # a lattice
    worldwide = x.min() < -60 and np.ptp(x) > 1.5 * np.ptp(y)
    return bool(worldwide or misses_origin(x, y, 0.25))


def warn_if_degrees(x: np.ndarray, y: np.ndarray) -> None:
    if look_like_degrees(x, y):
        warn(LIKE_DEGREES)


def _on_sphere(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    # One place must be one point: 180 is -180, and a pole has no longitude.
    east = np.radians(np.where(longitude >= 180, longitude - 360, longitude))
    north = np.radians(latitude)
    ring = np.where(np.abs(latitude) == 90, 0, np.cos(north))
    return EARTH_RADIUS * np.array([ring * np.cos(east), ring * np.sin(east), np.sin(north)])


def unwrapped(longitudes: np.ndarray, middle: float) -> np.ndarray:
    """Longitudes within 180 degrees of `middle`, so that they run on across the date line."""
    return longitudes - 360 * np.round((longitudes - middle) / 360)
