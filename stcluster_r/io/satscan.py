"""SaTScan's case, control, population and coordinates files, as one count table."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS, listed_ids
from stcluster_r.data.periods import Blocks
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.errors import InputError, warn
from stcluster_r.io.counts import noted_frame
from stcluster_r.io.satscan_files import UNITS, Records, parse_time, precision_of
from stcluster_r.io.table import id_labels

if TYPE_CHECKING:
    import pandas as pd

FileName = str | os.PathLike[str]
PRECISIONS = ("none", "generic", *UNITS)
_COARSER = "Set `precision` to 'month' or 'year'."


def read_satscan(
    cases: FileName,
    *,
    coordinates: FileName | None = None,
    population: FileName | None = None,
    controls: FileName | None = None,
    crs: Any = None,
    precision: str | None = None,
    start: Any = None,
    end: Any = None,
) -> "pd.DataFrame":
    """Read SaTScan's input files into a table for `scan_test` or `multiobjective_scan`.

    Repeated lines add up, and populations are interpolated between their dates. If the case and
    population files have covariates, the table holds expected counts that allow for them.

    Parameters
    ----------
    cases
        The .cas file.
    coordinates, population, controls
        The .geo, .pop and .ctl files. By default, those beside `cases` that share its name.
    crs
        With a geographic system, such as "EPSG:4326", the coordinates are latitude then longitude.
        Otherwise they are x then y.
    precision
        Of the cases' times: "none", "generic", "year", "month" or "day". By default it is that of
        the file, where numbers from 1753 to 2199 are years.
    start, end
        The study period, written as in the files. By default, from the first case to the last.
    """
    counted = {"cases": Records.read("cases", cases, "id, count")}
    if not len(counted["cases"].ids) and precision is None:
        precision = "none"
    if controls := controls or _beside(cases, ".ctl"):
        counted["controls"] = Records.read("controls", controls, "id, count")
    census = geo = None
    if population := population or _beside(cases, ".pop"):
        census = Records.read("population", population, "id, time, population")
    if coordinates := coordinates or _beside(cases, ".geo"):
        geo = Records.read("coordinates", coordinates, "id, a coordinate, a coordinate")
    files = [records for records in (*counted.values(), census, geo) if records]

    covariates = census.width - 3 if census else 0
    precision = _precision(precision, counted["cases"], covariates)
    study = _Study.of(list(counted.values()), precision, start, end)
    ids = list(dict.fromkeys(label for records in files[::-1] for label in records.ids))
    position = {label: index for index, label in enumerate(ids)}

    def sites(records: Records) -> np.ndarray:
        return np.array([position[label] for label in records.ids], np.int64)

    cells = {name: sites(rec) * len(study) + study.step_of(rec) for name, rec in counted.items()}
    amounts = {name: records.amounts(1, "count") for name, records in counted.items()}
    # Every id and every step gets a row, so that none is overlooked for having no cases.
    rows = [np.arange(len(ids)) * len(study), np.arange(len(study)), *cells.values()]
    at_risk = None
    if census:
        at_risk = _population(census, counted["cases"], sites(census), len(ids), study)
        if at_risk.shape[1] > 1 or covariates:
            checks.within_limit("ids times steps", len(ids) * len(study), MAX_CELLS, _COARSER)
            rows = [np.arange(len(ids) * len(study))]
    kept = np.unique(np.concatenate(rows))
    site, step = np.divmod(kept, len(study))

    space = Space.from_crs(crs)
    columns = {"id": id_labels(np.array(ids, object))[site]}
    if geo:
        x, y = _places(geo, sites(geo), files, space, crs)
        columns |= {"x": x[site], "y": y[site]}
    if precision != "none":
        columns["time"] = study.edges[step].astype("M8[D]" if precision in UNITS else np.int64)
    for name, cell in cells.items():
        columns[name] = np.bincount(np.searchsorted(kept, cell), amounts[name], len(kept))
    if at_risk is not None:
        values = at_risk[site, step % at_risk.shape[1]]
        if covariates:
            columns["expected"] = values * np.diff(study.edges)[step] / np.ptp(study.edges)
        else:
            columns["population"] = values
    if counted["cases"].width > study.fields and not covariates:
        warn(f"The covariates in {files[0].name} are ignored, since no population file has them.")

    reading = f"Read SaTScan's {', '.join(records.name for records in files)}"
    order = "latitude and longitude in " if space.geographic else ""
    reading += f"; time precision: {precision}" + (f"; {order}{space.description}" if geo else "")
    source = str(Path(cases).expanduser().resolve())
    return noted_frame(columns, space.crs or "planar", f"{reading}.", source)


def _beside(cases: FileName, suffix: str) -> Path | None:
    files = (Path(cases).expanduser().with_suffix(s) for s in (suffix, suffix.upper()))
    return next((file for file in files if file.is_file()), None)


def _precision(given: Any, cases: Records, covariates: int) -> str:
    if given is not None:
        return checks.choice("precision", given, PRECISIONS)
    return precision_of(set(cases.fields[:, 2])) if cases.width - covariates > 2 else "none"


@dataclass(frozen=True)
class _Study:
    """The study period, in steps of the cases' precision."""

    precision: str
    edges: np.ndarray  # the first tick of each step, then the tick after the last

    @classmethod
    def of(cls, counted: list[Records], precision: str, start: Any, end: Any) -> "_Study":
        if precision == "none":
            if start is not None or end is not None:
                raise InputError("The cases have no times. Leave `start` and `end` out.")
            return cls(precision, np.arange(2))
        for records in counted:
            records.refuse(np.full(len(records.ids), records.width < 3), "there is no time.")
        timed = [records.times(2, precision) for records in counted if len(records.ids)]
        ticks = np.concatenate(timed) if timed else np.array([0])
        first = ticks.min() if start is None else _bound("start", start, precision)
        last = ticks.max() if end is None else _bound("end", end, precision)
        if last < first:
            raise InputError("The study period is empty. Correct `start` or `end`.")
        blocks = Blocks(0, 12 if precision == "year" else 1, precision in ("year", "month"))
        first, last = blocks.index(np.array([first, last]))
        checks.within_limit("time steps", last - first + 1, MAX_CELLS, "Use a longer unit.")
        return cls(precision, blocks.first_tick(np.arange(first, last + 2)))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def fields(self) -> int:
        """Those of a case's line, before any covariates."""
        return 2 if self.precision == "none" else 3

    def step_of(self, records: Records) -> np.ndarray:
        if self.precision == "none" or not len(records.ids):
            return np.zeros(len(records.ids), np.int64)
        step = np.searchsorted(self.edges, records.times(2, self.precision), "right") - 1
        outside = (step < 0) | (step >= len(self))
        records.refuse(outside, "the time is outside the study period. Correct `start` or `end`.")
        return step


