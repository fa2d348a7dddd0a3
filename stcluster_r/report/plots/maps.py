"""Maps: axes with one scale in both directions, and any number of events on them."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from stcluster_r.data.space import Space
from stcluster_r.report.plots import style
from stcluster_r.result import Layer

# Beyond this many marks, a vector file holds them as one image.
_MOST_VECTOR_MARKS = 2_000


class Map:
    """Makes `ax` a map of the area around x and y. Its methods take the data's own coordinates."""

    def __init__(self, ax: Axes, x: Any, y: Any, crs: Any, title: str) -> None:
        self.ax = ax
        self._space = Space.from_crs(crs)
        self._middle = 0.0
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        if self._space.geographic:
            self._middle = _middle_longitude(np.asarray(x, float))
            latitude = (np.min(y) + np.max(y)) / 2
            ax.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.02), adjustable="datalim")
            ax.xaxis.set_major_formatter(FuncFormatter(lambda east, _: _degrees(east, "EW")))
            ax.yaxis.set_major_formatter(FuncFormatter(lambda north, _: _degrees(north, "NS")))
            style.label(ax, title, "Longitude", "Latitude")
        else:
            ax.set_aspect("equal", adjustable="datalim")
            for axis in (ax.xaxis, ax.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            style.label(ax, title, *(style.axis_name(name, self._space.unit) for name in "xy"))

    def east(self, x: Any) -> np.ndarray:
        """x as it is drawn: longitudes run on across the date line. For drawing on `ax` by hand."""
        x = np.asarray(x, float)
        return x - 360 * np.round((x - self._middle) / 360) if self._space.geographic else x

    def points(self, x: Any, y: Any, **look: Any) -> PathCollection:
        """A scatter whose marks shrink and fade as they grow many. `look` goes to `ax.scatter`."""
        count = max(np.size(x), 1)
        defaults: dict[str, Any] = {
            "s": float(np.clip(400 / math.sqrt(count), 0.6, 22)),
            "alpha": float(np.clip(60 / math.sqrt(count), 0.15, 0.8)),
            "linewidths": 0,
            "rasterized": count > _MOST_VECTOR_MARKS,
        }
        if "c" not in look:
            defaults["color"] = style.DATA
        return self.ax.scatter(self.east(x), y, **defaults | look)

    def layer(self, layer: Layer, color: str = style.SIGNAL, **look: Any) -> None:
        """Draw the points, lines or polygon outlines of a result's GIS layer."""
        if layer.geometry == "point":
            self.points(*np.reshape(layer.coordinates, (-1, 2)).T, color=color, **look)
            return
        shapes = [np.asarray(shape, float) for shape in layer.coordinates]
        shapes = [np.column_stack([self.east(shape[:, 0]), shape[:, 1]]) for shape in shapes]
        look = {"linewidths": 1.4, "rasterized": len(shapes) > _MOST_VECTOR_MARKS} | look
        if layer.geometry == "line":
            self.ax.add_collection(LineCollection(shapes, colors=color, **look))
        else:
            look = {"facecolors": (color, 0.12)} | look
            self.ax.add_collection(PolyCollection(shapes, edgecolors=color, **look))
        self.ax.autoscale_view()

    def legend(self) -> None:
        """A legend under the map, where it hides nothing, with marks that are never faint."""
        labels = self.ax.get_legend_handles_labels()[1]
        under_the_label = ScaledTranslation(0, -0.42, self.ax.figure.dpi_scale_trans)
        legend = self.ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=self.ax.transAxes + under_the_label,
            ncols=max(len(labels), 1) if sum(len(label) + 4 for label in labels) < 65 else 2,
            frameon=False,
            fontsize="small",
            columnspacing=1,
            handlelength=1.2,
            handletextpad=0.4,
        )
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([24])
                handle.set_alpha(1)


def _middle_longitude(longitude: np.ndarray) -> float:
    """Opposite the widest gap between the events, so that the map's seam falls in that gap."""
    taken = np.unique(np.round(longitude, 1) % 360)
    gaps = np.diff(taken, append=taken[0] + 360)
    return float((taken[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def _degrees(angle: float, sides: str) -> str:
    if sides == "NS" and abs(angle) > 90:
        return ""
    angle = round((angle + 180) % 360 - 180, 8)
    side = "" if angle in (0, -180) else sides[int(angle < 0)]
    return f"{abs(angle):.10g}°{side}"
