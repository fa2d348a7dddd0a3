"""Place names, distances and dates, as text for summaries."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from stcluster_r.data.space import Space
from stcluster_r.data.units import Unit, with_unit
from stcluster_r.errors import printable

_MOST_NAMES = 3


def place_words(names: Iterable[Any], most: int = _MOST_NAMES) -> str:
    """The places of some events or sites, the most frequent first. Empty if none has a name.

    >>> place_words(["Lapa", "Centro", None, "Centro"])
    'Centro and Lapa'
    >>> place_words("ABCDE")
    'A, B, C and 2 other places'
    """
    shown = [printable(name) for name, _ in Counter(filter(None, names)).most_common()]
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} other places"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def distance_words(distance: float, unit: Unit) -> str:
    """To three digits, or to five if it has no more, as a distance that was typed.

    >>> [distance_words(distance, Unit("m")) for distance in (849.7251, 1254.321, 1254)]
    ['850 m', '1.25 km', '1.254 km']
    """
    exact = unit.of(distance)
    rounded = float(f"{exact:.{5 if float(f'{exact:.5g}') == float(f'{exact:.9g}') else 3}g}")
    if unit.name == "m" and rounded >= 1000:
        return with_unit(rounded / 1000, "km")
    return with_unit(rounded, unit.name or ("unit" if rounded == 1 else "units"))


def point_words(x: float, y: float, space: Space) -> str:
    """For a place with no name."""
    if space.geographic:
        return f"latitude {y:.4f}, longitude {(x + 180) % 360 - 180:.4f}"
    return f"x = {x:.7g}, y = {y:.7g}"


def area_words(names: str, centre: str, radius: float, unit: Unit) -> str:
    """Where a cluster lies: in its named places, or else about its centre.

    The radius is NaN for a cluster that is no circle.

    >>> area_words("Lapa", "site 7", 1500, Unit("m"))
    'in Lapa (within a radius of 1.5 km)'
    >>> area_words("", "site 7", 1500, Unit("m"))
    'within 1.5 km of site 7'
    """
    if not radius > 0:
        return f"in {names}" if names else f"{'at' if radius == 0 else 'around'} {centre}"
    reach = distance_words(radius, unit)
    return f"in {names} (within a radius of {reach})" if names else f"within {reach} of {centre}"


def period_words(start: Any, end: Any) -> str:
    """From one date or number to another, both included.

    >>> period_words(np.datetime64("2024-09-17"), np.datetime64("2024-09-30"))
    'from 2024-09-17 to 2024-09-30'
    >>> period_words(7, 7)
    'at time 7'
    """
    if isinstance(start, np.datetime64):
        first, last = (str(time)[:16].replace("T", " ") for time in (start, end))
        return f"on {first}" if first == last else f"from {first} to {last}"
    return f"at time {start:.10g}" if start == end else f"from time {start:.10g} to {end:.10g}"
