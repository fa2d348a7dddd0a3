"""Simulated events whose clusters are known.

The K scenarios separate clustering in space, clustering in time and their interaction. The
outbreaks are those of the papers on cumulative surfaces and on STCD.
"""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.limits import MAX_EVENTS

_K_SIDE, _DAYS, _CLUSTER_RADIUS = 100, 365, 20
_QUADRANT_CENTRES = np.array([(75, 75), (25, 75), (25, 25), (75, 25)])
_RISING_SHARES = (0.1, 0.2, 0.3, 0.4)
_PERIODS = {"early": (7.5, 8.5), "middle": (8.5, 9.5), "late": (9.5, 10.0)}
_BASELINE, _WATCHED = 200, 100
_SIDE = 10.0  # of STCD's square, and the length of its period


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
    rng = _generator(seed)
    quarter = rng.choice(4, n, p=_RISING_SHARES if scenario in (2, 4) else None)
    t = (quarter + 1 - rng.random(n)) * _DAYS / 4
    if scenario in (2, 3):
        x, y = rng.uniform(0, _K_SIDE, (2, n))
    else:
        centre = _QUADRANT_CENTRES[quarter if scenario == 4 else rng.choice([0, 3], n)]
        radius, angle = _CLUSTER_RADIUS * np.sqrt(rng.random(n)), rng.uniform(0, 2 * np.pi, n)
        x, y = centre.T + radius * np.array([np.cos(angle), np.sin(angle)])
    return Events(x, y, np.ceil(t) if checks.flag("whole_days", whole_days) else t, crs="planar")


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Events in order of time, and the truth about them."""

    events: Events
    cluster: np.ndarray  # per event: 0 for the background, else its cluster, from 1
    centres: np.ndarray  # [cluster, (x, y)]
    start: float  # when the clusters begin


def surface_scenario(
    size: int = 15, position: str = "middle", *, seed: int | None = None
) -> Outbreak:
    """Simulate 300 events with one small outbreak, on which to try a monitor.

    They lie on the unit square, over the times 0 to 10. The first 200 depend on the seed alone.

    Parameters
    ----------
    size
        How many of the last 100 events belong to the outbreak. Their x and y are 0.5 to 0.6.
    position
        When it happens: "early" (7.5 to 8.5), "middle" (8.5 to 9.5) or "late" (9.5 to 10).
    seed
        One seed gives one data set. With none, each call gives another.

    Returns
    -------
    Outbreak
        Its `events` are in order of time. `cluster` gives each one's true cluster, counting from
        1, or 0 for the background. `centres` and `start` say where and when the clusters began.

    References
    ----------
    Simões (2006). Sistema de vigilância para detecção de interação espaço-tempo de eventos pontuais
    via superfícies acumuladas. Dissertation, Universidade Federal de Minas Gerais.

    Examples
    --------
    >>> int(surface_scenario(15, seed=1).cluster.sum())
    15
    """
    size = checks.whole_number("size", size, maximum=_WATCHED)
    start, end = _PERIODS[checks.choice("position", position, list(_PERIODS))]
    rng = _generator(seed)
    while (t := np.sort(rng.uniform(0, 10, _BASELINE + _WATCHED)))[_BASELINE] > 7.5:
        continue  # one draw in 900 would let a cluster into the baseline
    places, cluster = rng.random((len(t), 2)), np.zeros(len(t), np.int64)
    rows = _BASELINE + rng.choice(_WATCHED, size, replace=False)
    places[rows], t[rows] = rng.uniform(0.5, 0.6, (size, 2)), rng.uniform(start, end, size)
    cluster[rows] = 1
    return _sorted_outbreak(places, t, cluster, np.full((min(size, 1), 2), 0.55), start)


def stcd_scenario(
    radius: float = 1.0,
    epsilon: float = 3.0,
    duration: float = 3.0,
    *,
    clusters: int = 1,
    rate: float = 10.0,
    index_case: bool = False,
    seed: int | None = None,
) -> Outbreak:
    """Simulate events in which one or more clusters emerge at once, on which to try a monitor.

    The events come at random on a 10 by 10 square, over the times 0 to 10. Each cluster is a disc
    where they then come faster. The discs lie at random inside the square, and do not meet.

    Parameters
    ----------
    radius
        The radius of each disc.
    epsilon
        The relative excess: in a disc the rate becomes 1 + `epsilon` times as high.
    duration
        How long before the end the clusters begin. All later events in a disc belong to it.
    clusters
        The number of discs.
    rate
        The background's events in each unit of area and of time.
    index_case
        Whether each cluster starts with an event at its very centre, as `StcdMonitor` assumes.
    seed
        One seed gives one data set. With none, each call gives another.

    Returns
    -------
    Outbreak
        Its `events` are in order of time. `cluster` gives each one's true cluster, counting from
        1, or 0 for the background. `centres` and `start` say where and when the clusters began.

    References
    ----------
    Correa, Veloso and Iabrudi, Desenvolvimento de uma medida de associação entre espaço e tempo.
    The scenario follows their simulation study.

    Examples
    --------
    >>> stcd_scenario(radius=2, clusters=2, seed=1).centres.shape
    (2, 2)
    """
    radius = checks.number("radius", radius, minimum=0, maximum=_SIDE / 2, exclusive=True)
    epsilon = checks.number("epsilon", epsilon, minimum=0)
    duration = checks.number("duration", duration, minimum=0, maximum=_SIDE)
    rate = checks.number("rate", rate, minimum=0, exclusive=True)
    # Discs that cover a third of the square can still be placed by trial.
    most = min(100, max(1, int(_SIDE**2 / 3 / (math.pi * radius**2))))
    clusters = checks.whole_number("clusters", clusters, maximum=most)
    excess = rate * epsilon * math.pi * radius**2 * duration
    cure = "Lower `rate` or `epsilon`."
    checks.within_limit("events", rate * _SIDE**3 + clusters * excess, MAX_EVENTS, cure)

    rng, start = _generator(seed), _SIDE - duration
    centres = _disjoint_centres(rng, clusters, radius)
    background = rng.uniform(0, _SIDE, (rng.poisson(rate * _SIDE**3), 3))
    home = np.repeat(centres, rng.poisson(excess, clusters))
    offsets = radius * np.sqrt(rng.random(len(home))) * np.exp(2j * np.pi * rng.random(len(home)))
    places = np.concatenate([background[:, 0] + 1j * background[:, 1], home + offsets])
    t = np.concatenate([background[:, 2], rng.uniform(start, _SIDE, len(home))])
    if checks.flag("index_case", index_case):
        places, t = np.append(places, centres), np.append(t, np.full(clusters, start))
    cluster = np.zeros(len(t), np.int64)
    for number, centre in enumerate(centres, 1):
        cluster[(np.abs(places - centre) <= radius) & (t >= start)] = number
    return _sorted_outbreak(_as_columns(places), t, cluster, _as_columns(centres), start)


def _generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else checks.whole_number("seed", seed))


def _disjoint_centres(rng: np.random.Generator, count: int, radius: float) -> np.ndarray:
    """Centres, as complex numbers, of discs that do not meet."""
    while True:
        centres: list[complex] = []
        for x, y in rng.uniform(radius, _SIDE - radius, (50 * count, 2)):
            if all(abs(complex(x, y) - other) > 2 * radius for other in centres):
                centres.append(complex(x, y))
            if len(centres) == count:
                break
        if len(centres) == count:
            return np.array(centres, complex)


def _as_columns(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])


def _sorted_outbreak(
    places: np.ndarray, t: np.ndarray, cluster: np.ndarray, centres: np.ndarray, start: float
) -> Outbreak:
    order = np.argsort(t, kind="stable")
    x, y = places[order].T
    return Outbreak(Events(x, y, t[order], crs="planar"), cluster[order], centres, start)
