"""The power of the Knox test, by simulation on the map and the season of the user's own events."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.special import betaincinv

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.formatting import distance_words
from stcluster_r.data.options import Distance, Lag, Option, Values, checks_options
from stcluster_r.data.user_units import distance_unit, lag_unit, with_user_units
from stcluster_r.errors import InputError, StclusterWarning
from stcluster_r.hawkes.fit import FEWEST_EVENTS, FitSettings
from stcluster_r.hawkes.fit_result import CellSize, Horizon
from stcluster_r.hawkes.model import HawkesModel
from stcluster_r.interaction.knox import knox_test
from stcluster_r.montecarlo.driver import drawn_seed
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Plots, Result
from stcluster_r.verdicts import LEVEL, THE_LEVEL, significant, text_table

_PILOT = 50_000  # events, to find how many offspring the edges take
_USUAL_AIM = 0.8
_FEWEST, _MOST = 10, 1_000_000


@checks_options
def knox_power(
    events: Events,
    *,
    space: Distance,
    time: Lag,
    branching_ratio: Annotated[float, Option(minimum=0, maximum=0.99)],
    space_scale: CellSize = None,
    time_scale: Horizon = None,
    size: Values = None,
    share_reported: Annotated[float, Option(minimum=0.001, maximum=1)] = 1.0,
    studies: Annotated[int, Option(minimum=1, maximum=1_000_000)] = 200,
    window: Any = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> "KnoxPowerResult":
    """Estimate the chance that a Knox test would find a given effect, at the 5% level.

    Studies are simulated from a self-exciting model. Its background is that which `fit_hawkes`
    finds in the events, so the studies have the same map, season and precision in time.

    Parameters
    ----------
    events
        At least 30, from the place and the season of the study, such as last year's.
    space, time
        As in `knox_test`.
    branching_ratio
        The effect to find: the mean number of offspring of a case, reported or not.
    space_scale
        The SD of an offspring's distance on each axis. The default is half of `space`.
    time_scale
        The mean lag of an offspring. The default is half of `time`.
    size
        The mean number of reported cases in a study, or several such numbers. The default is the
        number of the events.
    share_reported
        The chance that a case is reported. Unreported cases have offspring too.
    studies
        How many to simulate for each size.
    window
        As in `fit_hawkes`.
    seed, threads, progress
        One seed gives one answer, whatever the threads. With no seed, one is drawn and kept in the
        result.

    Returns
    -------
    KnoxPowerResult
        For each `size`, the `power` is the share of studies whose `approximate_p_value` was at most
        0.05. `power_lower` and `power_upper` bound its error of simulation, at 95%.

    References
    ----------
    Knox (1964), The detection of space-time interactions, Applied Statistics 13.

    Examples
    --------
    >>> events = Events(*np.random.default_rng(1).uniform(0, [5000, 5000, 365], (300, 3)).T)
    >>> knox_power(events, space=200, time=14, branching_ratio=0.3, studies=20, seed=1).power
    array([1.])
    """
    events, threads = checked_events(events, minimum=FEWEST_EVENTS), thread_count(threads)
    events = with_user_units(events, [space, space_scale], [time, time_scale])
    length, lag = space_of(events).length, clock_of(events).lag
    distance, span, seed = length("space", space), lag("time", time), drawn_seed(seed)
    sd = distance / 2 if space_scale is None else length("space_scale", space_scale)
    mean = span / 2 if time_scale is None else lag("time_scale", time_scale)
    sizes = _checked_sizes(len(events) if size is None else size)
    fitted = FitSettings(window, None, None, False, threads).estimate(events)[1].model()
    model = dataclasses.replace(fitted, ratio=branching_ratio, sd=sd, mean=mean)
    imported = _PILOT * (1 - branching_ratio)
    reported = (
        share_reported * model.draw(imported, np.random.default_rng(seed)).shape[1] / imported
    )
    found = np.zeros(len(sizes))
    with Progress("Simulated studies", progress) as show, warnings.catch_warnings():
        warnings.simplefilter("ignore", StclusterWarning)  # they would be about made-up events
        for study in range(studies):
            for k, wanted in enumerate(sizes.tolist()):
                random = np.random.default_rng([study, wanted, seed])
                cases = _reported_cases(model, wanted / reported, share_reported, random, events)
                if len(cases) > 3:
                    test = knox_test(
                        cases,
                        space=distance,
                        time=span,
                        replicates=0,
                        threads=threads,
                        progress=False,
                    )
                    found[k] += significant(test.approximate_p_value)
            show((study + 1) / studies)
    return KnoxPowerResult(
        _data=events,
        _files=model.study.files,
        space=distance,
        time=span,
        branching_ratio=branching_ratio,
        space_scale=sd,
        time_scale=mean,
        share_reported=share_reported,
        studies=studies,
        seed=seed,
        size=sizes,
        power=found / studies,
        # Clopper and Pearson's exact interval.
        power_lower=np.where(found > 0, betaincinv(found, studies - found + 1, LEVEL / 2), 0),
        power_upper=np.where(
            found < studies, betaincinv(found + 1, studies - found, 1 - LEVEL / 2), 1
        ),
    )


def _checked_sizes(size: Any) -> np.ndarray:
    sizes = [
        int(n) if isinstance(n, str) and n.isdecimal() else n
        for n in checks.vector("size", size).tolist()
    ]
    if not sizes:
        raise InputError("`size` is empty. Give at least one number of cases.")
    return np.unique(
        [checks.whole_number("size", n, minimum=_FEWEST, maximum=_MOST) for n in sizes]
    )


def _reported_cases(
    model: HawkesModel, imported: float, share: float, random: np.random.Generator, like: Events
) -> Events:
    drawn = model.draw(imported, random)
    return model.as_events(drawn[:, random.random(drawn.shape[1]) < share], like)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KnoxPowerResult(Result):
    """Arrays have a value for each `size`."""

    _name = "knox_power"
    _title = "Power of the Knox test"
    _limits = (
        "The power is for this one effect, with offspring at a Gaussian distance and an "
        "exponential lag. Errors in places or dates would lower it.",
        "Cases are taken to be reported independently of one another.",
        "The test is the plain one. Strata would lower its power.",
    )

    _data: Events
    space: float
    time: float
    branching_ratio: float
    space_scale: float
    time_scale: float
    share_reported: float
    studies: int
    seed: int
    size: np.ndarray
    power: np.ndarray
    power_lower: np.ndarray
    power_upper: np.ndarray

    def _scales(self, distance: float, lag: float) -> str:
        space = distance_words(distance, distance_unit(self._data))
        return f"{space} and {lag_unit(self._data).words(lag)}"

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("Map and season", f"those of {len(self._data):,} events"),
            ("Thresholds", self._scales(self.space, self.time)),
            ("Branching ratio", f"{self.branching_ratio:g}"),
            ("Its scales", self._scales(self.space_scale, self.time_scale)),
            ("Share reported", f"{100 * self.share_reported:.3g}%"),
            ("Studies", f"{self.studies:,} of each size (seed {self.seed})"),
        ]

    def _details(self) -> str:
        rows = [
            [f"{size:,}", f"{power:.0%}", f"{lower:.0%} to {upper:.0%}"]
            for size, power, lower, upper in zip(*self._columns().values(), strict=True)
        ]
        return text_table([["Reported cases", "power", "95% CI"], *rows], left=0)

    def _conclusion(self) -> str:
        enough = np.flatnonzero(self.power >= _USUAL_AIM)
        k = int(enough[0]) if len(enough) else -1
        studies = f"{self.power[k]:.0%} of the studies of {self.size[k]:,} cases"
        if not self.branching_ratio:
            return f"With no effect, {studies} were significant at {THE_LEVEL}."
        short = f" That is short of the usual aim of {_USUAL_AIM:.0%}." * (k < 0)
        return f"The test found this effect, at {THE_LEVEL}, in {studies}.{short}"

    def _columns(self) -> Columns:
        return {
            name: getattr(self, name) for name in ("size", "power", "power_lower", "power_upper")
        }

    def _plots(self) -> Plots:
        return {"power": KnoxPowerResult._plot_power}

    def _plot_power(self) -> "plots.Plot":
        ends = np.array([[self.size, self.power_lower], [self.size, self.power_upper]])
        marks = [
            plots.Rule("y", _USUAL_AIM, dash="dashed"),
            plots.Lines(*plots.joined(ends.transpose(2, 0, 1)), colour=plots.NULL, width=3),
            plots.Lines(self.size, self.power, dots=5, subject=True),
        ]
        x, y = (
            plots.Axis("Reported cases", low=0),
            plots.Axis("Power, with its 95% CI", low=0, high=1.03),
        )
        return plots.Plot(self._title, x, y, marks)
