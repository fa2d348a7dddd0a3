"""Kulldorff's log likelihood ratio.

A zone's `weight` is its part of `total`: expected cases or, with `controls`, cases plus controls.
"""

import math

# Below this, a ratio is rounding error.
LEAST_RATIO = 1e-9


def _divergence(inside: float, everywhere: float, weight: float, total: float) -> float:
    """The binomial log likelihood ratio of `inside` among `everywhere`, against weight / total."""
    expected = everywhere * weight / total
    ratio = 0.0
    if inside > 0:
        ratio += inside * math.log(inside / expected)
    if inside < everywhere:
        excess = (expected - inside) / (everywhere - expected)
        ratio += (everywhere - inside) * math.log1p(excess)
    return ratio


def log_ratio(count: float, weight: float, cases: float, controls: float, total: float) -> float:
    """The ratio of a zone with `count` cases, whether that is too many or too few."""
    if weight <= 0 or weight >= total:
        return 0.0
    ratio = _divergence(count, cases, weight, total)
    if controls > 0:
        ratio += _divergence(weight - count, controls, weight, total)
    return ratio
