"""How far a zone's count may stray from its expectation before it is worth a logarithm.

Both tables go by the zone's share of the weight: entry i is for shares from (i / n)**2 to
((i + 1) / n)**2, so that small zones have fine steps. Both rise, then fall, so that the least over
a range of zones is at one of its ends.
"""

import numpy as np

MOST_DEVIATIONS = 5.65  # as in the kernel
_BINS = 4_096
_EDGES = np.minimum(np.arange(_BINS + 2) / _BINS, 1) ** 2
_SAFETY = 0.9999


def spreads(cases: float, controls: float, sign: int) -> np.ndarray:
    """A count within z spreads of its expectation, toward `sign`, has a ratio of at most z**2 / 2.

    That holds for z up to MOST_DEVIATIONS. The ratio is a sum over the cells inside and outside
    the zone. A cell that gains d on e adds at most d**2 / 2e; one that loses, d**2 / (2e - d).
    """
    inside, outside = _EDGES[:-1], 1 - _EDGES[1:]
    gaining, losing = [cases * inside], [cases * outside]
    if controls:
        gaining.append(controls * outside)
        losing.append(controls * inside)
    if sign < 0:
        gaining, losing = losing, gaining
    with np.errstate(divide="ignore"):
        farthest = MOST_DEVIATIONS / np.sqrt(sum(1 / cell for cell in gaining + losing))
        curvature = sum(1 / cell for cell in gaining) + sum(
            1 / (cell - np.minimum(farthest, cell) / 2) for cell in losing
        )
    return _single_peaked(_SAFETY / np.sqrt(curvature))


def risk_floors(cases: float, risk: float, *, relative: bool) -> np.ndarray:
    """A count that strays no further than this from its expectation falls short of `risk`.

    The risk is `relative` to the rate outside the zone, or else to the expectation.
    """
    with np.errstate(invalid="ignore"):
        needed = np.nan_to_num(risk * _EDGES / (1 + relative * (risk - 1) * _EDGES))
    excess = cases * np.abs(needed - _EDGES)
    return _single_peaked(_SAFETY * np.minimum(excess[:-1], excess[1:]))


def _single_peaked(table: np.ndarray) -> np.ndarray:
    """Lowered where it would rise again."""
    peak = int(table.argmax())
    for side in (table[peak:], table[peak::-1]):
        np.minimum.accumulate(side, out=side)
    return table
