"""Maps to be shared: nothing is placed more closely than to a square of a grid and a day.

Leaving out the dots is not enough. A circle is centred on an event, a map opens on its data's
extent, and a count may include a case that stands alone. So the cases in sparse squares are taken
out first, and all that the map holds is made from the rest.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of, lacks_of
from stcluster_r.data.features import reprojected
from stcluster_r.data.formatting import distance_words, period_words
from stcluster_r.data.space import LONGITUDE_LATITUDE, Space, unwrapped
from stcluster_r.data.times import as_dates
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import warn
from stcluster_r.plots.colours import shades
from stcluster_r.plots.description import DATA, numbers
from stcluster_r.prospective.kernel_surface import SurfaceAt
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.prospective.surface_grid import SurfaceGrid
from stcluster_r.report.maps import layers as map_layers
from stcluster_r.report.maps import timing
from stcluster_r.report.maps.layers import MapLayer, Style
from stcluster_r.result import Result, data_of, parts_of
from stcluster_r.scan.result import ZoneResult
from stcluster_r.verdicts import counted

FEWEST_SHOWN = 5  # events in a square or a cluster
_EVENTS_A_SQUARE, _SQUARES_ACROSS = 25, (4, 40)  # what the default grid aims at
_FINEST_METRES, _FINEST_UNITS, _USUAL_SIDE = 100, 2.0**-10, 1000
_DOUBLINGS = 64
_MOST_SQUARES = 250_000


@dataclass(frozen=True)
class _Cases:
    """Numbers of cases by place and time. A time is a span of whole days, or of whole numbers."""

    points: np.ndarray  # [row, (x, y)]
    spans: np.ndarray  # [row, (first, last)]; NaN if there are no times
    counts: np.ndarray

    @classmethod
    def of(cls, data: Any) -> "_Cases":
        points = np.column_stack([data.x, data.y])
        if isinstance(data, Events):
            days = data.t if "time" in lacks_of(data) else numbers(clock_of(data).written(data.t))
            return cls(points, np.floor(np.column_stack([days, days])), np.ones(len(data)))
        site, column = np.nonzero(data.cases)
        spans = np.full((len(site), 2), np.nan)
        if periods := data.periods:
            ends = (end(data.column_period) for end in (periods.start, periods.end))
            spans = np.floor(np.column_stack([numbers(np.asarray(end)) for end in ends]))[column]
        return cls(points[site], spans, data.cases[site, column])


@dataclass(frozen=True)
class _Grid:
    """Its lines lie at multiples of the steps, so that they say nothing about the events."""

    side: float  # in the unit of distances
    lengths: np.ndarray  # of a unit of x and of y
    meridian: float | None  # longitudes run on across the date line, to either side of this

    @classmethod
    def over(cls, cases: _Cases, space: Space, cell: float | str | None) -> "_Grid":
        """With squares of side `cell`, or of a size that suits the cases."""
        lengths, meridian = np.ones(2), None
        if space.geographic and len(cases.points):
            meridian, latitude = np.round(np.quantile(cases.points, 0.5, 0, method="lower"))
            lengths = space.axis_lengths(latitude)
        if cell is None:
            unit = space.metres_per_unit
            finest = _FINEST_METRES / unit if unit else _FINEST_UNITS
            return cls(finest, lengths, meridian).coarsened(cases)
        grid = cls(space.length("cell", cell), lengths, meridian)
        middle = (
            np.percentile(grid.squares_of(cases.points), [25, 75], 0) if len(cases.points) else 0
        )
        squares = int(min((2 * np.ptp(np.atleast_2d(middle), axis=0).max() + 1) ** 2, 1e18))
        checks.within_limit("squares in the grid", squares, _MOST_SQUARES, "Raise `cell`.")
        return grid

    def coarsened(self, cases: _Cases) -> "_Grid":
        """Doubled until the squares shown hold half of the cases, and are not too many across.

        The squares are nested, so a case that is left out in the end was left out at every step.
        """
        squares, counts = self.squares_of(cases.points), cases.counts
        for doublings in range(_DOUBLINGS):
            squares, square = _distinct(squares)
            counts, side = np.bincount(square, counts, len(squares)), self.side * 2**doublings
            shown = counts >= FEWEST_SHOWN
            if shown.any() and 2 * counts[shown].sum() >= counts.sum():
                across = np.ptp(squares[shown], axis=0).max() + 1
                most = np.clip(math.sqrt(counts[shown].sum() / _EVENTS_A_SQUARE), *_SQUARES_ACROSS)
                # One fine square would give the address of a pile of cases.
                if across <= 2 * most and (across > 1 or side >= _USUAL_SIDE):
                    return dataclasses.replace(self, side=side)
            squares = squares // 2
        return dataclasses.replace(self, side=_USUAL_SIDE)

    @property
    def steps(self) -> np.ndarray:
        return self.side / self.lengths

    def squares_of(self, points: np.ndarray) -> np.ndarray:
        return np.floor(self.unwrapped(points) / self.steps)

    def unwrapped(self, points: np.ndarray) -> np.ndarray:
        if self.meridian is None:
            return points
        return np.column_stack([unwrapped(points[:, 0], self.meridian), points[:, 1]])


@dataclass(frozen=True)
class MaskedCases:
    """The cases of the squares that hold enough of them, and the clusters redrawn on those."""

    grid: _Grid
    squares: np.ndarray  # [square, (column, row)]
    square: np.ndarray  # by row of the cases
    spans: np.ndarray
    counts: np.ndarray
    space: Space
    dated: bool
    clusters: MapLayer | None = None

    @classmethod
    def of(cls, result: Result, cell: float | str | None) -> "MaskedCases":
        data = data_of(result)
        cases, space = _Cases.of(data), space_of(with_user_units(data, cell) if cell else data)
        if parts_of(result).name == "run_satscan":  # whose scan has the periods' numbers for times
            cases = dataclasses.replace(cases, spans=cases.spans * np.nan)
        grid = _Grid.over(cases, space, cell)
        at = grid.squares_of(cases.points)
        square = _distinct(at)[1]
        kept = np.bincount(square, cases.counts)[square] >= FEWEST_SHOWN
        shown = *_distinct(at[kept]), cases.spans[kept], cases.counts[kept]
        masked = cls(grid, *shown, space, timing.is_dated(result))
        if not isinstance(result, ZoneResult | MonitorResult):
            return masked
        layers = map_layers.styled_layers(result, parts_of(result).layers())
        found = timing.with_stated_times(next(each for each in layers if each.name == "clusters"))
        found = dataclasses.replace(found, times=found.local_times(timing.event_offsets(data)))
        return dataclasses.replace(masked, clusters=masked._on_squares(found.rows(found.shown)))

    @property
    def corners(self) -> np.ndarray:
        """Of the squares, in the data's coordinates."""
        return np.vstack([self.squares, self.squares + 1]) * self.grid.steps

    @property
    def _boxes(self) -> np.ndarray:
        return shapely.box(*np.hstack(np.split(self.corners, 2)).T)

    def layers(self, show_events: str) -> list[MapLayer]:
        clusters = [self.clusters] if self.clusters else []
        if show_events != "grid":
            return clusters
        # The squares count the whole study, so no viewer may offer to choose a period.
        return [*(dataclasses.replace(each, times=None) for each in clusters), self._grid_layer()]

    def notes(self, show_events: str) -> list[str]:
        """What the map tells its reader about the masking, the period and the place."""
        side = distance_words(self.grid.side, self.space.shown_unit)
        rule = (
            f"This map shows no single event. Areas are drawn as squares of {side}, and those with "
            f"fewer than {FEWEST_SHOWN} events are left out."
        )
        if not len(self.squares):
            return [f"{rule} That leaves none."]
        held = "The squares that remain hold events"
        if show_events == "grid":
            held = f"The squares shown hold {self.counts.sum():,.0f} events"
        period = "of the whole study"
        if np.isfinite(self.spans).all():
            period = period_words(*self._times(np.array([self.spans.min(), self.spans.max()])))
        return [rule, f"{held} {period}, near {self._middle_words()}."]

    def _times(self, days: np.ndarray) -> np.ndarray:
        return as_dates(days) if self.dated else days

    def _middle_words(self) -> str:
        middle = (self.corners.min(axis=0) + self.corners.max(axis=0)) / 2
        if not self.space.on_earth:
            return f"x = {middle[0]:.7g}, y = {middle[1]:.7g}"
        ((east, north),) = reprojected(middle[np.newaxis], self.space.crs, LONGITUDE_LATITUDE)
        return f"latitude {north:.1f}, longitude {(east + 180) % 360 - 180:.1f}"

    def _on_squares(self, clusters: MapLayer) -> MapLayer:
        """Each as the squares that it touches, with their cases of its days."""
        boxes, shapes, events = self._boxes, [], []
        days = None if clusters.times is None else np.floor(clusters.times)
        for row, shape in enumerate(shapely.transform(clusters.shapes, self.grid.unwrapped)):
            touched = shapely.intersects(shape, boxes)
            inside = touched[self.square]
            if days is not None:
                inside &= (self.spans[:, 0] >= days[row, 0]) & (self.spans[:, 1] <= days[row, 1])
            shapes.append(shapely.union_all(boxes[touched]))
            events.append(self.counts[inside].sum())
        counts = np.array(events, np.int64)
        if hidden := int((counts < FEWEST_SHOWN).sum()):
            warn(
                f"The map leaves out {counted(hidden, 'cluster')} with fewer than {FEWEST_SHOWN} "
                "events in the squares that may be shown. A larger `cell` may show more."
            )
        columns = {"cluster": clusters.columns["cluster"]}
        if days is not None:
            columns |= {"start": self._times(days[:, 0]), "end": self._times(days[:, 1])}
        return dataclasses.replace(
            clusters,
            shapes=np.fromiter(shapes, object, len(shapes)),
            columns=columns | {"events": counts},
            styles=[dataclasses.replace(each, opacity=0.05, width=4) for each in clusters.styles],
            times=days,
            in_days=self.dated,
        ).rows(counts >= FEWEST_SHOWN)

    def _grid_layer(self) -> MapLayer:
        """The squares, shaded by their counts in classes of equal ratio."""
        counts = np.bincount(self.square, self.counts).astype(np.int64)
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
        return MapLayer("grid", "polygon", self._boxes, {"events": counts}, styles, style)


def masked_surface(surface: SurfaceAt, cell: float | str | None) -> SurfaceGrid:
    """On the squares that hold enough of the events in its memory, and made from those alone.

    They are moved to their squares' centres, since a smooth surface gives its sources away.
    """
    points = surface.points
    cases = _Cases(points, np.full(points.shape, np.nan), np.ones(len(points)))
    grid = _Grid.over(cases, space_of(surface.events), cell)
    squares, square = _distinct(grid.squares_of(points))
    centres, shown = (squares + 0.5) * grid.steps, np.bincount(square) >= FEWEST_SHOWN
    kept = shown[square]
    moved = dataclasses.replace(surface, points=centres[square[kept]], scores=surface.scores[kept])
    return SurfaceGrid(centres[shown], grid.steps, moved.heights(*centres[shown].T).round(1))


def _distinct(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct squares, and each row's position among them."""
    distinct, position = np.unique(squares[:, 0] + 1j * squares[:, 1], return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), position
