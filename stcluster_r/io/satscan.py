"""SaTScan's case, control, population and coordinates files, as one count table."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS, listed_ids
from stcluster_r.data.labels import id_labels
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.errors import InputError, warn
from stcluster_r.io.counts import noted_frame
from stcluster_r.io.satscan_census import census_ticks, step_shares
from stcluster_r.io.satscan_files import (
    UNITS,
    UNSPECIFIED,
    Records,
    precision_of,
)
from stcluster_r.io.satscan_steps import Steps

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
    relaxed: bool = False,
) -> "pd.DataFrame":
    """Read SaTScan's input files into a table for `scan_test` or `multiobjective_scan`.

    Repeated lines add up, and populations are interpolated between their dates, which may have
    two-digit years or read "unspecified". If the case and population files have covariates, the
    table holds expected counts that allow for them. To run a whole study, see `run_satscan`.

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
        The study period, written as in the files. By default, from the first case to the last. If
        the cases have no times, it is the span over which the population is averaged.
    relaxed
        Leave out, with a warning, the lines outside the study period and the ids that have no
        coordinates. By default they are refused.

    Returns
    -------
    pandas.DataFrame
        A row for each id and time, with the columns that the files allow.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "flu.cas").write_text("north 9 1995\\nsouth 2 1995")
    >>> _ = (folder / "flu.pop").write_text("north 90 800\\nsouth 90 1200")
    >>> read_satscan(folder / "flu.cas")["population"].tolist()
    [800.0, 1200.0]
    """
    relaxed = checks.flag("relaxed", relaxed)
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
    if relaxed and geo:
        counted = {name: _on_map(records, geo) for name, records in counted.items()}
        census = census and _on_map(census, geo)

    covariates = census.width - 3 if census else 0
    precision = _precision(precision, counted["cases"], covariates)
    study = Steps.of(list(counted.values()), precision, start, end)
    if relaxed:
        counted = {name: study.within(records) for name, records in counted.items()}
    files = [records for records in (*counted.values(), census, geo) if records]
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


def _on_map(records: Records, geo: Records) -> Records:
    placed = set(geo.ids)
    return records.without(
        np.array([i not in placed for i in records.ids], bool), f"not in {geo.name}"
    )


def _precision(given: Any, cases: Records, covariates: int) -> str:
    if given is not None:
        return checks.choice("precision", given, PRECISIONS)
    return precision_of(set(cases.fields[:, 2])) if cases.width - covariates > 2 else "none"


def _population(
    census: Records, cases: Records, site: np.ndarray, sites: int, study: Steps
) -> np.ndarray:
    """[id, step]: the mean population; one column if it never changes.

    With covariates, each stratum is weighted by its cases per head over the whole map.
    """
    people = census.amounts(2, "population")
    given = set(census.fields[:, 1]) - {UNSPECIFIED}
    undated = study.precision == "none" and not study.years
    dated = precision_of(given) in UNITS if undated else bool(study.years)
    ticks = census_ticks(census, dated, int(study.edges[0]), study.years)
    dates, date = np.unique(ticks, return_inverse=True)
    if not len(dates):
        raise InputError(f"{census.name} is empty. Give a population for each id.")
    edges = dates[[0, -1]] + (0, 1) if undated else study.edges
    checks.within_limit("ids times population dates", sites * len(dates), MAX_CELLS, "Keep fewer.")
    if census.width > 3:
        mean_share = step_shares(dates, edges[[0, -1]])[:, 0]
        people = people * _stratum_rates(census, cases, people * mean_share[date])
    cell = site * len(dates) + date
    listed = np.bincount(cell, minlength=sites * len(dates)).reshape(sites, -1) > 0
    if (partial := np.take(listed.any(axis=1) & ~listed.all(axis=1), site)).any():
        warn(
            f"{census.name} lacks some of its dates for {listed_ids(census.ids[partial])}. As in "
            "SaTScan, the population is 0 at those dates."
        )
    table = np.bincount(cell, people, listed.size).reshape(listed.shape)
    return table[:, :1] if (table == table[:, :1]).all() else table @ step_shares(dates, edges)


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
