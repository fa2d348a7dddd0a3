"""The cumulative surface of a history: its peak at each event, and the ellipses of its hills."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.projection import LocalPlane
from stcluster_r.prospective import reach
from stcluster_r.prospective.alarms import Site
from stcluster_r.prospective.bumps import Bumps, inside
from stcluster_r.prospective.episodes import Track


@dataclass
class Hills:
    events: Events
    memory: int
    bandwidth: float
    quartic: bool
    contour: float
    forgets: bool = True

    def statistic(self, scores: np.ndarray, first: int, start: int) -> np.ndarray:
        peaks = np.full(len(scores), np.nan)
        for begin, stop in reach.spans(start, first + len(scores), 100 * self.memory):
            rows = np.arange(max(first, begin + 1 - self.memory), stop)
            places = on_plane(self.events, rows) / self.bandwidth
            columns = (places.real, places.imag, np.nan_to_num(scores[rows - first]))
            x, y, z = (np.array([column]) for column in columns)
            peaks[begin - first : stop - first] = kernels("monitor_scores").surface_peaks(
                x, y, z, self.memory, stop - begin, self.quartic, False, 1
            )[0]
        return peaks

    def evidence(self, track: Track, event: int) -> tuple[int, bool]:
        return max(track.first, event + 1 - self.memory), True

    def sites(self, track: Track, event: int, limit: float) -> tuple[Site, ...]:
        """An ellipse for the highest peak, and for each other one above `limit`."""
        bumps, rows, places = self._surface(track, event)
        sites: list[Site] = []
        hills: list[tuple[complex, tuple[float, float, float]]] = []
        for peak, height in bumps.peaks():
            if hills and height <= limit:
                break
            if any(inside(np.array(peak - top), *shape) for top, shape in hills):
                continue
            major, minor, angle = shape = bumps.ellipse(peak, self.contour * height)
            hills.append((peak, shape))
            members = rows[inside(places - peak, *shape)]
            if not len(members):  # a high contour may pass between the events
                members = rows[[np.abs(places - peak).argmin()]]
            x, y = _off_plane(self.events, peak * self.bandwidth)
            axes = major * self.bandwidth, minor * self.bandwidth
            sites.append(Site(x, y, *axes, angle, height, None, tuple(members.tolist())))
        return tuple(sites)

    def heights(self, track: Track, event: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """[y, x]: the surface over a grid of the events' coordinates."""
        bumps = self._surface(track, event)[0]
        lines = (_project(self.events, x, np.full(len(x), north)) for north in y)
        return np.array([bumps.heights(line / self.bandwidth) for line in lines])

    def _surface(self, track: Track, event: int) -> tuple[Bumps, np.ndarray, np.ndarray]:
        """The surface at an event, and the events in memory then with their places on it."""
        rows = np.arange(self.evidence(track, event)[0], event + 1)
        rows = rows[~np.isnan(track.scores[rows - track.first])]
        places = on_plane(self.events, rows) / self.bandwidth
        scores = track.scores[rows - track.first]
        return Bumps(places[scores > 0], scores[scores > 0], self.quartic), rows, places


def plane_of(events: Events) -> LocalPlane:
    """Centred on the first event, the one place that no later event can move."""
    return LocalPlane(float(events.x[0]), float(events.y[0]))


def _project(events: Events, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if space_of(events).geographic:
        x, y = plane_of(events).forward(x, y)
        return x + 1j * y
    return np.asarray((x - events.x[0]) + 1j * (y - events.y[0]))


def on_plane(events: Events, rows: slice | np.ndarray) -> np.ndarray:
    return _project(events, events.x[rows], events.y[rows])


def _off_plane(events: Events, place: complex) -> tuple[float, float]:
    if space_of(events).geographic:
        x, y = plane_of(events).inverse(place.real, place.imag)
        return float(x), float(y)
    return float(place.real + events.x[0]), float(place.imag + events.y[0])
