"""The nulls' permutations, and the local counts that they are used for."""

import numpy as np

from stcluster_r.data.events import Events
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.local import LocalSimulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.verify.answers import LARGE_SEED, distances, expect, lags, sample_events

_WIDTHS = (np.uint8, np.uint16, np.uint32, np.uint64)
_EVENTS = Events(np.zeros(8), np.zeros(8), np.arange(8), crs="planar")


def check_strata() -> None:
    one, two = (
        checked_null(_EVENTS, {"strata": np.arange(8) % k}).stream(LARGE_SEED) for k in (1, 2)
    )
    for width in _WIDTHS:
        values = np.arange(8, dtype=width)
        free = KeyedStream(LARGE_SEED).permuted(values, 3, 4, 2)
        expect("one stratum", one.permuted(values, 3, 4, 2), free)
        expect("two strata", two.permuted(values, 3, 1, 2), [4, 7, 6, 5, 0, 1, 2, 3])


def check_weighted_permutations() -> None:
    population = {"id": [0, 0, 1, 1], "time": [0, 8, 0, 8], "population": [1, 8, 4, 2]}
    null = checked_null(_EVENTS, {"regions": np.arange(8) // 4, "population": population})
    for width in _WIDTHS:
        rows = null.stream(LARGE_SEED).permuted(np.arange(8, dtype=width), 3, 2, 2)
        expect("the permutations", rows, [[5, 7, 0, 3, 6, 1, 4, 2], [7, 5, 6, 2, 4, 1, 3, 0]])


def check_local_replicates() -> None:
    events = sample_events()
    simulation = LocalSimulation.of(distances_of(events, 2), 100.0, TimeWindows.of(events, 14.0))
    run = MonteCarlo.checked(3, LARGE_SEED, 2, None, False)
    near = distances(events) <= 100
    right = [(near & (lags(t) <= 14)).sum(1) - 1 for t in run.stream.permuted(events.t, 0, 3, 1)]
    expect("the counts", run.run(simulation, ""), right)
