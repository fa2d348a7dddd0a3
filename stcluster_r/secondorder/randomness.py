"""Tests of complete randomness in space and in time, on the K function."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from stcluster_r.data.events import Events, checked_events
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.options import Lag, Option, Span, Values, checks_options
from stcluster_r.data.region import Region
from stcluster_r.data.user_units import distance_unit, lag_unit, with_user_units
from stcluster_r.errors import warn
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.secondorder.axes import lag_grid, space_grid
from stcluster_r.secondorder.edge_weights import Rings, lag_sums, warn_of_lags, warn_of_weights
from stcluster_r.secondorder.envelopes import CurveTest, SpatialKResult, TemporalKResult
from stcluster_r.secondorder.nulls import (
    RandomSites,
    UniformInPeriod,
    UniformInWindow,
    site_columns,
)
from stcluster_r.verdicts import counted

_BATCH = 32

GapStatistic = Literal["largest_gap", "integrated_gap"]
Level = Annotated[float, Option("SHARE", minimum=0.5, maximum=1, exclusive=True)]


@dataclass(frozen=True)
class _SpatialCurves:
    """A Simulation of Ripley's K: [replicate, distance]."""

    null: UniformInWindow | RandomSites
    rings: Rings
    scale: float
    batch_size: int = _BATCH

    def __call__(self, batch: Batch) -> np.ndarray:
        curves = []
        for done, rng in enumerate(batch.generators(), 1):
            pairs = self.rings.pairs_of(self.null.draw(rng), batch.threads)
            curves.append(self.scale * pairs.totals(batch.threads))
            batch.report(done / batch.count)
        return np.array(curves)


@dataclass(frozen=True)
class _TemporalCurves:
    """A Simulation of K in time: [replicate, lag]."""

    null: UniformInPeriod
    start: float
    end: float
    lags: np.ndarray
    batch_size: int = _BATCH

    def of(self, times: np.ndarray, threads: int) -> np.ndarray:
        scale = self.null.period.duration / (len(times) * (len(times) - 1))
        return scale * lag_sums(times, self.start, self.end, self.lags, threads).total

    def __call__(self, batch: Batch) -> np.ndarray:
        return np.array([self.of(self.null.draw(rng), batch.threads) for rng in batch.generators()])


