"""Past outbreaks, which a calibration must leave out.

Permuted, an outbreak's events become a lasting hot spot that the future will not have. That can
double a threshold, and hide the next outbreak.
"""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events

HIGH_SCORE = 4
# Chance gives high scores too, but scattered ones. An outbreak's have this company, within the
# distance and among so many high scores before and after them.
_COMPANY, _LOOKED_AT = 4, 50
# Fewer such events than this, or a smaller share of the history, move no threshold.
_FEWEST, _LEAST_SHARE = 15, 0.005


def in_outbreaks(events: Events, scores: np.ndarray, distance: float) -> np.ndarray:
    """Per event, whether it belongs to a plain outbreak, reported or not."""
    marked, high = np.zeros(len(events), bool), np.flatnonzero(scores >= HIGH_SCORE)
    enough = max(_FEWEST, _LEAST_SHARE * len(events))
    if len(high) < enough:
        return marked
    space, company = space_of(events), np.zeros(len(high), np.int64)
    points, limit = space.embed(events.x[high], events.y[high]), space.squared_limit(distance)
    for gap in range(1, _LOOKED_AT + 1):
        close = ((points[:, gap:] - points[:, :-gap]) ** 2).sum(axis=0) <= limit
        company[gap:] += close
        company[:-gap] += close
    if len(members := high[company >= _COMPANY]) >= enough:
        marked[members] = True
    return marked
