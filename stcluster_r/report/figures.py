"""A result's plots, and the map of its data, as images for the report."""

import base64
import io
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from stcluster_r.errors import InputError
from stcluster_r.plots.description import Plot, Text
from stcluster_r.plots.drawing import draw
from stcluster_r.plots.maps import data_map, has_places
from stcluster_r.report.maps.layers import regions_of
from stcluster_r.result import Result, data_of, described, overlaid, parts_of

_INCHES, _MAP_INCHES = (6.4, 4.4), (11, 7.5)
_DOTS_AN_INCH = 160


@dataclass(frozen=True)
class Image:
    title: str
    png: str  # in base 64
    width: int
    height: int
    is_map: bool


def images(result: Result, boundaries: Any = None) -> list[Image]:
    """Each plot that the result can draw, and a map of the data unless one of them is a map."""
    plots = []
    for kind in parts_of(result).plots:
        with suppress(InputError):  # such as the time line of a scan over space
            plots.append(described(result, kind))
    if not any(plot.ground for plot in plots) and has_places(data_of(result)):
        plots.append(data_map(data_of(result)))
    regions = regions_of(result)
    return [
        _image(overlaid(plot, result, regions, boundaries) if plot.ground else plot)
        for plot in plots
        if not all(isinstance(mark, Text) for mark in plot.marks)
    ]


def _image(plot: Plot) -> Image:
    inches = _MAP_INCHES if plot.ground else _INCHES
    # A bare Figure needs no display, and leaves the user's own figures and settings alone.
    with matplotlib.rc_context(rc={"savefig.bbox": None, "text.usetex": False, "font.size": 11}):
        figure = Figure(figsize=inches, layout="constrained")
        draw(plot, figure.add_subplot())
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    width, height = (round(side * _DOTS_AN_INCH) for side in inches)
    png = base64.b64encode(picture.getvalue()).decode()
    return Image(plot.title, png, width, height, is_map=plot.ground is not None)
