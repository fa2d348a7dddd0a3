"""A plot as a picture that a page can hold."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from stcluster_r.plots.description import Plot
from stcluster_r.plots.drawing import draw

_INCHES, _MAP_INCHES = (6.4, 4.4), (9, 6.5)
_DOTS_AN_INCH = 160
_SETTINGS: Any = {"savefig.bbox": None, "text.usetex": False, "font.size": 11}
_SETTINGS |= {"figure.autolayout": False, "figure.constrained_layout.use": False}


@dataclass(frozen=True)
class Picture:
    """Its size is in pixels."""

    title: str
    png: str  # in base 64
    width: int
    height: int
    is_map: bool


def picture_of(
    plot: Plot, inches: tuple[float, float] | None = None, dpi: int | None = None, box: Any = None
) -> Picture:
    """By default a map is as wide as the page, and any other plot half as wide.

    `box` fixes the left, bottom, width and height of the axes, as shares of the picture.
    """
    inches, dpi = inches or (_MAP_INCHES if plot.ground else _INCHES), dpi or _DOTS_AN_INCH
    # A bare Figure needs no display, and leaves the user's own figures and settings alone.
    with matplotlib.rc_context(rc=_SETTINGS):
        figure = Figure(figsize=inches, layout=None if box else "constrained")
        draw(plot, figure.add_axes(box) if box else figure.add_subplot())
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    width, height = (round(side * dpi) for side in inches)
    png = base64.b64encode(picture.getvalue()).decode()
    return Picture(plot.title, png, width, height, is_map=plot.ground is not None)
