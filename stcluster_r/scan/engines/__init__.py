"""The searches: from data, zones and windows to the best zones and each replicate's maximum."""

from collections.abc import Sequence

import numpy as np

from stcluster_r.scan.constraints import ClusterConstraints
from stcluster_r.scan.data_sets import DataSets
from stcluster_r.scan.engines.base import Engine
from stcluster_r.scan.engines.counts import CountEngine
from stcluster_r.scan.engines.terms import TermEngine
from stcluster_r.scan.zones.base import Zones


def engine_for(
    data: DataSets, zones: Sequence[Zones], windows: np.ndarray, constraints: ClusterConstraints
) -> Engine:
    """The fastest that can run the search."""
    kind = CountEngine if CountEngine.can_run(data) else TermEngine
    return kind(data, zones, windows, constraints)
