"""What the checks are written with: sample events, plain computations, and the comparison."""

from typing import Any

import numpy as np

from stcluster_r.data.events import Events

LARGE_SEED = 2**40 + 7


class WrongAnswer(Exception):
    pass


def expect(what: str, found: Any, right: Any, *, tolerance: float = 1e-9) -> None:
    """Numbers must agree to a relative `tolerance`, which allows for each system's exp and log."""
    found, right = np.ravel(found), np.ravel(right)
    if found.shape != right.shape or not np.allclose(found, right, tolerance, 0):
        shown = [np.array2string(values, precision=12, threshold=8) for values in (found, right)]
        raise WrongAnswer(f"{what}: {shown[0]} where {shown[1]} is right")


def scattered(size: int, stream: int) -> np.ndarray:
    """Numbers in [0, 1) that look random, and that no library's generator can change."""
    modulus = 2**31 - 1
    state = np.arange(size, dtype=np.int64) + 1_000_003 * (stream + 1)
    for _ in range(3):
        state = (state * state % modulus * 48_271 + 11) % modulus
    return state / modulus


def sample_events(size: int = 300, *, days: int = 200, whole: bool = True) -> Events:
    """Events in a square of side 1,000, of which the last tenth make a cluster."""
    x, y, t = (scattered(size, stream) for stream in range(3))
    for values in (x, y, t):
        values[-size // 10 :] = 0.8 + values[-size // 10 :] / 12
    return Events(1_000 * x, 1_000 * y, np.floor(days * t) if whole else days * t, crs="planar")


def distances(events: Events) -> np.ndarray:
    return np.sqrt(lags(events.x) ** 2 + lags(events.y) ** 2)


def lags(times: np.ndarray) -> np.ndarray:
    return np.abs(times[:, np.newaxis] - times)
