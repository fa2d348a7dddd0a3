"""What the incremental Knox test and the near-repeat table share: their statistics."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError
from stcluster_r.interaction.bands import MAX_CELLS, Band, Cuts, near_bands
from stcluster_r.interaction.counting.blocks import grid_counter
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.grid import GridSimulation, Margins, observe_grid
from stcluster_r.interaction.counting.knox_table import KnoxCounts
from stcluster_r.interaction.counting.uncertain import WindowCounter
from stcluster_r.interaction.inference.effect import (
    Chance,
    doubt_about_interval,
    ratio_interval,
    ratios,
)
from stcluster_r.interaction.inference.grid_range import GridCells, strongest
from stcluster_r.interaction.inference.jackknife import Jackknife
from stcluster_r.interaction.inference.max_test import (
    adjusted_by_maximum,
    against_the_rest,
    largest_of_each,
    standardised,
)
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.pvalues import monte_carlo_p, stopped_p
from stcluster_r.verdicts import significant


def analyse_grid(
    events: Events,
    space_bands: Sequence[Band],
    time_bands: Sequence[Band],
    distances: Distances,
    monte_carlo: MonteCarlo,
    label: str,
) -> tuple[dict[str, Any], np.ndarray]:
    """The fields of a GridResult, and the replicates' counts."""
    cells = len(space_bands) * len(time_bands)
    checks.within_limit("cells", cells, MAX_CELLS, "Use a coarser grid.")
    if monte_carlo.exceedances and not monte_carlo.null.free:
        raise InputError(
            "With `strata` or `population`, a grid's expected counts come from its replicates, so "
            "it cannot stop early. Leave out `early_stop`, and lower `replicates` to save time."
        )
    copies = 3 if monte_carlo.null.free else 5  # of the counts, while their z is computed
    monte_carlo.check_storage(copies * cells)
    with Progress("Counting pairs", monte_carlo.progress) as progress:
        observed, simulation = observe_grid(events, space_bands, time_bands, distances, progress)
    longest_lag = (events.t if events.t_end is None else events.t_end).max() - events.t.min()
    judged = np.outer(
        near_bands(space_bands, distances.farthest),
        near_bands(time_bands, longest_lag, clock_of(events).margin),
    )

    if monte_carlo.null.free:
        expected, variance = _exact_moments(len(events), simulation.margins)
        z = standardised(observed, expected, variance)
        null = monte_carlo.run(
            simulation,
            label,
            observed,
            stop_at=np.fmax.reduce(z[judged], initial=np.nan),
            measure=lambda counts: largest_of_each(standardised(counts, expected, variance)),
        )
        null_z = standardised(null, expected, variance)
    else:
        null = monte_carlo.run(simulation, label, observed)
        expected, variance, scores = null.mean(0), null.var(0), against_the_rest(observed, null)
        z, null_z = scores[0].copy(), scores[1:]
    run = monte_carlo.fields(null)
    # A run that reaches its end gives just what it would without `early_stop`.
    stopped = partial(stopped_p, exceedances=monte_carlo.exceedances)
    p_value = stopped if run["stopped_early"] else monte_carlo_p
    adjusted, largest = adjusted_by_maximum(z, null_z, p_value)
    fields = {
        "_data": events,
        "_space_bands": space_bands,
        "_time_bands": time_bands,
        "space_labels": [band.label for band in space_bands],
        "time_labels": [band.label for band in time_bands],
        "observed": observed,
        "expected": expected,
        "variance": variance,
        "ratio": ratios(observed, expected),
        "z": z,
        "p_value": p_value(observed, null),
        "adjusted_p_value": adjusted,
        "overall_p_value": float(adjusted[judged].min(initial=1)),
        "null_distribution": largest,
        **run,
        "judged": judged,
        "null_model": monte_carlo.null.words,
    }
    chance = Chance(expected, variance, math.inf if monte_carlo.null.free else len(null))
    return fields | _intervals_and_range(fields, simulation, chance, monte_carlo), null


def _intervals_and_range(
    fields: dict[str, Any], simulation: GridSimulation, chance: Chance, run: MonteCarlo
) -> dict[str, Any]:
    """The fields that rest on the jackknife: intervals, stars, the range and any caution."""
    events, judged = fields["_data"], fields["judged"]
    space_bands, time_bands = fields["_space_bands"], fields["_time_bands"]
    spaces = simulation.margins.cuts
    lags = Cuts.of([band.span(clock_of(events).margin) for band in time_bands])
    jackknife = grid_jackknife(events, simulation, lags, run)
    cells = GridCells(jackknife, spaces, lags, chance, judged)
    standing_out = judged & significant(fields["adjusted_p_value"])
    excess = standing_out & cells.raised()
    found = ratio_interval(cells.pairs.whole, cells.spread, chance) | {"excess": excess}
    last = cells.farthest(excess) if excess.any() else None
    found["space_range"] = math.nan if last is None else space_bands[last[0]].high
    found["time_range"] = math.nan if last is None else time_bands[last[1]].high

    # Chains are judged out to the range, or else to the cell that stands out most.
    if last := last or strongest(np.where(standing_out, fields["z"], np.nan)):
        distance, lag = space_bands[last[0]].high, time_bands[last[1]].high
        straight = distances_of(events, run.threads)  # whatever the metric: it is only a guide
        if doubt := doubt_about_interval(events, straight, distance, lag, cells.up_to(*last)):
            found["caution"] = f"The intervals and the range are unreliable: {doubt}."
    return found


def grid_jackknife(
    events: Events, simulation: GridSimulation, lags: Cuts, run: MonteCarlo
) -> Jackknife:
    """The pairs that the simulation lists, counted by block."""
    lists, counter = simulation.lists, simulation.counter
    if isinstance(counter, WindowCounter):
        by_block = counter.by_block(events, lists, run.threads)
        return Jackknife.of(*by_block, lags.bounds, lists.most_pairs, run)
    ranks = simulation.blocks.ranks
    count_dealt = grid_counter(lists, ranks, lags.bounds, run.threads)

    def count(rank: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        return simulation.by_block if rank is ranks.rank else count_dealt(rank, blocks)

    return Jackknife.of(simulation.blocks, count, lags.bounds, lists.most_pairs, run)


def _exact_moments(events: int, margins: Margins) -> np.ndarray:
    """The mean and the variance of each cell over all permutations."""
    cells = [[KnoxCounts(events, 0, s, t) for t in margins.in_time] for s in margins.in_space]
    return np.moveaxis(
        np.array([[(cell.expected, cell.variance) for cell in row] for row in cells], float), 2, 0
    )
