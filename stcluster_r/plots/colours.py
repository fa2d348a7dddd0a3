"""Ramps of colour. Each runs steadily from light to dark, so that it still reads in grey."""

from collections.abc import Sequence

import numpy as np

DARK_TO_LIGHT = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151")  # along viridis
# The two arms of a diverging scale, from no effect outwards. rpkg/R/plot_style.R has them too.
EXCESS = ("#fff1dc", "#fdc581", "#f0852f", "#c8420f", "#8a1a0c", "#3d0a0c")
DEFICIT = ("#eef3f8", "#b4d0e6", "#6aa3cf", "#2b6cab")


def shades(stops: Sequence[str], count: int) -> list[str]:
    """So many colours, evenly spaced along a ramp through the `stops`."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    at, known = np.linspace(0, 1, count), np.linspace(0, 1, len(stops))
    mixed = np.array([np.interp(at, known, channel) for channel in channels]).T
    return [f"#{bytes(colour).hex()}" for colour in mixed.round().astype(int).tolist()]


def diverging(below: int, above: int) -> list[str]:
    """For so many classes below no effect and above it, from the lowest."""
    return shades(DEFICIT, below)[::-1] + shades(EXCESS, above)


def luminance(colour: str) -> float:
    """From 0 for black to 1 for white."""
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return float(channels**2.2 @ (0.2126, 0.7152, 0.0722))


def ink_on(colour: str) -> str:
    """Black or white, whichever stands out more against this."""
    return "#000000" if luminance(colour) > 0.18 else "#ffffff"
