"""Forecasts from past dates, judged against what followed and against two hot-spot maps."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.special import stdtrit

from stcluster_r import plots
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of, selected_events
from stcluster_r.data.formatting import distance_words, period_words
from stcluster_r.data.options import Option, checks_options
from stcluster_r.data.user_units import distance_unit, with_user_units
from stcluster_r.errors import InputError
from stcluster_r.hawkes.fit import FEWEST_EVENTS, Column, FitSettings, Polygons, Time
from stcluster_r.hawkes.fit_result import ENDS, CellSize, Horizon, Share
from stcluster_r.hawkes.forecast import RECORDING, expected_surface
from stcluster_r.hawkes.model import HawkesModel
from stcluster_r.hawkes.timeline import Timeline, known_between, time_limits
from stcluster_r.hawkes.zoning import ForecastZones, SquareZones, ZoneChoice
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Plots, Result
from stcluster_r.verdicts import LEVEL, counted, text_table

_METHODS = {
    "hawkes": "self-exciting model",
    "hot_spots": "plain hot-spot map",
    "decayed": "time-decayed map",
}
_HALF_LIFE = 4  # horizons
_FEWEST_DATES, _MOST_DATES = 5, 2_000
_BLOCKS = 12
_TIE_BREAKER = 1e-9


@checks_options
def backtest(
    events: Events,
    *,
    horizon: Horizon = None,
    share: Share = 0.05,
    start: Time = None,
    end: Time = None,
    cell_size: CellSize = None,
    regions: Polygons = None,
    polygon_id: Column = None,
    half_life: Horizon = None,
    bandwidth: Annotated[float | str, Option("DISTANCE")] = 0,
    window: Any = None,
    population: Polygons = None,
    polygon_population: Column = None,
    constant_rate: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> "BacktestResult":
    """Find how many events the model's top zones would have held, beside two hot-spot maps.

    At each date, one `horizon` after the last, the model is fitted anew to the events known by
    then. Its top zones are judged on the events of the next `horizon`. So are those of two
    baselines: the count of all known events, and that count with older events given less weight.

    Parameters
    ----------
    events
        From `Events` or `read_events`. If they have `reported`, each is unknown until then.
    horizon
        How far each forecast looks ahead, such as 7 or "2w". The default is 7, or one step of
        coarser times.
    share
        The share of the area that the top zones cover.
    start
        The first day or time to forecast. The default is when half of the events were known.
    end
        The last day or time to forecast. The default is that of the last event.
    cell_size
        The side of the grid's squares, such as "250m". The default is a round length that gives
        about 2,500 squares, or more for many events.
    regions
        Polygons to rank in place of a grid, as a GIS file.

        They may also be a GeoDataFrame, or a dict of shapely's polygons by id.
    polygon_id
        The column of `regions` that holds their ids, if its heading is not a usual one.
    half_life
        The age at which an event counts half in the time-decayed map. The default is four horizons.
    bandwidth
        Smooth both baselines by a Gaussian with this SD. With 0 they are plain counts, and their
        neighbours only break ties.
    window, population, polygon_population, constant_rate
        As in `fit_hawkes`.
    threads, progress
        The answer does not depend on the threads.

    Returns
    -------
    BacktestResult
        For each of the `methods`, the `hit_rate` is the share of later events in its top zones, and
        `pai`, the predictive accuracy index, is that over `share`. `advantage` is the model's hit
        rate less the method's. Each has a 95% confidence interval, as in `hit_rate_lower` and
        `hit_rate_upper`. The `winner` has the most hits, and `clear` says whether it beat both
        others by more than chance would explain.

    References
    ----------
    Chainey, Tompson and Uhlig (2008), The utility of hotspot mapping for predicting spatial
    patterns of crime, Security Journal 21.

    Examples
    --------
    >>> random = np.random.default_rng(1)
    >>> first = random.uniform(0, [5000, 5000, 365], (400, 3))
    >>> later = first + np.c_[random.normal(0, 50, (400, 2)), random.exponential(7, 400)]
    >>> backtest(Events(*np.vstack([first, later]).T), start=300, end=365, share=0.01).winner
    'hawkes'
    """
    events = with_user_units(
        checked_events(events, minimum=FEWEST_EVENTS), [cell_size, bandwidth], [horizon, half_life]
    )
    settings = FitSettings(
        window, population, polygon_population, constant_rate, thread_count(threads)
    )
    timeline = Timeline.of(events)
    length = timeline.horizon(horizon)
    life = (
        _HALF_LIFE * length if half_life is None else clock_of(events).lag("half_life", half_life)
    )
    if not life:
        raise InputError("`half_life` must be above 0.")
    smoothing = space_of(events).length("bandwidth", bandwidth)
    positions = _schedule(events, timeline, length, start, end)
    dates = timeline.times(positions)
    at_first = selected_events(events, known_between(events, -math.inf, dates[0]))
    choice = ZoneChoice.of(at_first, settings.ground(at_first)[0], cell_size, regions, polygon_id)
    hits, counts = np.zeros((len(dates) - 1, len(_METHODS))), np.zeros(len(dates) - 1, np.int64)
    outside, zoning = 0, None
    with Progress("Back-test", progress) as show:
        for k in range(len(counts)):
            model = settings.estimate(events, stop=dates[k])[1].model()
            if zoning is None or not zoning.region.polygon.equals_exact(
                model.study.region.polygon, 0
            ):
                zoning = choice.on(model.study.region)
            later = (events.t >= dates[k]) & (events.t < dates[k + 1])
            zones = zoning.zone_of(zoning.region.place(events.x[later], events.y[later]))
            counts[k], outside = len(zones), outside + int((zones < 0).sum())
            found = np.bincount(zones + 1, minlength=len(zoning.areas) + 1)[1:]
            for method, scores in enumerate(_scores(model, zoning, length, life, smoothing)):
                order, parts = zoning.chosen(scores, share)
                hits[k, method] = (found[order] * parts).sum()
            show((k + 1) / len(counts))
    if not counts.any():
        raise InputError("No event falls between `start` and `end`. Change them.")
    assert zoning is not None
    first, last = timeline.ends(positions[0], positions[-1])
    return BacktestResult(
        _data=events,
        _files=(*model.study.files, *filter(None, [choice.file])),
        _timeline=timeline,
        _zones=zoning.words(len(zoning.areas), distance_unit(events)),
        horizon=length,
        share=share,
        start=first,
        end=last,
        half_life=life,
        bandwidth=smoothing,
        dates=timeline.clock.shown(dates[:-1]),
        counts=counts,
        hits=hits,
        outside=outside,
        **_accuracy(hits, counts, share),
    )


def _schedule(
    events: Events, timeline: Timeline, length: float, start: Any, end: Any
) -> np.ndarray:
    """The positions at which the forecasts start, and that at which the last one ends."""
    first, stop = time_limits(events, start, end)
    known = np.sort(events.t if events.reported is None else events.reported)
    ready = timeline.position_after(known[FEWEST_EVENTS - 1])
    last = timeline.duration
    if end is not None:
        last = min(last, Timeline.of(events, stop=stop).duration)
    if start is None:
        position = max(timeline.position_after(known[len(known) // 2]), ready)
    elif (position := timeline.positions(np.array([first]))[0]) < ready:
        raise InputError(
            f"Fewer than {FEWEST_EVENTS} events were known before `start`. Set it to "
            f"{timeline.clock.text(*timeline.times(ready))} or later."
        )
    count = math.floor((last - position) / length + 1e-9)
    if not _FEWEST_DATES <= count <= _MOST_DATES:
        cure = "Set `start` earlier, or shorten" if count < _FEWEST_DATES else "Lengthen"
        raise InputError(
            f"The period holds {counted(max(count, 0), 'forecast')}, and a back-test takes from "
            f"{_FEWEST_DATES} to {_MOST_DATES:,}. {cure} `horizon`."
        )
    return position + length * np.arange(count + 1)


def _scores(
    model: HawkesModel, zoning: ForecastZones, horizon: float, half_life: float, bandwidth: float
) -> list[np.ndarray]:
    """By method, the counts by which it ranks the zones."""
    study, raster = model.study, zoning.raster
    scores = [zoning.totals(expected_surface(model, zoning, horizon)[0])]
    zones = zoning.zone_of(study.points) + 1
    near = raster.side if isinstance(zoning, SquareZones) else math.sqrt(np.median(zoning.areas))
    for weights in (np.ones(len(study)), 0.5 ** ((study.t[-1] - study.t) / half_life)):
        smoothed = zoning.totals(raster.spread(study.points, weights, bandwidth or near))
        plain = np.bincount(zones, weights, len(smoothed) + 1)[1:]
        scores.append(smoothed if bandwidth else plain + _TIE_BREAKER * smoothed)
    return scores


def _margin(hits: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Half the interval of each column's total over that of `counts`.

    One outbreak spans several dates, so the jackknife leaves out runs of about equal counts.
    """
    block = np.unique(
        (np.cumsum(counts) - counts) * _BLOCKS // (counts.sum() + 1), return_inverse=True
    )[1]
    rest = block != np.arange(block.max() + 1)[:, None]
    if (blocks := len(rest)) < 3:
        return np.full(hits.shape[1], math.inf)
    rates = np.array([hits[kept].sum(axis=0) / counts[kept].sum() for kept in rest])
    return stdtrit(blocks - 1, 1 - LEVEL / 2) * math.sqrt(blocks - 1) * rates.std(axis=0)


