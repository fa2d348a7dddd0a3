"""Mirror of Jacquez.test, which accompanies Tango (2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.compat.r_session import notice, r_monte_carlo, r_stream
from stcluster_r.compat.tango import tango_events
from stcluster_r.data.events import Events
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.jacquez import (
    JacquezSimulation,
    Shells,
    batch_size_for,
    check_neighbours,
    group_sites,
    slices,
)
from stcluster_r.interaction.jacquez import neighbour_count
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.notebook import FieldsAsTables


@dataclass(frozen=True, eq=False)
class JacquezTestResult(FieldsAsTables):
    Jacquez_T: float
    Expected: float
    Simulated_p_value: float
    Freq: np.ndarray  # the replicates, then the observed count


def Jacquez_test(
    x: Any, y: Any, time: Any, k: int, Nrep: int, *, seed: int | None = None
) -> JacquezTestResult:
    """Are neighbours in space also neighbours in time? As Tango's Jacquez.test answers it.

    The statistic is half the number of ordered pairs that are among the k nearest in both space and
    time. Like the original, it adds runif(n) / 100 to the times and breaks ties by row order, so at
    a repeated location an event can be its own neighbour. `jacquez_test` does neither.

    Parameters
    ----------
    x, y, time
        The events' planar coordinates and their times, as numbers.
    k
        How many nearest events count as neighbours.
    Nrep
        The number of permutations of the times.
    seed
        The replicates are those that R draws after set.seed(seed).

    Returns
    -------
    JacquezTestResult
        `Jacquez_T` is the statistic, and `Expected` its mean by chance. `Freq` holds the
        replicates, then the observed value. `Simulated_p_value` is the share of `Freq` that is at
        least the observed value; a small one is evidence of interaction.

    References
    ----------
    Jacquez (1996). A k nearest neighbour test for space-time interaction. Statistics in Medicine
    15, 1935-1949.

    Tango (2010). Statistical Methods for Disease Clustering. Springer.

    Examples
    --------
    >>> Jacquez_test([0, 1, 5, 7], [0, 0, 0, 0], [0, 2, 30, 31], 1, 9, seed=1).Jacquez_T
    2.0
    """
    events = tango_events(x, y, time)
    size, k = len(events), neighbour_count(k, len(events))
    check_neighbours(size * k)
    stream = r_stream(seed)
    monte_carlo = r_monte_carlo("Nrep", Nrep, stream)
    threads = monte_carlo.threads
    partners = _sorted_neighbours(events, k, threads)
    ranks = TimeRanks.of(events.t + stream.runif(size) / 100)
    in_time = Shells.around(ranks.distinct[:, np.newaxis], ranks.multiplicity, k, 0, threads)
    simulation = _SortedJacquez(partners, *in_time.on_a_line(), ranks.rank.astype(np.uint32))
    observed = float(simulation.count(simulation.ranks[np.newaxis].copy(), 1)[0])
    null = monte_carlo.run(simulation, "Jacquez test")
    if own := np.count_nonzero(partners == np.arange(size)[:, np.newaxis]):
        corrected = JacquezSimulation.build(events, [k], threads).observe()[0]
        notice(
            f"At repeated locations, Jacquez.test takes {own:,} of the events for their own "
            f"neighbours. With ties shared fairly its statistic is {corrected / 2:.6g}, not "
            f"{observed:g}: half that of jacquez_test(Events(x, y, time), k={k})."
        )
    return JacquezTestResult(
        Jacquez_T=observed,
        Expected=size * k**2 / (2 * (size - 1)),
        Simulated_p_value=monte_carlo_p(observed, null),
        Freq=np.append(null, observed),
    )


@dataclass(frozen=True)
class _SortedJacquez:
    """The original's statistic, whose neighbours are the first k in a stable sort."""

    partners: np.ndarray
    reach: np.ndarray
    time_shells: np.ndarray
    ranks: np.ndarray

    @property
    def batch_size(self) -> int:
        return batch_size_for(len(self.ranks))

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.count(batch.permuted(self.ranks), batch.threads)

    def count(self, ranks: np.ndarray, threads: int) -> np.ndarray:
        events, k = self.partners.shape
        # Where times still tie, placing a neighbour takes a scan of the earlier rows.
        scans = k * int(self.time_shells[:, 1].max())
        lists = self.partners, self.reach, self.time_shells
        totals = np.zeros(len(ranks))
        for start, stop in slices(np.arange(events + 1) * scans, len(ranks), threads):
            totals += kernels("jacquez").count_sorted(*lists, start, stop, ranks, threads)
        return totals / 2


def _sorted_neighbours(events: Events, k: int, threads: int) -> np.ndarray:
    """Per event, places 2 to k + 1 in a stable sort of all events by their distance from it."""
    order = np.lexsort((events.y, events.x))
    sites, members = group_sites(np.array([events.x[order], events.y[order]]))
    shells = Shells.around(sites, np.diff(members), k, 0, threads).by_event(members)
    rows = order[shells.target]
    rows = rows[np.lexsort((rows, shells.sizes[:, 0], shells.source))]
    by_site = rows[shells.starts[:-1, np.newaxis] + np.arange(1, k + 1)]
    partners = np.empty((len(events), k), np.uint32)
    partners[order] = np.repeat(by_site, np.diff(members), axis=0)
    return partners
