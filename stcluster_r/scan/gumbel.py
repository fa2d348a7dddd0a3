"""The Gumbel distribution of a largest ratio, for p-values below the reach of the replicates."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Gumbel:
    location: float
    scale: float

    @classmethod
    def fitted(cls, ratios: np.ndarray) -> "Gumbel | None":
        """By the method of moments; None for ratios that do not vary."""
        if len(ratios) < 2 or np.ptp(ratios) <= 1e-9 * ratios.max():
            return None
        scale = float(ratios.std(ddof=1)) * math.sqrt(6) / math.pi
        return cls(float(ratios.mean()) - np.euler_gamma * scale, scale)


def gumbel_p(standardised: Any) -> Any:
    """The upper tail at (ratio - location) / scale. It stops at the least normal double."""
    tail = -np.expm1(-np.exp(-np.maximum(standardised, -100)))
    return np.maximum(tail, np.finfo(float).tiny)
