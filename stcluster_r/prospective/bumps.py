"""One cumulative surface: its heights, its peaks and their ellipses. Lengths are in bandwidths."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels

_DIRECTIONS = np.exp(2j * np.pi * np.arange(36) / 36)
_STEP = 0.1
_STEPS_AT_ONCE = 24


@dataclass(frozen=True)
class Bumps:
    """A kernel of height `scores` on each of `places`, which are complex numbers."""

    places: np.ndarray
    scores: np.ndarray
    quartic: bool

    def heights(self, at: np.ndarray) -> np.ndarray:
        squared = np.subtract.outer(at.real, self.places.real) ** 2
        squared += np.subtract.outer(at.imag, self.places.imag) ** 2
        shape = np.maximum(1 - squared, 0) ** 2 if self.quartic else np.exp(-squared / 2)
        return np.asarray((shape * self.scores).sum(axis=-1))

    def peaks(self) -> list[tuple[complex, float]]:
        """The summit above each bump and its height, highest first. Many coincide."""
        columns = np.array([self.places.real, self.places.imag, self.scores])
        tops = kernels("monitor_scores").local_maxima(columns, self.quartic)
        tops = tops[np.argsort(-tops[:, 2].round(6), kind="stable")]
        return [(complex(x, y), height) for x, y, height in tops.tolist()]

    def ellipse(self, peak: complex, level: float) -> tuple[float, float, float]:
        """Semi-axes and angle of the ellipse with the moments, about the peak, of its contour."""
        edge = self._contour(peak, level)
        # Each thin sector adds radius**4 / 4 along its own direction.
        weights = edge**4 / 4 / np.sum(edge**2 / 2)
        spread, skew = weights.sum(), np.sum(weights * _DIRECTIONS**2)
        major, minor = (math.sqrt(2 * max(spread + sign * abs(skew), 0)) for sign in (1, -1))
        is_round = abs(skew) < 1e-6 * spread
        return major, minor, 0.0 if is_round else round(math.degrees(np.angle(skew)) / 2, 6) % 180

    def _contour(self, peak: complex, level: float) -> np.ndarray:
        """In each direction, how far off the surface sinks to `level` or meets another hill."""
        edge, walked = np.full(len(_DIRECTIONS), np.nan), 0
        while (open_ := np.flatnonzero(np.isnan(edge))).size:
            radii = _STEP * np.arange(walked, walked + _STEPS_AT_ONCE + 1)
            heights = self.heights(peak + np.outer(_DIRECTIONS[open_], radii))
            inner, outer = heights[:, :-1], heights[:, 1:]
            ends = (outer < level) | ((outer > inner * (1 + 1e-9)) & (radii[:-1] > 0))
            rays = np.flatnonzero(ends.any(axis=1))
            steps = ends[rays].argmax(axis=1)
            high, low = inner[rays, steps], outer[rays, steps]
            part = np.divide(high - level, high - low, out=np.zeros(len(rays)), where=low < level)
            edge[open_[rays]] = radii[steps] + _STEP * part
            walked += _STEPS_AT_ONCE
        return edge


def inside(offsets: np.ndarray, major: float, minor: float, angle: float) -> np.ndarray:
    """Whether complex offsets from an ellipse's centre lie in it."""
    turned = offsets * np.exp(-1j * math.radians(angle))
    return np.asarray((turned.real / major) ** 2 + (turned.imag / minor) ** 2 <= 1)
