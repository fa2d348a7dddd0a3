"""The result of `fit_hawkes`: what it prints and plots, its forecast and its simulation."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data.dataset import Origin
from stcluster_r.data.events import Events, with_fields
from stcluster_r.data.formatting import distance_words, period_words
from stcluster_r.data.options import Option, checks_options
from stcluster_r.data.user_units import distance_unit, with_user_units
from stcluster_r.errors import InputError
from stcluster_r.hawkes.estimation import CLEAR_GAIN
from stcluster_r.hawkes.excitation import past_own_step
from stcluster_r.hawkes.forecast import HawkesForecast, expected_surface
from stcluster_r.hawkes.model import HawkesModel
from stcluster_r.hawkes.zoning import ZoneChoice
from stcluster_r.interaction.listings import event_columns, event_layer, pair_layer
from stcluster_r.montecarlo.driver import drawn_seed
from stcluster_r.result import Columns, Layer, Plots, Result

Horizon = Annotated[float | str | None, Option("LAG")]
CellSize = Annotated[float | str | None, Option("DISTANCE")]
Share = Annotated[float, Option(minimum=0, maximum=1, exclusive=True)]

ENDS = ("", "_lower", "_upper")  # of the names of an estimate and its interval

_NO_PROOF = (
    "Excitation is not proof of contagion: a shared source, or a local change in testing or "
    "reporting, looks the same."
)
_SUPERSPREADING = 3  # a dispersion that chance seldom gives
_BARS, _PERIOD_BARS = 20, 52


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HawkesFit(Result):
    """Arrays have a value for each event that was used, in the order of the input."""

    _name = "fit_hawkes"
    _title = "Self-exciting (Hawkes) model"
    _limits = (
        _NO_PROOF,
        "The branching ratio counts recorded offspring nearby. Unreported cases and distant spread "
        "go to the background, so it is not a reproduction number.",
        "The intervals hold if the model does. The plots of lag and distance show its fit.",
        "A likeliest source is only the earlier event that is nearest on the fitted scales.",
    )

    _data: Events
    _model: HawkesModel
    _source_rows: np.ndarray  # -1 where there is none
    _drawn: np.ndarray  # in the study's order, a source drawn by its chance, or -1
    branching_ratio: float
    branching_ratio_lower: float
    branching_ratio_upper: float
    space_scale: float
    space_scale_lower: float
    space_scale_upper: float
    time_scale: float
    time_scale_lower: float
    time_scale_upper: float
    verdict: str
    caution: str
    converged: bool
    likelihood_ratio: float  # twice the gain in log likelihood over the background alone
    offspring_share: float  # of the events
    dispersion: float  # the variance of an event's offspring over their mean; the model's is 1
    period: np.ndarray  # its first and its last time
    left_out: int  # events outside the period, or not known by its end
    constant_rate: bool
    ids: np.ndarray
    background_chance: np.ndarray
    source: np.ndarray  # an id, or None
    source_chance: np.ndarray

    @checks_options
    def forecast(
        self,
        *,
        horizon: Horizon = None,
        share: Share = 0.05,
        cell_size: CellSize = None,
        regions: Annotated[Any, Option("FILE")] = None,
        polygon_id: Annotated[str | None, Option("COLUMN")] = None,
    ) -> HawkesForecast:
        """The events to expect just after the fit's period, by zone, and the top zones.

        Parameters
        ----------
        horizon
            How far to look ahead, such as 7 or "2w". The default is 7, or one step of coarser
            times.
        share
            The share of the area that the top zones may cover.
        cell_size
            The side of the grid's squares, such as "250m". The default is a round length that
            gives about 2,500 squares, or more for many events.
        regions
            Polygons to forecast for in place of a grid, as a GIS file.

            They may also be a GeoDataFrame, or a dict of shapely's polygons by id.
        polygon_id
            The column of `regions` that holds their ids, if its heading is not a usual one.

        Returns
        -------
        HawkesForecast
            Each zone has an `expected` count, a `rank` by that count over its area, and a flag for
            being in the `top`. `write_result` writes the zones for a GIS.
        """
        model, study = self._model, self._model.study
        length = study.timeline.horizon(horizon)
        choice = ZoneChoice.of(self._data, study.region, cell_size, regions, polygon_id)
        zoning = choice.on(study.region)
        surface, background = expected_surface(model, zoning, length)
        expected = zoning.totals(surface)
        order, parts = zoning.chosen(expected, share)
        rank = np.argsort(order) + 1
        top, total = rank <= max((parts == 1).sum(), 1), float(expected.sum())
        if not 0 < total < math.inf:
            raise InputError(
                f"The model expects {'no' if total == 0 else 'endless'} events, so it ranks no "
                "zones. Set `end` nearer to the last event, or change `horizon`."
            )
        start, end = study.timeline.ends(study.timeline.duration, study.timeline.duration + length)
        return HawkesForecast(
            _data=with_user_units(self._data, cell_size, horizon),
            _files=(*self._files, *filter(None, [choice.file])),
            _zoning=zoning,
            start=start,
            end=end,
            horizon=length,
            share=share,
            ids=zoning.columns()["id"],
            expected=expected,
            rank=rank,
            top=top,
            total=total,
            background_total=background * total / float(surface.sum()),
            top_area_share=float(zoning.areas[top].sum() / zoning.areas.sum()),
            top_expected_share=float(expected[top].sum() / total),
            caution=self._forecast_caution(),
        )

    def _forecast_caution(self) -> str:
        events, notes = self._data, []
        if self.verdict == "undecided":
            notes.append(f"The fit behind it gives no verdict. {self.caution}")
        elif not self.branching_ratio:
            notes.append("The fit found no excitation, so this is a map of the background alone.")
        if events.reported is not None and (events.reported > events.t).any():
            notes.append("The latest events are not all reported yet, so the counts are too low.")
        return " ".join(notes)

    def simulate(self, *, seed: int | None = None) -> Events:
        """Draw new events from the fitted model, in its window and period.

        Parameters
        ----------
        seed
            One seed gives one set of events.

        Returns
        -------
        Events
            In order of time, with the coordinate system and the precision in time of the data.
        """
        model, random = self._model, np.random.default_rng(drawn_seed(seed))
        drawn = model.draw(float(model.chances.sum()), random)
        return with_fields(model.as_events(drawn, self._data), origin=Origin())

    def _distance(self, distance: float) -> str:
        return distance_words(distance, distance_unit(self._data))

    def _summary(self) -> list[tuple[str, str]]:
        study = self._model.study
        left_out = f", leaving out {self.left_out:,} outside the period or not known by its end"
        in_space = "in proportion to the population" if study.population else "estimated"
        rows = [
            ("Events", f"{len(self._data):,}{left_out * bool(self.left_out)}"),
            ("Period", period_words(*self.period)),
            ("Window", study.region.words),
            ("Background in space", in_space),
            ("Background in time", "constant" if self.constant_rate else "estimated"),
            ("Likelihood ratio", f"{self.likelihood_ratio:,.1f} (clear from {CLEAR_GAIN:g})"),
        ]
        if not self.branching_ratio:
            return [*rows, ("Branching ratio", "0, since the fit is the background alone")]
        for label, name, words in (
            ("Branching ratio", "branching_ratio", "{:.3f}".format),
            ("Distance (SD on each axis)", "space_scale", self._distance),
            ("Mean lag", "time_scale", study.timeline.lag_words),
        ):
            value, lower, upper = (words(getattr(self, name + end)) for end in ENDS)
            rows.append((label, value if self.caution else f"{value} (95% CI {lower} to {upper})"))
        return rows

    def _conclusion(self) -> str:
        if self.caution:
            return f"This fit gives no verdict. {self.caution}"
        if not self.branching_ratio:
            return (
                "There is no clear evidence of excitation: the background explains the events "
                "about as well alone. Excitation that is weak, wide or slow could have been missed."
            )
        study, far = self._model.study, self.space_scale * math.sqrt(-2 * math.log(0.1))
        where = f"Nine in ten of those lie within {self._distance(far)} of their source"
        if not self.space_scale_lower:
            where = "Most of those are at their source's own address"
        sentences = [
            f"There is evidence of excitation. The model attributes {self.offspring_share:.0%} of "
            f"the events to earlier ones. {where}, and nine in ten come within a lag of "
            f"{study.timeline.lag_words(self.time_scale * math.log(10))}. {_NO_PROOF}"
        ]
        if study.population or self.constant_rate:
            sentences.append("So does any hot spot or season that the given background lacks.")
        if self.dispersion > _SUPERSPREADING:
            sentences.append(
                "Some chains are far larger than the model expects, as with superspreading. The "
                "ratio's interval is widened for that, but the lag is then likely to be too short."
            )
        return " ".join(sentences)

    def _columns(self) -> Columns:
        return event_columns(self, "background_chance source source_chance")

    def _layers(self) -> dict[str, Layer]:
        """A link is drawn where one source is more likely than not."""
        events, rows = self._data, np.flatnonzero(self.source_chance > 0.5)
        columns = {
            "source": self.source[rows],
            "id": self.ids[rows],
            "chance": self.source_chance[rows],
        }
        links = pair_layer(events, np.c_[self._source_rows[rows], rows], columns)
        return {"events": event_layer(events, self._columns()), "links": links}

    def _plots(self) -> Plots:
        cls = HawkesFit
        return {
            "time": cls._plot_time,
            "lag": cls._plot_lag,
            "distance": cls._plot_distance,
            "map": cls._plot_map,
        }

    def _plot_time(self) -> "plots.Plot":
        model, study = self._model, self._model.study
        timeline = study.timeline
        width = timeline.duration / _PERIOD_BARS
        width = timeline.step * math.ceil(width / timeline.step) if timeline.step else width
        edges = np.append(np.arange(0, timeline.duration - width / 1e6, width), timeline.duration)
        background = np.diff(model.background_by(edges))
        at = timeline.clock.written(timeline.times(edges))
        counts = np.histogram(study.t + timeline.step / 2, edges)[0]
        curves: list[tuple[Any, str, plots.Dash, str]] = [
            (background, plots.INK, "dotted", "background")
        ]
        if model.ratio:
            later = past_own_step(model.mean, timeline.step)
            born = [
                (1 - later * np.exp((study.t[before] + timeline.step - edge) / model.mean)).sum()
                for edge in edges
                for before in [study.t + timeline.step / 2 < edge]
            ]
            offspring = model.ratio * study.share_inside(model.sd) * np.diff(born)
            curves.append((background + offspring, plots.SIGNAL, "solid", "with offspring"))
        marks: list[plots.Mark] = [
            plots.Bars(at[:-1], at[1:], 0, counts, label="observed", subject=True)
        ]
        marks += [
            plots.Lines(at, np.append(y, y[-1]), colour=colour, dash=dash, steps=True, label=label)
            for y, colour, dash, label in curves
        ]
        x = plots.time_axis(timeline.clock.dated, timeline.clock.unit)
        y = plots.Axis(f"Events in each span of {timeline.lag_words(width)}", low=0)
        return plots.Plot("Observed and fitted events", x, y, marks)

    def _plot_lag(self) -> "plots.Plot":
        study, mean = self._model.study, self.time_scale
        if not self.branching_ratio:
            return plots.notice("Lags from source to offspring", "The fit has no excitation")
        step, width = study.timeline.step, 6 * mean / _BARS
        width = step * math.ceil(width / step) if step else width
        edges = np.arange(0, 6 * mean + width + step, width)
        later = np.minimum(past_own_step(mean, step) * np.exp((step - edges) / mean), 1)
        axis = plots.axis_name("Lag", study.timeline.clock.unit)
        lags = study.t - study.t[self._drawn]
        return self._against_kernel("Lags", axis, lags, edges - step / 2, later)

    def _plot_distance(self) -> "plots.Plot":
        points, sd = self._model.study.points, self.space_scale
        if not self.branching_ratio:
            return plots.notice("Distances from source to offspring", "The fit has no excitation")
        edges, axis = (
            np.linspace(0, 5 * sd, _BARS + 1),
            distance_unit(self._data).heading("Distance"),
        )
        distances = np.hypot(*(points - points[:, self._drawn]))
        return self._against_kernel(
            "Distances", axis, distances, edges, np.exp(-0.5 * (edges / sd) ** 2)
        )

    def _against_kernel(
        self, what: str, axis: str, values: np.ndarray, edges: np.ndarray, beyond: np.ndarray
    ) -> "plots.Plot":
        """The offspring found in the data, beside the kernel's share `beyond` each edge."""
        offspring = np.where(self._drawn >= 0, 1 - self._model.chances, 0)
        found = np.histogram(values, edges, weights=offspring)[0]
        fitted, middles = -np.diff(beyond) * offspring.sum(), (edges[1:] + edges[:-1]) / 2
        marks = [
            plots.Bars(edges[:-1], edges[1:], 0, found, label="in the data", subject=True),
            plots.Lines(middles, fitted, colour=plots.SIGNAL, dots=3, label="fitted"),
        ]
        y = plots.Axis("Offspring", low=0)
        return plots.Plot(
            f"{what} from source to offspring", plots.Axis(axis), y, marks, legend="right"
        )

    def _plot_map(self) -> "plots.Plot":
        events, area = self._data, plots.Map.of(self._data)
        size, follows = area.points(events.x, events.y).size, self.background_chance < 0.5
        looks: list[tuple[Any, str, dict[str, Any]]] = [
            (~follows, "background", {}),
            (follows, "offspring", {"colour": plots.SIGNAL, "shape": "triangle"}),
        ]
        marks = [
            area.points(
                events.x[rows], events.y[rows], size=size, label=f"more likely\n{name}", **look
            )
            for rows, name, look in looks
            if rows.any()
        ]
        return area.plot("Background events and offspring", marks)