def _bound(name: str, value: Any, precision: str) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(value) if precision == "generic" else str(value)[:10]
    if (tick := parse_time(text, precision)) is None:
        raise InputError(f"`{name}` must be written like the cases' times, not {value!r}.")
    return tick


def _population(
    census: Records, cases: Records, site: np.ndarray, sites: int, study: _Study
) -> np.ndarray:
    """[id, step]: the mean population; one column if it never changes.

    With covariates, each stratum is weighted by its cases per head over the whole map.
    """
    people = census.amounts(2, "population")
    dated = study.precision in UNITS or (
        study.precision == "none" and precision_of(set(census.fields[:, 1])) in UNITS
    )
    ticks = census.times(1, "day" if dated else "generic", middle=True)
    dates, date = np.unique(ticks, return_inverse=True)
    if not len(dates):
        raise InputError(f"{census.name} is empty. Give a population for each id.")
    edges = dates[[0, -1]] + (0, 1) if study.precision == "none" else study.edges
    checks.within_limit("ids times population dates", sites * len(dates), MAX_CELLS, "Keep fewer.")
    if census.width > 3:
        mean_share = _shares(dates, edges[[0, -1]])[:, 0]
        people = people * _stratum_rates(census, cases, people * mean_share[date])
    cell = site * len(dates) + date
    listed = np.bincount(cell, minlength=sites * len(dates)).reshape(sites, -1) > 0
    if (partial := np.take(listed.any(axis=1) & ~listed.all(axis=1), site)).any():
        warn(
            f"{census.name} lacks some of its dates for {listed_ids(census.ids[partial])}. As in "
            "SaTScan, the population is 0 at those dates."
        )
    table = np.bincount(cell, people, listed.size).reshape(listed.shape)
    return table[:, :1] if (table == table[:, :1]).all() else table @ _shares(dates, edges)


def _shares(dates: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """[date, step]: each date's part in the step's mean, along straight lines between the dates."""
    size = len(dates) * (len(edges) - 1)
    checks.within_limit("population dates times steps", size, 5 * MAX_CELLS, _COARSER)
    knots = np.union1d(edges, dates.clip(edges[0], edges[-1]))
    place = np.interp((knots[:-1] + knots[1:]) / 2, dates, np.arange(len(dates)))
    before, step = place.astype(int), np.searchsorted(edges, knots[:-1], "right") - 1
    part = np.diff(knots) / np.diff(edges)[step]
    shares = np.zeros((len(dates) + 1, len(edges) - 1))
    np.add.at(shares, (before, step), part * (1 - place + before))
    np.add.at(shares, (before + 1, step), part * (place - before))
    return shares[:-1]


def _stratum_rates(census: Records, cases: Records, exposure: np.ndarray) -> np.ndarray:
    """For each line of the population file, its stratum's cases per head."""
    covariates = census.width - 3
    fault = f"the {covariates} covariate(s) of {census.name} are missing. Add them."
    cases.refuse(np.full(len(cases.ids), cases.width < 2 + covariates), fault)
    known: dict[tuple[str, ...], int] = {}
    stratum = np.array([known.setdefault(tuple(row), len(known)) for row in census.fields[:, 3:]])
    own = np.array(
        [known.get(tuple(row), len(known)) for row in cases.fields[:, -covariates:]], int
    )
    counts = cases.amounts(1, "count")
    heads = np.bincount(stratum, exposure, len(known) + 1)
    cases.refuse(
        (heads[own] == 0) & (counts > 0), f"{census.name} has nobody with such covariates."
    )
    return (np.bincount(own, counts, len(heads)) / np.where(heads > 0, heads, 1))[stratum]


def _places(
    geo: Records, site: np.ndarray, files: list[Records], space: Space, crs: Any
) -> tuple[np.ndarray, np.ndarray]:
    """x and y by id."""
    geo.refuse(np.full(len(site), geo.width > 3), "there are more than two coordinates. Keep two.")
    placed = set(geo.ids)
    for records in files:
        unplaced = np.array([label not in placed for label in records.ids], bool)
        records.refuse(unplaced, f"there are no coordinates in {geo.name}. Add them.")
    given = np.array([geo.numbers(1, "coordinate"), geo.numbers(2, "coordinate")])
    if space.geographic:
        geo.refuse(np.abs(given[0]) > 90, "the latitude, which comes first, is not from -90 to 90.")
        given = given[::-1]
    elif crs is None:
        warn_if_degrees(*given[::-1])
    places = np.empty((2, len(placed)))
    places[:, site[::-1]] = given[:, ::-1]
    geo.refuse((places[:, site] != given).any(axis=0), "one id has two places. Keep one.")
    return places[0], places[1]
