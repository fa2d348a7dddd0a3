"""Knox's counts and nulls when closeness comes as one flag a pair, not as coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.knox_table import Closeness, KnoxCounts
from stcluster_r.montecarlo.batch import Batch

_PAIRS_A_CALL = 20_000_000


def events_behind(pairs: int) -> int | None:
    """The n for which n(n-1)/2 is `pairs`, if there is one."""
    events = math.isqrt(2 * pairs) + 1
    return events if math.comb(events, 2) == pairs else None


def flag_counts(in_space: np.ndarray, in_time: np.ndarray, events: int, both: int) -> KnoxCounts:
    """The flags are in the order of R's dist()."""
    degrees = (
        kernels("pair_flags").flag_degrees(f.view(np.uint8), events) for f in (in_space, in_time)
    )
    space, time = map(Closeness.from_degrees, degrees)
    return KnoxCounts(events, both, space, time)


def hypergeometric_quantiles(pairs: int, in_space: int, in_time: int, u: np.ndarray) -> np.ndarray:
    """The counts that shuffling pairs would give, from uniforms. NumPy's sampler stops at 1e9."""
    mean = in_space * in_time / pairs
    reach = 12 * math.sqrt(mean) + 40  # less than 1e-20 of the mass lies further out
    low = max(0, in_space + in_time - pairs, math.floor(mean - reach))
    high = min(in_space, in_time, math.ceil(mean + reach))
    k = np.arange(low, high, dtype=float)
    ratios = (in_space - k) * (in_time - k) / ((k + 1) * (pairs - in_space - in_time + k + 1))
    log_mass = np.concatenate([[0], np.cumsum(np.log(ratios))])
    cumulative = np.cumsum(np.exp(log_mass - log_mass.max()))
    return low + np.searchsorted(cumulative, u * cumulative[-1])


@dataclass(frozen=True)
class ShuffledPairs:
    """Reorders the time flags themselves, as if pairs were independent."""

    in_space: np.ndarray
    in_time: np.ndarray

    @property
    def batch_size(self) -> int:
        return min(64, max(1, _PAIRS_A_CALL // 4 // len(self.in_time)))

    def __call__(self, batch: Batch) -> np.ndarray:
        rows = batch.permuted(self.in_time)
        return np.array([np.count_nonzero(row & self.in_space) for row in rows])


@dataclass(frozen=True)
class RelabelledEvents:
    """Permutes event times: a pair close in space looks up the time flag of its new labels."""

    partners: np.ndarray  # each event's later neighbours in space, one event after another
    starts: np.ndarray
    in_time: np.ndarray
    batch_size = 16

    @classmethod
    def of(cls, in_space: np.ndarray, in_time: np.ndarray, events: int) -> "RelabelledEvents":
        rows = np.split(in_space, np.cumsum(np.arange(events - 1, 0, -1)))
        later = [(np.flatnonzero(row) + i + 1).astype(np.int32) for i, row in enumerate(rows)]
        starts = np.cumsum([0, *map(len, later)])
        return cls(np.concatenate(later), starts, in_time.view(np.uint8))

    def __call__(self, batch: Batch) -> np.ndarray:
        events = len(self.starts) - 1
        labels = batch.permuted(np.arange(events, dtype=np.int32))
        marks = np.arange(0, len(self.partners), _PAIRS_A_CALL // self.batch_size)
        cuts = np.searchsorted(self.starts, marks).tolist()
        counts = np.zeros(batch.count, np.int64)
        for start, stop in zip(cuts, [*cuts[1:], events], strict=False):
            counts += kernels("pair_flags").count_relabelled(
                self.partners, self.starts, start, stop, self.in_time, labels, batch.threads
            )
        return counts
