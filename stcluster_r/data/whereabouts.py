"""Saying where something is in the user's own terms: place names and distances."""

from stcluster_r.data.units import with_unit


def distance_words(distance: float, unit: str) -> str:
    """To three digits, such as '850 m' or '1.25 km'."""
    rounded = float(f"{distance:.3g}")
    if unit == "m" and rounded >= 1000:
        return with_unit(rounded / 1000, "km")
    return with_unit(rounded, unit)
