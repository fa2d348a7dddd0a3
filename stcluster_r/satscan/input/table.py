"""SaTScan's case, control, population and coordinates files, as one count table."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.data.dataset import Origin, notes_text
from stcluster_r.data.labels import id_labels
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.errors import InputError, warn
from stcluster_r.io.counts import noted_frame
from stcluster_r.io.formats.dbase import companion
from stcluster_r.satscan.input.data_sets import COUNT_FIELDS, Counted
from stcluster_r.satscan.input.dates import UNITS
from stcluster_r.satscan.input.places import COORDINATE_FIELDS, Places, places_by_id
from stcluster_r.satscan.input.populations import POPULATION_FIELDS, PopulationFile, baseline_of
from stcluster_r.satscan.input.records import Records, plain_records
from stcluster_r.satscan.input.study_period import (
    StudyPeriod,
    census_period,
    implied_period,
    implied_precision,
)

if TYPE_CHECKING:
    import pandas as pd

FileName = str | os.PathLike[str]
PRECISIONS = ("none", "generic", *UNITS)
_FILES = {  # by argument: the usual suffix, and the fields of a line
    "cases": (".cas", COUNT_FIELDS),
    "controls": (".ctl", COUNT_FIELDS),
    "population": (".pop", POPULATION_FIELDS),
    "coordinates": (".geo", COORDINATE_FIELDS),
}
_OUTSIDE = ". Correct `start` or `end`, or set `relaxed`."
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
    table holds expected counts that adjust for them. To run a whole study, see `run_satscan`.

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
    relaxed, space = checks.flag("relaxed", relaxed), Space.from_crs(crs)
    paths = _paths(cases=cases, controls=controls, population=population, coordinates=coordinates)
    files = {name: plain_records(name, path, _FILES[name][1]) for name, path in paths.items()}
    places = _places(files, space, crs, relaxed)
    located = {
        name: places.located(records, "Add it there, or set `relaxed` to leave it out.")
        for name, records in files.items()
    }
    census = located.pop("population", [None])[0]
    located.pop("coordinates", None)
    covariates = census.width - 3 if census else 0
    if precision is None:
        precision = implied_precision(located["cases"][0], covariates)
    checks.choice("precision", precision, PRECISIONS)
    study = implied_period([records for records, _ in located.values()], precision, start, end)
    counted = {
        name: Counted.of(*lines, len(places), study, None if relaxed else _OUTSIDE)
        for name, lines in located.items()
    }
    if not covariates and any(map(any, counted["cases"].covariates())):
        name = paths["cases"].name
        warn(f"The covariates in {name} are ignored, since no population file has them.")
    at_risk = {}
    if census:
        over = study if precision != "none" or start is not None else census_period(census)
        at_risk = _at_risk(PopulationFile.of(census, places, over), counted["cases"], over)

    reading = f"Read SaTScan's {', '.join(records.name for records in files.values())}"
    order = "latitude and longitude in " if space.geographic else ""
    system = f"; {order}{space.description}" if "coordinates" in files else ""
    source, *others = (str(path.resolve()) for path in paths.values())
    return noted_frame(
        _columns(places, space, study, counted, at_risk),
        space.crs or "planar",
        f"{reading}; time precision: {precision}{system}.",
        source,
        notes=notes_text(Origin(other_files=tuple(others))),
    )


def _paths(**given: Any) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for name, path in given.items():
        if paths and not path:
            path = companion(paths["cases"], _FILES[name][0])
        elif not isinstance(path, str | os.PathLike):
            raise InputError(f"`{name}` must be a file name, not a {type(path).__name__}.")
        if path is not None:
            paths[name] = Path(path).expanduser()
    return paths


def _places(files: dict[str, Records], space: Space, crs: Any, relaxed: bool) -> Places:
    """A site for each id, in the order of the files. The scan merges those at one place."""
    if "coordinates" not in files:
        ids = dict.fromkeys(label for records in reversed(files.values()) for label in records.ids)
        return Places([[label] for label in ids], {label: n for n, label in enumerate(ids)})
    geo = files["coordinates"]
    if not space.geographic:
        geo.refuse(geo.column(3) != "", "there are more than two coordinates. Keep two.")
    place_of = places_by_id(geo, space.geographic, "If they are x and y, give their own `crs`.")
    points = np.array(list(place_of.values()))
    if crs is None:
        warn_if_degrees(*points.T[::-1])
    site_of = {label: site for site, label in enumerate(place_of)}
    return Places([[label] for label in place_of], site_of, geo.name, relaxed, points)


def _at_risk(census: PopulationFile, cases: Counted, study: StudyPeriod) -> dict[str, np.ndarray]:
    """[site, step]: the mean population, or with covariates the expected cases.

    A population that never changes has one column.
    """
    edges = study.edges[[0, -1]] if census.is_constant else study.edges
    checks.within_limit("ids times steps", census.sites * (len(edges) - 1), MAX_CELLS, _COARSER)
    if list(census.strata) != [()]:
        return {"expected": baseline_of(census, cases, edges)[0]}
    (exposure,) = census.person_time(edges)
    # Rounded, so that 800 people do not come to 799.9999999999999.
    return {"population": np.round(exposure / np.diff(edges), 9)}


def _columns(
    places: Places,
    space: Space,
    study: StudyPeriod,
    counted: dict[str, Counted],
    at_risk: dict[str, np.ndarray],
) -> dict[str, np.ndarray]:
    steps = len(study)
    cells = {name: lines.site * steps + lines.period for name, lines in counted.items()}
    # Every id and every step gets a row, so that none is overlooked for having no cases.
    rows = [np.arange(len(places)) * steps, np.arange(steps), *cells.values()]
    if any(name == "expected" or table.shape[1] > 1 for name, table in at_risk.items()):
        rows = [np.arange(len(places) * steps)]
    kept = np.unique(np.concatenate(rows))
    site, step = np.divmod(kept, steps)
    columns = {"id": id_labels(np.array([label for (label,) in places.ids], object))[site]}
    if places.coordinates is not None:
        x, y = places.coordinates.T[:: -1 if space.geographic else 1]
        columns |= {"x": x[site], "y": y[site]}
    if study.precision != "none":
        columns["time"] = study.edges[step].astype("M8[D]" if study.dated else np.int64)
    for name, cell in cells.items():
        columns[name] = np.bincount(np.searchsorted(kept, cell), counted[name].count, len(kept))
    return columns | {name: table[site, step % table.shape[1]] for name, table in at_risk.items()}
