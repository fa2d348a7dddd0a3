"""Where Matplotlib puts an axis's ticks, and what it writes at them."""

import re
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import Formatter, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from stcluster_r.plots.description import Axis
from stcluster_r.plots.fitting import LINE, width_of

_MOST_TICKS = 7
_ROUND_STEPS = [1, 2, 5, 10]
_MARKUP = re.compile(r"\\[a-z]+|[${}^]")


def set_ticks(axis: Axis, drawn: Any) -> None:
    """Of numbers and dates. Names depend on the room, and are left to the layout."""
    if axis.scale == "date":
        drawn.set_major_locator(locator := _RoomyDates(minticks=3, maxticks=8))
        drawn.set_major_formatter(ConciseDateFormatter(locator))
        return
    if axis.scale == "log":
        drawn.set_major_locator(LogLocator())
        drawn.set_minor_formatter(NullFormatter())
    else:
        whole = axis.scale == "whole"
        drawn.set_major_locator(_RoomyTicks(steps=_ROUND_STEPS, integer=whole, min_n_ticks=1))
    words = {"longitude": _longitude, "latitude": _latitude}.get(axis.scale)
    drawn.set_major_formatter(FuncFormatter(words) if words else _Numbers())


def widest_label(axis: Any, ticks: Any) -> float:
    """In lettering of one point."""
    labels = axis.get_major_formatter().format_ticks(ticks)
    widths = (width_of(_MARKUP.sub("", label)) + ("times" in label) for label in labels)
    return max(widths, default=0)


def _have_room(axis: Any, ticks: Any) -> bool:
    """Whether the labels, such as a map's 4,005,000, would keep clear of each other."""
    low, high = sorted(axis.get_view_interval())
    ticks = [tick for tick in ticks if low <= tick <= high]
    if len(ticks) < 2:
        return True
    label, is_x = axis.majorTicks[0].label1, axis.axis_name == "x"
    length = axis.axes.bbox.size[int(not is_x)] * 72 / axis.figure.dpi
    needed = 1.5 * LINE
    if is_x == (label.get_rotation() == 0):
        needed = widest_label(axis, ticks) + 0.6
    return bool(np.diff(ticks).min() / (high - low) * length >= needed * label.get_fontsize())


class _RoomyTicks(MaxNLocator):
    def __call__(self) -> Any:
        for most in range(_MOST_TICKS, 0, -1):
            self.set_params(nbins=most)
            if _have_room(self.axis, ticks := super().__call__()):
                break
        return ticks


class _RoomyDates(AutoDateLocator):
    def __call__(self) -> Any:
        ticks = super().__call__()
        thinned = (ticks[::step] for step in range(1, len(ticks) + 1))
        return next((some for some in thinned if _have_room(self.axis, some)), ticks)


class _Numbers(Formatter):
    """All of an axis's numbers in one style."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        largest = np.abs(values).max(initial=0)
        if not 1e-4 <= largest < 1e8 and all(
            float(f"{x:.3g}") == float(f"{x:.9g}") for x in values
        ):
            return [*map(_power_of_ten, values)]
        comma = "," * bool(largest >= 1e4)  # a year has none
        return [f"{value + 0:{comma}.10g}" for value in values]


def _power_of_ten(value: float) -> str:
    digits, power = f"{value:.2e}".split("e")
    return rf"$\mathdefault{{{float(digits):g}{{\times}}10^{{{int(power)}}}}}$" if value else "0"


def _longitude(angle: float, _: Any) -> str:
    return _degrees((angle + 180) % 360 - 180, "EW")


def _latitude(angle: float, _: Any) -> str:
    return _degrees(angle, "NS") if abs(angle) <= 90 else ""


def _degrees(angle: float, sides: str) -> str:
    angle = round(angle, 8)
    side = "" if abs(angle) in (0, 180) else sides[int(angle < 0)]
    return f"{abs(angle):.10g}°{side}"