@checks_options
def spatial_k_test(
    events: Events,
    *,
    window: Any = None,
    sites: Annotated[Any, Option("FILE")] = None,
    spaces: Values = None,
    test: GapStatistic = "largest_gap",
    level: Level = 0.95,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> SpatialKResult:
    """Test whether the events lie at random, by the gap between Ripley's K and its expectation.

    Parameters
    ----------
    events, window
        As in `k_function`.
    sites
        Every place where a case could be, such as the trees of an orchard: a table with x and y.
        Replicates are then drawn among these, and K is expected to be that of the sites. Otherwise
        they are uniform in the window, where K is pi s^2.
    spaces
        As in `k_function`.
    level
        The coverage of the envelopes.
    test
        Which statistic gives the p-value and the verdict: "largest_gap", which the global envelope
        shows, or "integrated_gap", the integral of the squared gap.
    early_stop
        As in `knox_test`; the run ends once both statistics have been reached often enough. The
        envelopes then rest on few replicates.
    replicates, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    SpatialKResult
        A small `p_value` is evidence against randomness. `k` above its `expected` curve means
        clustering, and below it an even spread. A random curve stays wholly between
        `global_lower` and `global_upper` with chance `level`. `p_values` holds both tests'.

    References
    ----------
    Ripley (1977), Modelling spatial patterns, Journal of the Royal Statistical Society B 39.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> spatial_k_test(k_scenario(1, seed=1), window=(0, 0, 100, 100), replicates=99).p_value
    0.01
    """
    events = checked_events(events, needs="place")
    events = with_user_units(events, spaces)
    monte_carlo = MonteCarlo.asked_for(locals())
    comparison = CurveTest(test, level, monte_carlo)
    sites = None if sites is None else site_columns(sites, events)
    region = Region.of(events, window, sites)
    spaces = space_grid(events, spaces, region, len(sites[0] if sites else events))
    monte_carlo.check_storage(3 * len(spaces))
    rings, points, n = Rings.of(region, spaces), region.place(events.x, events.y), len(events)

    null: UniformInWindow | RandomSites
    if sites:
        null, points = RandomSites.of(region.place(*sites), points)
        expected = _k_of_sites(null, rings, region.area, monte_carlo)
        repeats = "any number" if null.repeats else "at most one"
        model = f"at random among {counted(len(sites[0]), 'site')}, {repeats} a site"
    else:
        if not region.given:
            warn(
                "With no `window`, randomness is tested in the events' bounding rectangle. Any "
                "part of it where no case could be will look like clustering."
            )
        null, expected = UniformInWindow.of(region, n), np.pi * spaces**2
        model = "uniform in the window"

    with Progress("Weighing pairs", monte_carlo.progress) as report:
        sums, largest = rings.pairs_of(points, monte_carlo.threads).sums(
            monte_carlo.threads, report
        )
    warn_of_weights("spaces", spaces, largest, region, rings.cap, distance_unit(events))
    scale = region.area / (n * (n - 1))
    simulation = _SpatialCurves(null, rings, scale)
    return SpatialKResult(
        _data=events,
        _region=region,
        window_description=region.words,
        area=region.area,
        spaces=spaces,
        null_model=model,
        **comparison.run(simulation, "Spatial K test", spaces, scale * sums.total, expected),
    )


def _k_of_sites(
    null: RandomSites, rings: Rings, area: float, monte_carlo: MonteCarlo
) -> np.ndarray:
    """The exact mean of K over draws among the sites."""
    count, threads = null.sites.shape[1], monte_carlo.threads
    with Progress("Weighing sites", monte_carlo.progress) as report:
        total = rings.pairs_of(null.sites, threads).totals(threads, report)
    return area * ((total + count) / count**2 if null.repeats else total / (count * (count - 1)))


@checks_options
def temporal_k_test(
    events: Events,
    *,
    period: Span = None,
    step: Lag | None = None,
    lags: Values = None,
    test: GapStatistic = "largest_gap",
    level: Level = 0.95,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> TemporalKResult:
    """Test whether the events come at random times, by the gap between K and its expectation.

    That is 2t for continuous times, and about 2t + 1 for whole ones.

    Parameters
    ----------
    events, period
        As in `k_function`.
    step
        The unit to which times were rounded, or 0 if they are continuous. Replicates are rounded
        alike. By default it is 1 for whole numbers, or the step that all share, as weekly dates do.
    lags
        As in `k_function`.
    level, test, replicates, early_stop, seed, threads, executor, progress
        As in `spatial_k_test`.

    Returns
    -------
    TemporalKResult
        A small `p_value` is evidence against randomness. `k` above its `expected` curve means
        clustering, and below it an even spread. A random curve stays wholly between
        `global_lower` and `global_upper` with chance `level`. `p_values` holds both tests'.

    References
    ----------
    Ripley (1977), Modelling spatial patterns, Journal of the Royal Statistical Society B 39.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> temporal_k_test(k_scenario(2, seed=1), period=(0, 365), replicates=99).p_value
    0.01
    """
    events = checked_events(events, needs="time", lags=[lags, step])
    events = with_user_units(events, lags=[lags, step])
    monte_carlo = MonteCarlo.asked_for(locals())
    comparison = CurveTest(test, level, monte_carlo)
    period = ObservationPeriod.of(events, period, step)
    if step is None:
        period.warn_of_rounding(events)
    lags = lag_grid(events, lags, period)
    monte_carlo.check_storage(3 * len(lags))
    warn_of_lags(lags, period.duration, lag_unit(events))

    null = UniformInPeriod(period, len(events))
    if period.step:
        # In steps, where no tie is lost to rounding.
        times = period.in_steps(events.t)
        ends = period.in_steps(np.array([period.start, period.end]))
        whole_lags = np.floor(period.in_steps(period.first + lags))
        simulation = _TemporalCurves(null, ends[0], ends[1], whole_lags)
        # An end that is itself a possible time doubles a few more weights.
        closed_ends = int(ends[0] == 0) + int(ends[1] == period.units - 1)
        share = (period.units + closed_ends) / period.units**2
        expected = period.duration * share * (2 * whole_lags + 1)
    else:
        times, expected = events.t, 2 * lags
        simulation = _TemporalCurves(null, period.start, period.end, lags)
    k = simulation.of(times, monte_carlo.threads)
    return TemporalKResult(
        _data=events,
        period_description=period.words,
        duration=period.duration,
        step=period.step,
        lags=lags,
        null_model=period.null_model(events),
        **comparison.run(simulation, "Temporal K test", lags, k, expected),
    )
