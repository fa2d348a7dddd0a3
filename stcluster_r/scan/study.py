"""The sites and periods of a scan: what a result remembers of its input."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.dataset import Origin
from stcluster_r.data.space import Space
from stcluster_r.data.time_aggregation import Periods


@dataclass(frozen=True, eq=False)
class Study:
    """A site is a place, with all the ids there. Sites are sorted by (x, y).

    Arrays over time have a column for each period in which a case could occur.
    """

    x: np.ndarray  # by site; one site at NaN if places are ignored
    y: np.ndarray
    periods: Periods | None  # None if times are ignored
    column_period: np.ndarray
    cases: np.ndarray  # [site, column], of all the data sets
    ids: np.ndarray  # of regions, or of events
    id_site: np.ndarray
    id_period: np.ndarray | None  # for events
    place_names: np.ndarray | None  # by id
    _space: Space
    _origin: Origin

    @property
    def crs(self) -> str | None:
        return self._space.crs

    @property
    def mapped(self) -> bool:
        return not np.isnan(self.x[0])

    @property
    def total_cases(self) -> int:
        return int(self.cases.sum())

    @property
    def shape(self) -> tuple[int, int]:
        """Of an array by site and column."""
        return len(self.x), len(self.column_period)

    def ids_within(self, sites: np.ndarray, columns: slice) -> list[Any]:
        """The ids at some sites, in their order. Events count only within the columns."""
        turn = np.full(len(self.x), -1)
        turn[sites] = np.arange(len(sites))
        inside = turn[self.id_site] >= 0
        if self.id_period is not None:
            first, last = self.column_period[columns][[0, -1]]
            inside &= (self.id_period >= first) & (self.id_period <= last)
        positions = np.flatnonzero(inside)
        in_turn = positions[np.argsort(turn[self.id_site[positions]], kind="stable")]
        return list(dict.fromkeys(self.ids[in_turn].tolist()))

    def id_at(self, site: int) -> Any:
        """The first id of a site."""
        return self.ids[self.id_site == site].tolist()[0]

    @property
    def places(self) -> dict[str, np.ndarray]:
        """Where each id lies."""
        rows = slice(None if self.mapped else 0)
        site = self.id_site[rows]
        return {"id": self.ids[rows], "x": self.x[site], "y": self.y[site]}

    def _facts(self) -> dict[str, Any]:
        return {
            "sites": len(self.x) if self.mapped else None,
            "periods": len(self.periods) if self.periods else None,
            "cases": self.total_cases,
            "crs": self.crs,
            "geographic": self._space.geographic,
            "space_unit": self._space.unit,
            "time_unit": self.periods.name if self.periods else "",
            "dropped_rows": np.array(self._origin.dropped_rows, np.int64),
        }
