"""STCD's statistic with the places permuted, and how its threshold grows between calibrations.

With no cluster, R is a bulk of many ratios near 1, which grows as a power of the number of events,
plus a chance excess. Where few events share a disc, the excess is tiny beside the bulk, so a
threshold holds its false-alarm rate only if it follows the bulk closely.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from stcluster_r.montecarlo.batch import Batch
from stcluster_r.prospective import thresholds
from stcluster_r.prospective.calibration import Calibration
from stcluster_r.prospective.cylinders import Cylinders


@dataclass(frozen=True)
class ReplayedRatios:
    """[replicate, event]: the statistic at the last `steps` events."""

    cylinders: Cylinders
    steps: int
    cusum: bool
    highest_only: bool  # give just each replicate's highest, as if R grew in proportion to events

    @property
    def batch_size(self) -> int:
        return max(1, 100_000 // len(self.cylinders.place))

    def __call__(self, batch: Batch) -> np.ndarray:
        size = len(self.cylinders.place)
        start, paths = size - self.steps, []
        for place in batch.permuted(self.cylinders.place):
            arrival = np.empty_like(place)
            arrival[place] = np.arange(size)
            permuted = dataclasses.replace(self.cylinders, place=place.copy(), arrival=arrival)
            counts = np.zeros((2, size), np.int32)
            permuted.count(counts, np.arange(start), start, 1)
            paths.append(permuted.scan(counts, start, 1)[:, int(self.cusum)])
        if self.highest_only:
            return np.max(paths + np.log(size / np.arange(start + 1, size + 1)), axis=1)
        return np.array(paths)


def bulk_calibration(paths: np.ndarray, count: int, chance: float) -> Calibration:
    """From replayed paths that end at `count` events. The bulk is their median."""
    sizes = np.arange(count + 1 - paths.shape[1], count + 1)
    ratios = np.exp(np.minimum(paths, 600))
    bulk = np.median(ratios, axis=0)
    highest = bulk[-1] + np.max((ratios - bulk) * (count / sizes), axis=1)
    level = thresholds.sound_threshold(np.log(np.maximum(highest, bulk[-1] / 2)), chance)
    if level is None:
        return Calibration.at(count)
    share = min(1.0, float(bulk[-1]) / math.exp(level))
    return Calibration(count, level, True, bulk_share=share, bulk_power=_power(paths, sizes))


def growth(counts: np.ndarray, made: Calibration) -> np.ndarray:
    """The logarithm of the threshold's growth: its bulk by a power, and the rest in proportion."""
    factor = counts / made.events
    return np.log(made.bulk_share * factor**made.bulk_power + (1 - made.bulk_share) * factor)


def _power(paths: np.ndarray, sizes: np.ndarray) -> float:
    """Two standard errors above the estimate, since too low a power would cause false alarms."""
    first = int(np.searchsorted(sizes, 0.8 * sizes[-1]))
    if len(paths) < 10 or first == len(sizes) - 1:
        return 1.0
    slopes = (paths[:, -1] - paths[:, first]) / math.log(sizes[-1] / sizes[first])
    return float(np.clip(slopes.mean() + 2 * slopes.std(ddof=1) / math.sqrt(len(slopes)), 0, 1))
