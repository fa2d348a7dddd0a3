"""How much of a Knox statistic comes from rows that repeat others."""

import dataclasses

import numpy as np

from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import Events, events_like
from stcluster_r.errors import warn
from stcluster_r.interaction.backends import count_knox
from stcluster_r.montecarlo.driver import MonteCarlo


def warn_of_repeats(
    events: Events, distance: float, lag: float, statistic: int, monte_carlo: MonteCarlo
) -> None:
    """If the reader found repeated rows, count the close pairs again without them."""
    repeats = origin_of(events).repeats
    if not repeats:
        return
    x, y, t = (np.delete(column, repeats) for column in (events.x, events.y, events.t))
    left = 0
    if len(t) > 1:
        once = dataclasses.replace(monte_carlo, replicates=0)
        left = count_knox(events_like(events, x, y, t, None), distance, lag, "auto", once)[0].both
    warn(
        f"Repeated rows make {statistic - left:,} of the {statistic:,} close pairs "
        f"({1 - left / statistic:.0%} of the statistic). Without them there are {left:,}."
    )
