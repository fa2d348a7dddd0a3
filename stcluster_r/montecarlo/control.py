"""The control: the unpermuted data, sent through the replicates' kernel as replicate -1.

Where the observed statistic came by another route, the two must agree. A kernel that was compiled
wrongly for this machine is so caught before it gives a p-value.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import BuildError
from stcluster_r.montecarlo.streams import KeyedStream, Stream

CONTROL = -1
# Sums of the same terms in another order differ by rounding.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class ControlledStream:
    """A stream whose replicate -1 leaves the values in place."""

    stream: Stream

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        if first != CONTROL:
            return self.stream.permuted(values, first, count, threads)
        if count == 1:
            return values[np.newaxis].copy()
        if isinstance(self.stream, KeyedStream):  # a spare draw costs it less than a copy of all
            rows = self.stream.permuted(values, first, count, threads)
            rows[0] = values
            return rows
        return np.vstack([values, self.stream.permuted(values, 0, count - 1, threads)])


def check_control(control: np.ndarray, observed: Any, label: str) -> None:
    if control.dtype.kind == "f":
        agree = np.allclose(control, observed, _TOLERANCE, _TOLERANCE, equal_nan=True)
    else:
        agree = np.array_equal(control, observed)
    if not agree:
        found, expected = (np.array2string(np.ravel(v), threshold=6) for v in (control, observed))
        raise BuildError(
            f"{label}: on the unpermuted data, the kernel for replicates gives {found} where the "
            f"observed statistic is {expected}."
        )
