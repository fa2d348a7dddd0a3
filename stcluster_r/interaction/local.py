"""The local Knox test: which events are in more close pairs than chance would give?"""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.options import Distance, Lag, Option, checks_options
from stcluster_r.data.user_units import with_user_units
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox import observe_knox
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.local import LocalSimulation
from stcluster_r.interaction.inference.local import (
    local_moments,
    local_p_values,
    local_z,
    moments_given_time,
    p_values_given_time,
)
from stcluster_r.interaction.local_result import LocalKnoxResult
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null


@checks_options
def local_knox(
    events: Events,
    *,
    space: Distance,
    time: Lag,
    fdr: Annotated[float, Option("RATE", minimum=0, maximum=1, exclusive=True)] = 0.05,
    given_time: bool = False,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 9_999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    network: Lines = None,
) -> LocalKnoxResult:
    """Find the events that are in more close pairs than chance would give (Rogerson 2001).

    An event's count is of the others at most `space` and at most `time` from it. Its moments and
    p-value under permutation of the times are exact, so nothing is simulated, unless there are
    strata or a population.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space, time
        As in `knox_test`.
    fdr
        The false discovery rate at which events are called hot.
    given_time
        Compare each event with others at its own time, and not at a random one. That finds an
        outbreak in a quiet season, and does not favour the peak of a busy one.
    replicates
        The number of permutations, with strata or a population. Adjusting for many events takes
        very small p-values, and those take many replicates.
    strata, regions, population, seed, threads, executor, progress
        As in `knox_test`.
    network
        As in `knox_test`.

    Returns
    -------
    LocalKnoxResult
        For each event: its `observed` and `expected` close pairs, a `p_value`, and whether it is
        `hot`, that is, whether its `adjusted_p_value` is at most `fdr`.

    References
    ----------
    Rogerson (2001), Monitoring point patterns for the development of space-time clusters, Journal
    of the Royal Statistical Society A 164.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = local_knox(events, space=1, time=1)
    >>> result.observed.tolist(), result.p_value.round(3).tolist()
    ([0, 0, 1, 1, 0], [1.0, 1.0, 0.5, 0.5, 1.0])
    """
    from scipy.stats import false_discovery_control

    events = checked_events(events, lags=[time])
    events = with_user_units(events, space, time)
    distance, lag = space_of(events).length("space", space), clock_of(events).lag("time", time)
    monte_carlo = MonteCarlo.asked_for(locals())
    null_model = checked_null(events, locals())
    monte_carlo = monte_carlo.under(null_model)
    events = on_network(events, network, [distance])
    distances, times = distances_of(events, monte_carlo.threads), TimeWindows.of(events, lag)
    masks = replace(distances.masks(distance), may_keep=False)
    counts = observe_knox(masks, times, monte_carlo, "Local Knox test")
    neighbours, in_time, observed = np.empty((3, len(events)), np.int64)
    neighbours[masks.order], in_time[masks.order], observed[masks.order] = counts.degrees
    overlooked = np.zeros(len(events), bool)
    if null_model.free:
        p_value = p_values_given_time(observed, neighbours, in_time)
        expected, variance = moments_given_time(neighbours, in_time)
        if not given_time:
            overlooked = false_discovery_control(p_value) <= fdr
            moments = local_moments(neighbours, counts.time, len(events))
            expected, variance, p_value = *moments, local_p_values(observed, neighbours, in_time)
    else:
        simulation = LocalSimulation.of(distances, distance, times, given_time)
        expected, variance, p_value = simulation.test(observed, monte_carlo)
    adjusted = false_discovery_control(p_value)
    return LocalKnoxResult(
        _data=events,
        space=distance,
        time=lag,
        fdr=fdr,
        given_time=given_time,
        _overlooked=int(np.sum(overlooked & (adjusted > fdr))),
        ids=events.ids,
        neighbours=neighbours,
        observed=observed,
        expected=expected,
        variance=variance,
        z=local_z(observed, expected, variance),
        p_value=p_value,
        adjusted_p_value=adjusted,
        hot=adjusted <= fdr,
        null_model=null_model.words,
        replicates=0 if null_model.free else monte_carlo.replicates,
        seed=None if null_model.free else monte_carlo.seed,
    )
