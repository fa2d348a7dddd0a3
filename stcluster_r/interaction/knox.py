"""The Knox test of space-time interaction."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from stcluster_r.data.dataset import origin_of, space_of
from stcluster_r.data.events import Events, checked_events, clock_of, has_windows, selected_events
from stcluster_r.data.options import Distance, Lag, Option
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import warn
from stcluster_r.interaction.bands import Band, Cuts
from stcluster_r.interaction.counting.blocks import JackknifeBlocks, knox_counter
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.knox import KnoxRun, count_knox, observe_knox
from stcluster_r.interaction.counting.knox_table import KnoxCounts, TimeWindows
from stcluster_r.interaction.inference.effect import (
    Chance,
    doubt_about_interval,
    odds_interval,
    odds_ratio,
    ratio_interval,
)
from stcluster_r.interaction.inference.jackknife import Jackknife
from stcluster_r.interaction.inference.skewness import approximate_p_value, skewness_of
from stcluster_r.interaction.inference.strata_table import StrataTables
from stcluster_r.interaction.knox_result import KnoxResult
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import Null, checked_null
from stcluster_r.montecarlo.nulls.strata import Stratified
from stcluster_r.montecarlo.pvalues import normal_above, poisson_tails
from stcluster_r.verdicts import amount

if TYPE_CHECKING:
    from stcluster_r.fpga.device import Device

_EXACT_MEAN_STEPS = 1_000_000  # pairs or look-ups: under a tenth of a second


def knox_test(
    events: Events,
    *,
    space: Distance,
    time: Lag,
    backend: Annotated[str, Option("NAME")] = "auto",
    block_size: Annotated[int | None, Option("EVENTS")] = None,
    device: "Device | None" = None,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    network: Lines = None,
) -> KnoxResult:
    """Test whether events that are close in space are also close in time (Knox 1964).

    The statistic counts the pairs at most `space` apart and at most `time` apart. Its null
    distribution comes from permuting the times among the events. That adjusts for an uneven
    population and for seasons. If the population or the reporting also shifts over the map during
    the period, give `strata`, or `regions` and `population`.

    Parameters
    ----------
    events
        From `Events` or `read_events`. If they have a `t_end`, a pair counts by its chance of
        being close in time, so that counts need not be whole.
    space
        The threshold distance: a number in the data's unit, or text such as "1.5km".
    time
        The threshold lag: a number in the data's unit, or text such as "2w".
    backend
        How pairs are counted, which changes the speed and never the answer. "sparse" visits the
        pairs that are close in space. "packed" holds one bit a pair, and wins when many are close.
        "auto" picks one of those two. "fpga" runs a slow, bit-accurate model of an accelerator.
    block_size
        For "packed": the most events on a side of a block, from 64 (one word) to 1,048,576. A
        block needs at most 330 bytes for each. The default is 65,536.
    device
        For "fpga": an `fpga.Device`. The result's `projection` then gives its cycles and time.
    strata
        Permute times only among events with the same label. Give a label for each event, the name
        of a column that `read_events` kept, or "year", "quarter", "month", "week" or "weekday".
        Names joined by "+" are crossed.
    regions, population
        Weigh each permutation by the population at the events' places and times (Schmertmann
        2015). `regions` labels the events, as `strata` does. `population` is a data frame of id,
        time and population, with linear interpolation between its times.
    replicates
        The number of permutations. With 0, the verdict rests on `approximate_p_value`.
    early_stop
        True ends the run once 20 replicates have reached the observed statistic, which happens
        soon if the p-value is large; a number stands in for 20. The p-value is then that number
        over the replicates that were run, and is still valid (Besag and Clifford 1991).
    seed, threads, executor, progress
        One seed gives one answer, whatever the threads or executor. With no seed, one is drawn
        and kept in the result.
    network
        Measure distances along these lines, such as streets or rivers: a GIS file in the events'
        coordinate system. Each event is moved to its nearest point on a line.

        It may also be a GeoDataFrame, shapely's lines, or what `line_network` returns.

    Returns
    -------
    KnoxResult
        `statistic` is the count of close pairs, and a small `p_value` is evidence that it exceeds
        the `expected` count. `ratio` is the one over the other, with a 95% confidence interval
        from `ratio_lower` to `ratio_upper`; a `caution` says when that is unreliable. The ratio
        cannot exceed `largest_ratio`, whereas `odds_ratio` has no ceiling. The normal and Poisson
        p-values are the classical ones, and often too small. With strata or a population they are
        NaN, and `variance` is that of the replicates.

    References
    ----------
    Knox (1964), The detection of space-time interactions, Applied Statistics 13.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = knox_test(events, space=1, time=1, seed=1)
    >>> result.statistic, result.expected, round(result.variance, 4)
    (1, 1.0, 0.5333)
    """
    events = checked_events(events, lags=[time], windows=True)
    events = with_user_units(events, space, time)
    distance, lag = space_of(events).length("space", space), clock_of(events).lag("time", time)
    monte_carlo = MonteCarlo.asked_for(locals(), minimum=0).under(checked_null(events, locals()))
    events = on_network(events, network, [distance])
    distances, times = distances_of(events, monte_carlo.threads), TimeWindows.of(events, lag)
    if uncertain := has_windows(events):
        from stcluster_r.interaction.knox_uncertain import check_no_backend, count_windows

        check_no_backend(backend, block_size, device)
        counts, null, jackknife = count_windows(events, distances, distance, lag, monte_carlo)
        backend, projection = "sparse", None
    else:
        run = count_knox(
            distances, distance, times, backend, monte_carlo, block_size=block_size, device=device
        )
        counts, null, backend, projection = run.counts, run.null, run.backend, run.projection
        jackknife = _jackknife(events, run, times, monte_carlo)
    _warn_of_repeats(events, distance, lag, counts.both, monte_carlo)
    skewness = at_least = above = math.nan
    if monte_carlo.null.free:
        chance, z = Chance(float(counts.expected), float(counts.variance)), counts.z
        if not uncertain:
            at_least, above = poisson_tails(counts.both, chance.mean)
        if not uncertain and not monte_carlo.replicates:
            skewness = skewness_of(run, distances, distance, times)
    else:
        exact_times = None if uncertain else times
        chance = _simulated_chance(counts, null, distances, distance, exact_times, monte_carlo.null)
        z = (counts.both - chance.mean) / (math.sqrt(chance.variance) or math.nan)
    return KnoxResult(
        _data=events,
        space=distance,
        time=lag,
        statistic=counts.both,
        expected=chance.mean,
        variance=chance.variance,
        z=z,
        table=counts.table,
        p_value=monte_carlo.p_value(counts.both, null),
        poisson_p_value=at_least,
        mid_p_value=(at_least + above) / 2,
        normal_p_value=normal_above(z) if monte_carlo.null.free else math.nan,
        null_distribution=null,
        backend=backend,
        projection=projection,
        null_model=monte_carlo.null.words,
        **monte_carlo.fields(null),
        skewness=skewness,
        approximate_p_value=approximate_p_value(counts, skewness),
        _stratified=strata is not None,
        **_effect(events, distances, distance, lag, jackknife, chance),
    )


def _jackknife(
    events: Events, run: KnoxRun, times: TimeWindows, monte_carlo: MonteCarlo
) -> Jackknife:
    counter = knox_counter(run.masks, times, run.counts.degrees[::2], monte_carlo.threads)
    blocks, lags = JackknifeBlocks.of(events, times.ranks), np.array([times.lag])
    return Jackknife.of(blocks, counter, lags, run.counts.space.pairs, monte_carlo)


def _effect(
    events: Events, distances: Distances, distance: float, lag: float,
    jackknife: Jackknife, chance: Chance,
) -> dict[str, Any]:  # fmt: skip
    """The result's fields for the size of the effect."""
    within = (Cuts.of([Band(0, 0).span()]),) * 2  # one band, from nothing to the only bound
    cell = jackknife.pairs_of(*within)
    whole, mean = cell.whole, chance.mean or math.nan
    sizes = {
        "ratio": whole.both / mean,
        "largest_ratio": np.minimum(whole.near, whole.soon) / mean,
        "odds_ratio": odds_ratio(whole, mean),
        **ratio_interval(whole, jackknife.of_ratio(*within), chance),
    }
    fields: dict[str, Any] = {name: size.item() for name, size in sizes.items()}
    fields |= odds_interval(fields["odds_ratio"], jackknife.of_odds(*within), chance)
    if chance.variance > 0 and (
        doubt := doubt_about_interval(events, distances, distance, lag, cell)
    ):
        fields["caution"] = f"The interval of the ratio is unreliable: {doubt}."
    return fields


