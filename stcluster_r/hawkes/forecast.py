"""The counts that a fitted model expects just after its period, and the zones with the most."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.special import gammainc

from stcluster_r import plots
from stcluster_r.data.events import Events
from stcluster_r.data.formatting import period_words
from stcluster_r.data.user_units import distance_unit
from stcluster_r.data.window import rings_of
from stcluster_r.hawkes.excitation import still_to_come
from stcluster_r.hawkes.model import HawkesModel
from stcluster_r.hawkes.zoning import FINE_CELLS, ForecastZones, Raster, SquareZones
from stcluster_r.result import Columns, Layer, Plots, Result
from stcluster_r.verdicts import text_table

RECORDING = (
    "A forecast from recorded events repeats the pattern of their recording. Where patrols or "
    "testing found more, it expects more, and acting on it can strengthen that pattern."
)
# Each of these spans of generations is spread as one Gaussian.
_GENERATIONS = np.split(np.arange(1, 201), [1, 2, 3, 6, 12, 30])
_NEGLIGIBLE = 1e-4
_PRINTED_ZONES = 5
_CLASS_SHARES = (0.01, 0.15, 0.4, 0.7, 0.9)  # of the expected events, in the zones below each break
_SHADES = ("#f7fbff", "#c6dbef", "#6baed6", "#08519c")


def expected_surface(
    model: HawkesModel, zoning: ForecastZones, horizon: float
) -> tuple[np.ndarray, float]:
    """The expected count in each cell of the raster, and the background events among them.

    The background goes on at its rate over the last `horizon`. The offspring of known and of future
    events are added by generation: the k-th lies k variances and a gamma lag away.
    """
    study, raster, inside = model.study, zoning.raster, zoning.cover > 0
    duration = study.timeline.duration
    recent = min(horizon, duration)
    rate = np.ptp(model.background_by(np.array([duration - recent, duration]))) / recent
    background = _background_surface(model, raster, zoning.cover) * inside
    background *= rate / background.sum()
    surface = background * horizon
    for k in _GENERATIONS if model.ratio else ():
        growth, lags = model.ratio ** k.astype(float), horizon / model.mean
        of_known = growth * gammainc(k, lags)
        of_future = growth * (horizon * gammainc(k, lags) - k * model.mean * gammainc(k + 1, lags))
        if of_known.sum() > _NEGLIGIBLE:
            sd, waiting = (
                model.sd * math.sqrt(np.average(k, weights=of_known)),
                still_to_come(study, model.mean),
            )
            active = waiting > _NEGLIGIBLE**2
            surface += of_known.sum() * raster.spread(study.points[:, active], waiting[active], sd)
            surface += of_future.sum() * raster.blurred(background, sd)
    return surface * inside, rate * horizon


def _background_surface(model: HawkesModel, raster: Raster, cover: np.ndarray) -> np.ndarray:
    study = model.study
    if study.population:
        cells, across = np.arange(raster.size), math.ceil(math.sqrt(FINE_CELLS / 4 / raster.size))
        steps = (np.arange(across) + 0.5) / across
        points = np.hstack([raster.at(cells, right, up) for right in steps for up in steps])
        return study.population.density(points).reshape(-1, *raster.shape).sum(axis=0)
    surface = cover * (model.place_shares[0] / cover.sum())
    for sd, share in zip(model.place_sds[1:], model.place_shares[1:], strict=True):
        if share:
            level = raster.spread(study.points, model.chances, sd)
            surface += share * level / level[cover > 0].sum()
    return surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HawkesForecast(Result):
    """Arrays have a value for each square or polygon."""

    _name = "hawkes_forecast"
    _title = "Forecast from a self-exciting model"
    _limits = (
        "The background is taken to go on at its latest rate, so the total is too low in a rising "
        "season and too high in a falling one. The ranking of the zones suffers less.",
        "The share that the top zones should hold is the model's own figure. Only a back-test "
        "shows what they would have held, and whether a plain hot-spot map does as well.",
        RECORDING,
    )

    _data: Events
    _zoning: ForecastZones
    start: object  # the first and last times forecast
    end: object
    horizon: float
    share: float  # of the area, as asked for
    ids: np.ndarray
    expected: np.ndarray
    rank: np.ndarray  # by expected count in a unit of area, from 1
    top: np.ndarray
    total: float
    background_total: float
    top_area_share: float
    top_expected_share: float
    caution: str

    @cached_property
    def _top_zones(self) -> np.ndarray:
        return np.argsort(self.rank)[: int(self.top.sum())]

    def _zones(self, count: int) -> str:
        return self._zoning.words(count, distance_unit(self._data))

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("Known events", f"{len(self._data):,}"),
            ("Period forecast", period_words(self.start, self.end)),
            ("Zones", self._zones(len(self.ids))),
            (
                "Expected events",
                f"{self.total:,.1f}, of which {self.background_total:,.1f} background",
            ),
            ("Top zones", f"{self.top.sum():,}, on {self.top_area_share:.1%} of the area"),
            ("Expected in them", f"{self.total * self.top_expected_share:,.1f}"),
        ]

    def _details(self) -> str:
        columns = self._columns()
        labels = columns["name" if "name" in columns else "id"]
        rows = [
            [
                str(labels[zone]),
                *(f"{columns[axis][zone]:.7g}" for axis in "xy"),
                f"{self.expected[zone]:,.2f}",
            ]
            for zone in self._top_zones[:_PRINTED_ZONES]
        ]
        return text_table([["Densest zones", "x", "y", "expected"], *rows])

    def _conclusion(self) -> str:
        return (
            f"The model expects {self.top_expected_share:.0%} of the events "
            f"{period_words(self.start, self.end)} in {self._zones(int(self.top.sum()))}, which "
            f"cover {self.top_area_share:.1%} of the area. A back-test shows how such forecasts "
            f"have fared. {self.caution}"
        ).strip()

    def _columns(self) -> Columns:
        return self._zoning.columns() | {
            "expected": self.expected,
            "rank": self.rank,
            "top": self.top,
        }

    def _of_zones(self, zones: np.ndarray) -> Columns:
        return {name: column[zones] for name, column in self._columns().items()}

    def _tables(self) -> dict[str, Columns]:
        return {"top": self._of_zones(self._top_zones), "zones": self._columns()}

    def _layers(self) -> dict[str, Layer]:
        parts = {"top": self._top_zones, "zones": np.arange(len(self.ids))}
        return {
            name: Layer(
                "polygon", self._zoning.shapes(zones), self._of_zones(zones), self._data.crs
            )
            for name, zones in parts.items()
        }

    def _plots(self) -> Plots:
        return {"map": HawkesForecast._plot_map}

    def _plot_map(self) -> "plots.Plot":
        area, zoning = plots.Map.of(self._data), self._zoning
        is_grid = isinstance(zoning, SquareZones)
        rising = np.sort(self.expected)
        ends = rising[np.searchsorted(np.cumsum(rising) / self.total, _CLASS_SHARES)]
        breaks = np.unique([float(f"{end:.2g}") for end in ends])
        classes = np.digitize(self.expected, breaks)
        marks: list[plots.Mark] = []
        for number, colour in reversed(list(enumerate(plots.shades(_SHADES, len(breaks) + 1)))):
            if (classes == number).any() and (number or not is_grid):
                label = f"{breaks[number - 1]:g} or more" if number else "fewer"
                x, y = plots.joined(self._rings(np.flatnonzero(classes == number)))
                marks.append(plots.Area(area.ground.east(x), y, colour=colour, label=label))
        top = f"top {self.top_area_share:.1%}\nof the area"
        marks.append(
            area.lines(self._rings(self._top_zones), colour=plots.SIGNAL, width=1, label=top)
        )
        title = f"Expected events {period_words(self.start, self.end)}"
        return area.plot(title, marks, legend_title="In a square" if is_grid else "In a polygon")

    def _rings(self, zones: np.ndarray) -> list[np.ndarray]:
        shapes = self._zoning.shapes(zones)
        is_grid = isinstance(self._zoning, SquareZones)
        return rings_of(shapely.coverage_union_all(shapes) if is_grid else shapes)
