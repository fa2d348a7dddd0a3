"""Ellipses of several shapes and angles, beside the circle (Kulldorff et al. 2006)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.limits import MAX_AXIS_RATIO
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import Centres, Shape
from stcluster_r.scan.zones.circles import Circles

# The ratio of the axes, and how many angles it is tried at.
USUAL_ELLIPSES = {1.5: 4, 2: 6, 3: 9, 4: 12, 5: 15}
_USUAL_PENALTY = 0.5
_MAX_ELLIPSES = 1_000


@dataclass(frozen=True, eq=False)
class Ellipses(Circles):
    """Circles on a map that is squeezed along the longer axis. The radius is half the shorter."""

    plural = "ellipses"

    axis_ratio: float
    angle: float  # of the longer axis, in degrees anticlockwise from east
    penalty_power: float

    @property
    def ellipse(self) -> tuple[float, float]:
        return self.axis_ratio, self.angle

    @property
    def penalty(self) -> float:
        return (4 * self.axis_ratio / (self.axis_ratio + 1) ** 2) ** self.penalty_power

    def _embedded(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        # From a point of the map, so that large coordinates lose no digits in turning.
        east, north = x - self.study.x[0], y - self.study.y[0]
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.array([(east * cos + north * sin) / self.axis_ratio, north * cos - east * sin])

    def radius(self, centre: int, sites: np.ndarray) -> float:
        return math.sqrt(self._squared(centre, self.points[0][:, sites]).max())


def checked_penalty(name: str, value: Any) -> float:
    """False is no penalty, and may stand beside `ellipses=False`."""
    return value if value is False else checks.number(name, value, minimum=0, maximum=10)


def elliptic_shapes(study: StudyGrid, centres: Centres, ellipses: Any, penalty: Any) -> list[Shape]:
    """From the `ellipses` and `ellipse_penalty` arguments of a scan. The circle comes first."""
    if space_of(study).geographic:
        raise InputError(
            "`ellipses` need a flat map, but x and y are longitude and latitude. Project them "
            "first, such as to their UTM zone."
        )
    power = _USUAL_PENALTY if penalty is None else penalty
    angles = _angles_by_ratio(ellipses)
    checks.within_limit("`ellipses`", sum(angles.values()), _MAX_ELLIPSES, "Ask for fewer angles.")
    shapes: list[Shape] = [Circles(study, centres)]
    return shapes + [
        Ellipses(study, centres, ratio, 180 * turn / count, power)
        for ratio, count in angles.items()
        for turn in range(count)
    ]


def _angles_by_ratio(ellipses: Any) -> dict[float, int]:
    given = USUAL_ELLIPSES if isinstance(ellipses, bool | np.bool_) else ellipses
    try:
        # R's names are text.
        ratios = [float(ratio) for ratio in given] if isinstance(given, Mapping) else []
    except (TypeError, ValueError):
        ratios = []
    if not ratios or not all(1 < ratio <= MAX_AXIS_RATIO for ratio in ratios):
        raise InputError(
            "`ellipses` must be true, or give a number of angles for each ratio of the axes, and "
            f"those ratios must be above 1 and at most {MAX_AXIS_RATIO:,}."
        )
    counts = (checks.whole_number("ellipses", count, minimum=1) for count in given.values())
    return dict(zip(ratios, counts, strict=True))