def _simulated_chance(
    counts: KnoxCounts, null: np.ndarray, distances: Distances, distance: float,
    times: TimeWindows | None, model: Null,
) -> Chance:  # fmt: skip
    """The replicates' moments; but with strata the exact mean, if it is cheap or the only one.

    `times` is None if they are uncertain.
    """
    mean, variance = (float(null.mean()), float(null.var())) if len(null) else (math.nan, math.nan)
    budget = _EXACT_MEAN_STEPS if len(null) else math.inf
    if times and isinstance(model, Stratified) and counts.space.pairs + counts.events <= budget:
        tables = StrataTables(distances.lists([distance]), model.codes, times)
        if not math.isnan(exact := tables.mean(budget)):
            return Chance(exact, variance)
    return Chance(mean, variance, max(len(null), 1))


def _warn_of_repeats(
    events: Events, distance: float, lag: float, statistic: float, monte_carlo: MonteCarlo
) -> None:
    """If the reader found repeated rows, count the close pairs again without them."""
    repeats = origin_of(events).repeats
    if not repeats or not statistic:
        return
    rest = selected_events(events, np.delete(np.arange(len(events)), repeats))
    left: float = 0
    if len(rest) > 1:
        distances = distances_of(rest, monte_carlo.threads)
        if has_windows(rest):
            from stcluster_r.interaction.knox_uncertain import observe_windows

            left, _ = observe_windows(rest, distances, distance, lag, monte_carlo)
        else:
            left = observe_knox(
                distances.masks(distance), TimeWindows.of(rest, lag), monte_carlo
            ).both
    warn(
        f"Repeated rows make {amount(statistic - left)} of the {amount(statistic)} close pairs "
        f"({1 - left / statistic:.0%} of the statistic). Without them there are {amount(left)}."
    )
