"""One analysis's scan on one day, in the terms that signals are followed in."""

import datetime as dt
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stcluster_r.daily.export import Caseload, Export
from stcluster_r.daily.further_files import FurtherFiles
from stcluster_r.daily.job import Analysis, unquoted
from stcluster_r.daily.tracking import CaseLayout, TodaysCluster
from stcluster_r.data.dataset import space_of
from stcluster_r.data.formatting import area_words, place_words, point_words
from stcluster_r.errors import InputError, StclusterWarning
from stcluster_r.result import data_of
from stcluster_r.scan.kulldorff import scan_test
from stcluster_r.scan.result import Cluster, ScanResult
from stcluster_r.scan.study_grid import StudyGrid

_EPOCH = dt.date(1970, 1, 1).toordinal()


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """A list that holds our warnings once the block has ended. Others' go their usual way."""
    texts: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StclusterWarning)
            yield texts
    finally:
        for each in caught:
            if not issubclass(each.category, StclusterWarning):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif unquoted(each.message) not in texts:
                texts.append(unquoted(each.message))


@dataclass(frozen=True, eq=False)
class DayScan:
    """`result` is None if there were too few cases to scan."""

    analysis: Analysis
    cases: Caseload
    result: ScanResult | None

    @cached_property
    def clusters(self) -> list[TodaysCluster]:
        """All that the scan lists, the strongest first."""
        if self.result is None or self.cases.events is None:
            return []
        case = {label: n for n, label in enumerate(self.cases.events.ids.tolist())}
        starts = _ordinals(self.result.periods["start"])
        return [
            TodaysCluster(
                number,
                frozenset(case[label] for label in self._labels_in(cluster)),
                cluster.signal,
                int(_ordinals(cluster.start)),
                starts,
                cluster.observed_by_period - cluster.expected_by_period,
            )
            for number, cluster in enumerate(self.result.clusters)
        ]

    def _labels_in(self, cluster: Cluster) -> list[Any]:
        """A scan over time alone does not list its cases."""
        if self.study or self.cases.events is None:
            return cluster.case_ids or []
        return self.cases.events.ids[self.cases.days >= cluster.start].tolist()

    @property
    def in_no_area(self) -> int:
        """The cases that the scan left out for want of a polygon."""
        return data_of(self.result).in_no_area if self.result else 0

    @property
    def study(self) -> StudyGrid | None:
        """None if nothing was scanned, or if places were ignored."""
        return data_of(self.result) if self.result and data_of(self.result).mapped else None

    @cached_property
    def points(self) -> np.ndarray:
        """[case, (x, y)] in the scan's system. A case in an area lies at its centroid."""
        events, study = self.cases.events, self.study
        if events is None or study is None:
            return np.zeros((len(self.cases), 2))
        if not study.line_list:
            return np.column_stack([events.x, events.y])
        site = dict(zip(study.line_list.ids.tolist(), study.line_list.site.tolist(), strict=True))
        centroids = np.vstack([np.column_stack([study.x, study.y]), [np.nan, np.nan]])
        return centroids[[site.get(label, -1) for label in events.ids.tolist()]]

    @property
    def layout(self) -> CaseLayout:
        """The cases and sites, in a space where distances are straight lines."""
        if (study := self.study) is None:
            return CaseLayout(self.points, self.points[:1])
        both = np.vstack([np.column_stack([study.x, study.y]), self.points])
        placed = np.isfinite(both).all(axis=1)
        flat = np.tile(np.nan, (len(both), 2 + space_of(study).geographic))
        flat[placed] = space_of(study).embed(*both[placed].T).T
        return CaseLayout(flat[len(study.x) :], flat[: len(study.x)])

    def place_of(self, cases: list[int]) -> str:
        """Where some cases are, by the user's names for places if there are any."""
        events, study = self.cases.events, self.study
        if events is None or study is None:
            return "everywhere"
        if events.places is not None and (names := place_words(events.places[cases], 2)):
            return names
        space, (x, y) = space_of(study), self.points[cases].T
        middle = ((x - np.median(x)) ** 2 + (y - np.median(y)) ** 2).argmin()
        return area_words("", point_words(x[middle], y[middle], space), np.nan, space.shown_unit)


def scan_day(export: Export, files: FurtherFiles, analysis: Analysis, today: dt.date) -> DayScan:
    """Scan the cases that were known by that day."""
    options = {key: files.loaded(key, value) for key, value in analysis.scan.items()}
    if (first := analysis.first_day(today)) > today:
        raise InputError(f"`start` is {first}, which is after {today}. Correct it.")
    has_areas = "regions" in options and "place" in export.layout
    if not (export.has_coordinates or has_areas or options["window"] == "time"):
        raise InputError(
            "The export has no coordinates. Under [read], set `x` and `y` to their columns. Or set "
            "`place` there to the column of each case's area, and give the analysis the areas' "
            "polygons as `regions`."
        )
    cases, result = export.caseload(analysis, today), None
    if len(cases) > 1:
        result = scan_test(cases.events, start=str(first), end=str(today), **options)
    return DayScan(analysis, cases, result)


def _ordinals(dates: Any) -> np.ndarray:
    return np.asarray(dates).astype("M8[D]").astype(np.int64) + _EPOCH
