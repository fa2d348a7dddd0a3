"""Four patterns that separate clustering in space, clustering in time and their interaction."""

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.limits import MAX_EVENTS

_SIDE, _DAYS, _CLUSTER_RADIUS = 100, 365, 20
_QUADRANT_CENTRES = np.array([(75, 75), (25, 75), (25, 25), (75, 25)])
_RISING_SHARES = (0.1, 0.2, 0.3, 0.4)


def k_scenario(
    scenario: int, *, n: int = 400, whole_days: bool = False, seed: int | None = None
) -> Events:
    """Simulate events that are clustered in space, in time, in neither, or in both together.

    Use them to see which test responds to which kind of clustering. They lie in the window
    (0, 0, 100, 100) and the period (0, 365).

    ========  ========  =======  ===========  ==================================================
    scenario  in space  in time  interaction  how
    ========  ========  =======  ===========  ==================================================
    1         yes       no       no           two discs, at a constant rate
    2         no        yes      no           uniform, with 10, 20, 30 and 40% a quarter
    3         no        no       no           uniform, at a constant rate
    4         yes       yes      yes          a disc in a new quadrant each quarter, rising as 2
    ========  ========  =======  ===========  ==================================================

    Parameters
    ----------
    scenario
        A row of the table. The discs have radius 20.
    n
        The number of events.
    whole_days
        Whether to round the times up to the days 1 to 365.
    seed
        One seed gives one data set. With none, each call gives another.

    Returns
    -------
    Events
        Planar events, in no particular order.

    Examples
    --------
    >>> len(k_scenario(4, seed=1))
    400
    """
    scenario = checks.whole_number("scenario", scenario, minimum=1, maximum=4)
    n = checks.whole_number("n", n, minimum=2, maximum=MAX_EVENTS)
    rng = np.random.default_rng(None if seed is None else checks.whole_number("seed", seed))
    quarter = rng.choice(4, n, p=_RISING_SHARES if scenario in (2, 4) else None)
    t = (quarter + 1 - rng.random(n)) * _DAYS / 4
    if scenario in (2, 3):
        x, y = rng.uniform(0, _SIDE, (2, n))
    else:
        centre = _QUADRANT_CENTRES[quarter if scenario == 4 else rng.choice([0, 3], n)]
        radius, angle = _CLUSTER_RADIUS * np.sqrt(rng.random(n)), rng.uniform(0, 2 * np.pi, n)
        x, y = centre.T + radius * np.array([np.cos(angle), np.sin(angle)])
    return Events(x, y, np.ceil(t) if checks.flag("whole_days", whole_days) else t, crs="planar")
