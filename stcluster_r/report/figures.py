"""A result's plots, and the map of its data, as images for the report."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stcluster_r.data.events import Events
from stcluster_r.errors import InputError
from stcluster_r.report.plots import style
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import Result, data_of, parts_of

_INCHES = (6.4, 4.4)
_DOTS_AN_INCH = 175
# Pairs grow with the square of the events: beyond these, they are slow to list and hide the map.
_MOST_EVENTS_FOR_LAYERS = 3_000
_MOST_FEATURES = 1_000


@dataclass(frozen=True)
class Image:
    title: str
    png: str  # in base 64
    width: int = round(_INCHES[0] * _DOTS_AN_INCH)
    height: int = round(_INCHES[1] * _DOTS_AN_INCH)


def images(result: Result) -> list[Image]:
    """Each plot that the result can draw, then a map of the data unless one of them is a map."""
    drawn = {kind: _image(partial(_plot, result, kind)) for kind in parts_of(result).plots}
    if not drawn.get("map") and _has_places(result):
        drawn["map"] = _image(partial(_map, result))
    return [image for image in drawn.values() if image]


def _plot(result: Result, kind: str, ax: Axes) -> None:
    result.plot(kind, ax=ax)


def _has_places(result: Result) -> bool:
    x, y = (getattr(data_of(result), axis, None) for axis in "xy")
    return x is not None and y is not None and np.size(x) > 0 and bool(np.isfinite(x).all())


def _map(result: Result, ax: Axes) -> None:
    data = data_of(result)
    noun = "events" if isinstance(data, Events) else "places"
    view = Map(ax, data.x, data.y, data.crs, f"Map of the {len(data.x):,} {noun}")
    view.points(data.x, data.y, label=noun)
    if len(data.x) <= _MOST_EVENTS_FOR_LAYERS:
        for name, layer in parts_of(result).layers().items():
            if layer.geometry != "point" and 0 < len(layer.coordinates) <= _MOST_FEATURES:
                view.layer(layer, label=name.replace("_", " "))
                if layer.geometry == "line":  # a pair at one address has no length to show
                    view.points(*np.concatenate(layer.coordinates).T, color=style.SIGNAL)
                view.legend()
                break


def _image(draw: Callable[[Axes], None]) -> Image | None:
    # A bare Figure needs no display, and leaves the user's own figures and settings alone.
    with matplotlib.rc_context(rc={"savefig.bbox": None, "text.usetex": False, "font.size": 11}):
        figure = Figure(figsize=_INCHES, layout="constrained")
        ax = figure.add_subplot()
        try:
            draw(ax)
        except InputError:
            return None  # such as a null distribution, where nothing was simulated
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    title = ax.get_title(loc="left") or ax.get_title()
    return Image(title, base64.b64encode(picture.getvalue()).decode())