def _accuracy(hits: np.ndarray, counts: np.ndarray, share: float) -> dict[str, Any]:
    rate, margin = hits.sum(axis=0) / counts.sum(), _margin(hits, counts)
    rates = {
        "": rate,
        "_lower": np.maximum(rate - margin, 0),
        "_upper": np.minimum(rate + margin, 1),
    }
    lead, doubt, best = rate[0] - rate, _margin(hits[:, :1] - hits, counts), int(rate.argmax())
    beaten = rate[best] - rate > _margin(hits[:, [best]] - hits, counts) + 1e-12
    return {
        "methods": np.array(list(_METHODS)),
        **{f"hit_rate{end}": values for end, values in rates.items()},
        **{f"pai{end}": values / share for end, values in rates.items()},
        "advantage": lead,
        "advantage_lower": np.maximum(lead - doubt, -1),
        "advantage_upper": np.minimum(lead + doubt, 1),
        "winner": list(_METHODS)[best],
        "clear": bool(beaten.sum() == len(_METHODS) - 1),
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BacktestResult(Result):
    """`hits` is [date, method]. The zone that crosses `share` counts in part."""

    _name = "backtest"
    _title = "Back-test of forecasts"
    _limits = (
        "The index rises with any empty land in the window, so compare it only between methods on "
        "one map.",
        "Trying several settings and keeping the best overstates how well that one will do.",
        "A good forecast does not show that acting on it prevents anything.",
        RECORDING,
    )

    _data: Events
    _timeline: Timeline
    _zones: str
    horizon: float
    share: float
    start: Any
    end: Any
    half_life: float
    bandwidth: float
    methods: np.ndarray
    hit_rate: np.ndarray
    hit_rate_lower: np.ndarray
    hit_rate_upper: np.ndarray
    pai: np.ndarray
    pai_lower: np.ndarray
    pai_upper: np.ndarray
    advantage: np.ndarray
    advantage_lower: np.ndarray
    advantage_upper: np.ndarray
    winner: str
    clear: bool
    dates: np.ndarray  # on which each forecast starts
    counts: np.ndarray  # of the events that followed
    hits: np.ndarray
    outside: int  # of those, in no zone

    def _summary(self) -> list[tuple[str, str]]:
        lag, unit = self._timeline.lag_words, distance_unit(self._data)
        smoothed = (
            f"smoothed by {distance_words(self.bandwidth, unit)}" if self.bandwidth else "counts"
        )
        outside = f", of which {self.outside:,} in no zone, and so missed" * bool(self.outside)
        known = "when it happened" if self._data.reported is None else "when it was reported"
        return [
            (
                "Forecasts",
                f"{len(self.dates):,} of {lag(self.horizon)}, {period_words(self.start, self.end)}",
            ),
            ("Events forecast", f"{self.counts.sum():,}{outside}"),
            ("An event is known", known),
            ("Top zones", f"{100 * self.share:.3g}% of the area of {self._zones}"),
            ("Baselines", f"{smoothed}; the decayed one has a half-life of {lag(self.half_life)}"),
        ]

    def _details(self) -> str:
        def cell(name: str, method: int, form: str) -> str:
            values = (format(getattr(self, name + end)[method], form) for end in ENDS)
            return "{} ({} to {})".format(*values)

        hits = self.hits.sum(axis=0)
        rows = [
            [name, f"{hits[k]:,.0f}", cell("hit_rate", k, ".1%"), cell("pai", k, ".1f")]
            for k, name in enumerate(_METHODS.values())
        ]
        return text_table([["", "hits", "hit rate (95% CI)", "accuracy index"], *rows])

    def _conclusion(self) -> str:
        leads = " and ".join(
            f"{100 * self.advantage[k]:+.1f} points against the {words} (95% CI "
            f"{100 * self.advantage_lower[k]:+.1f} to {100 * self.advantage_upper[k]:+.1f})"
            for k, words in enumerate(_METHODS.values())
            if k
        )
        won = (
            "beat both others clearly"
            if self.clear
            else "had the most hits, but no clear lead over both others"
        )
        if not np.ptp(self.hit_rate):
            return "All three methods had the same hits."
        return f"The {_METHODS[self.winner]} {won}. The model's hit rate was {leads}."

    def _columns(self) -> Columns:
        names = (name + end for name in ("hit_rate", "pai", "advantage") for end in ENDS)
        return {"method": self.methods, "hits": self.hits.sum(axis=0)} | {
            n: getattr(self, n) for n in names
        }

    def _tables(self) -> dict[str, Columns]:
        by_date = {"start": self.dates, "events": self.counts} | dict(
            zip(_METHODS, self.hits.T, strict=True)
        )
        return {"result": self._columns(), "dates": by_date}

    def _plots(self) -> Plots:
        return {"hits": BacktestResult._plot_hits}

    def _plot_hits(self) -> "plots.Plot":
        totals, colours = self.hits.cumsum(axis=0).T, (plots.SIGNAL, plots.INK, plots.DATA)
        dashes: tuple[plots.Dash, ...] = "solid", "dotted", "dashed"
        marks = [
            plots.Lines(self.dates, total, colour=colour, dash=dash, label=words)
            for total, colour, dash, words in zip(
                totals, colours, dashes, _METHODS.values(), strict=True
            )
        ]
        x = plots.Axis(
            "Start of the forecast", scale="date" if self._timeline.clock.dated else "number"
        )
        title = f"Events in the top {100 * self.share:.3g}% of the area"
        return plots.Plot(title, x, plots.Axis("Hits so far", low=0), marks)
