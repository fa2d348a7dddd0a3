"""Directions in the plane, as complex numbers."""

from typing import Any

import numpy as np


def direction(radians: Any) -> Any:
    """The unit vector at this angle. np.exp(1j * radians) is the same, but aborts under Wine."""
    return np.cos(radians) + 1j * np.sin(radians)
