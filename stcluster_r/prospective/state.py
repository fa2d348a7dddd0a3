"""All that a monitor knows besides its settings."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.prospective.calibration import Calibration
from stcluster_r.prospective.crossings import ThresholdCrossing
from stcluster_r.prospective.history import History, Rows

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Change:
    """What the last update did, so that it can be undone."""

    kept: int  # it left so many events as they were,
    replaced: Rows  # and these followed them; there are none unless it replayed
    reading: dict[str, object]  # the history's, before it
    repeats: tuple[int, ...] = ()  # the events of alarms that it raised for the second time


@dataclass(frozen=True)
class State:
    """Replaced whole at the end of an update, so that an error or Ctrl-C changes nothing."""

    history: History
    arrays: Arrays  # a value an event: the statistic, and what the method needs to go on
    calibrations: tuple[Calibration, ...] = ()
    sightings: tuple[ThresholdCrossing, ...] = ()
    change: Change | None = None
    # Fingerprints of the latest histories that this one grew from. A file that holds one of them
    # is an earlier state of this monitor, even if events have since been corrected or undone.
    ancestors: tuple[str, ...] = ()
