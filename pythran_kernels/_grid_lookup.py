"""Which band of a grid a value falls in, at a cost that does not grow with the grid.

`limits` holds the bands' closed upper ends, then infinity.
"""

import numpy as np

CELLS = 2048


def band_scale(limits: np.ndarray) -> float:
    """The factor from a value to its cell: the last finite limit falls on cell CELLS."""
    top: float = max(limits[len(limits) - 2], 1e-300)
    return CELLS / top


def band_guesses(limits: np.ndarray) -> np.ndarray:
    """For each cell of equal width, the first band that a value in it can belong to."""
    scale: float = band_scale(limits)
    guesses = np.empty(CELLS + 2, np.uint8)
    band = 0
    for cell in range(CELLS + 2):
        while limits[band] * scale < cell:
            band += 1
        guesses[cell] = band
    return guesses


def band_of(value: float, scale: float, guesses: np.ndarray, limits: np.ndarray) -> np.uint64:
    """The first band whose limit is at least `value`. A guess is never too high."""
    band = np.uint64(guesses[np.uint32(min(value * scale, CELLS + 1.0))])
    while value > limits[band]:
        band += np.uint64(1)
    return band
