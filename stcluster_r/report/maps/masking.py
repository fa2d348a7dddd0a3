"""Maps to be shared: nothing is placed more closely than to a square of a grid.

Leaving out the dots is not enough. A circle is centred on an event, a line ends at two, and a
cluster's table names them. So only polygons stay, redrawn on the grid, with a few known columns.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.data.whereabouts import distance_words
from stcluster_r.report.description import DATA, Ground
from stcluster_r.report.maps.layers import MapLayer, Style
from stcluster_r.report.maps.options import MapOptions
from stcluster_r.report.plots.charts import shades
from stcluster_r.report.plots.maps import Map

FEWEST_SHOWN = 5  # events in a square or a cluster
_EVENTS_A_SQUARE, _SQUARES_ACROSS = 25, (4, 40)  # what the default grid aims at
_MOST_SQUARES = 250_000
_SAFE_COLUMNS = (
    *("cluster", "start", "end", "time", "size", "observed", "expected", "relative_risk", "llr"),
    *("p_value", "gumbel_p_value", "recurrence_interval"),
)


@dataclass(frozen=True)
class _Grid:
    """Its lines lie at multiples of the steps, so that they say nothing about the events."""

    ground: Ground
    side: float  # in the unit of distances
    steps: np.ndarray  # in x and y

    @classmethod
    def over(cls, data: Any, cell: float | str | None) -> "_Grid":
        ground, space = Map.of(data).ground, space_of(data)
        lengths = np.ones(2)  # of a unit of x and of y
        if space.geographic:
            latitude = min(abs(round(np.median(data.y))), 89)
            lengths = math.radians(EARTH_RADIUS) * np.array([math.cos(math.radians(latitude)), 1])
        extent = lengths * [np.ptp(ground.east(data.x)), np.ptp(data.y)]
        across = np.clip(math.sqrt(_cases(data).sum() / _EVENTS_A_SQUARE), *_SQUARES_ACROSS)
        side = _round_down(extent.max() / across or 1000)
        if cell is not None:
            side = space.length("cell", cell)
        squares = int(min((extent.max() / side + 1) ** 2, 1e18))
        checks.within_limit("squares in the grid", squares, _MOST_SQUARES, "Raise `cell`.")
        return cls(ground, side, side / lengths)

    def squares_of(self, points: np.ndarray) -> np.ndarray:
        return np.floor(self._unwrapped(points) / self.steps)

    def boxes(self, squares: np.ndarray) -> np.ndarray:
        return shapely.box(*(squares * self.steps).T, *((squares + 1) * self.steps).T)

    def cover(self, shape: Any) -> Any:
        """The squares that a shape touches, as one polygon."""
        shape = shapely.transform(shape, self._unwrapped)
        low, high = self.squares_of(np.reshape(shape.bounds, (2, 2)))
        boxes = self.boxes(np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T)
        shapely.prepare(shape)
        return shapely.union_all(boxes[shapely.intersects(shape, boxes)])

    def _unwrapped(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack([self.ground.east(points[:, 0]), points[:, 1]])


def masked(
    layers: list[MapLayer], data: Any, options: MapOptions
) -> tuple[list[MapLayer], np.ndarray, list[str]]:
    """The layers that may be shared, corners of the squares that hold data, and a note."""
    grid = _Grid.over(data, options.cell)
    kept = [_coarsened(layer, grid) for layer in layers if layer.geometry == "polygon"]
    note = (
        "This map shows no single event. Areas are drawn as squares of "
        f"{distance_words(grid.side, grid.ground.unit)}, and those with fewer than {FEWEST_SHOWN} "
        "events are left out."
    )
    if options.show_events == "grid":
        kept.append(_counted(data, grid))
        shown, total = kept[-1].columns["events"].sum(), _cases(data).sum()
        note += f" The squares shown hold {shown:,} of the {total:,.0f} events."
    squares = np.unique(grid.squares_of(np.column_stack([data.x, data.y])), axis=0)
    return kept, np.vstack([squares, squares + 1]) * grid.steps, [note]


def _coarsened(layer: MapLayer, grid: _Grid) -> MapLayer:
    events = layer.columns.get("observed", 0)  # an area with no count is not known to be safe
    layer = layer.rows(layer.shown & (events >= FEWEST_SHOWN))
    shapes = np.fromiter(map(grid.cover, layer.shapes), object, len(layer.shapes))
    columns = {name: values for name, values in layer.columns.items() if name in _SAFE_COLUMNS}
    styles = [dataclasses.replace(style, opacity=0.05, width=4) for style in layer.styles]
    return dataclasses.replace(layer, shapes=shapes, columns=columns, styles=styles)


def _counted(data: Any, grid: _Grid) -> MapLayer:
    at = grid.squares_of(np.column_stack([data.x, data.y]))
    squares, square = np.unique(at, axis=0, return_inverse=True)
    counts = np.bincount(square.ravel(), _cases(data)).astype(np.int64)
    squares, counts = squares[counts >= FEWEST_SHOWN], counts[counts >= FEWEST_SHOWN]
    starts = [FEWEST_SHOWN]
    factor = max(2, math.ceil((counts.max(initial=1) / FEWEST_SHOWN) ** (1 / 5)))
    while starts[-1] * factor <= counts.max(initial=0):
        starts.append(starts[-1] * factor)
    styles = [
        Style(f"{start:,} to {start * factor - 1:,} events", colour, opacity=0.7, width=0.5)
        for start, colour in zip(
            starts, shades(("#c6dbef", DATA, "#08306b"), len(starts)), strict=True
        )
    ]
    style = np.digitize(counts, starts) - 1
    return MapLayer("grid", "polygon", grid.boxes(squares), {"events": counts}, styles, style)


def _cases(data: Any) -> np.ndarray:
    """At each of the data's x and y."""
    return np.ones(len(data)) if isinstance(data, Events) else data.cases.sum(axis=1)


def _round_down(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= length)
