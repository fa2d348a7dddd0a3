"""The report: one page that holds everything, and needs no network."""

import html
import inspect
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

import stcluster_r
from stcluster_r.data.checks import page_title
from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import Events, clock_of, lacks_of, offsets_of
from stcluster_r.data.formatting import period_words
from stcluster_r.data.network import placement_of
from stcluster_r.data.time_zones import on_own_clock
from stcluster_r.data.units import Unit
from stcluster_r.data.user_units import DISTANCES, LAGS, distance_unit, in_user_units, lag_unit
from stcluster_r.errors import InputError, printable
from stcluster_r.io.write.atomic import write_files
from stcluster_r.io.write.export import checked_result
from stcluster_r.io.write.targets import REPORT_SUFFIXES, checked_target
from stcluster_r.plots.description import Text
from stcluster_r.plots.maps import data_map, has_places
from stcluster_r.report.pictures import Picture, picture_of
from stcluster_r.report.rendering import date_texts, page_heading, page_style, rendered
from stcluster_r.report.tables import PageRow, table_html
from stcluster_r.result import (
    Columns,
    Result,
    data_of,
    described,
    flat_column,
    inputs_of,
    overlaid,
    parts_of,
    plain,
    public_fields,
)
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.verdicts import TextTable, counted, text_and_tables

_NO_EFFECT_ON_THE_ANSWER = ("threads", "executor", "progress", "backend", "block_size", "device")
_MOST_ROWS = 50
_MOST_LISTED = 10
# The columns that tell a table's rows apart. They come first, and head each part of a wide table.
_KEYS = ("group", "cluster", "space_band", "time_band", "id")
# What is read first in a table of bands, and so must stand in its first part.
_GRID_FIRST = ["observed", "expected", "ratio", "ratio_lower", "ratio_upper"]
_GRID_FIRST += ["tau", "tau_lower", "tau_upper", "adjusted_p_value", "excess"]
_BAND_ENDS = ("space_from", "space_to", "time_from", "time_to")  # which its label states
# The same for a scan's clusters.
_CLUSTER_FIRST = ["place", "start", "end", "observed", "expected", "relative_risk", "p_value"]
_CLUSTER_FIRST += ["signal", "recurrence_time", "gumbel_p_value"]
_FIGURES = re.compile(r"[-+\d.,e%*;()<> ]*")
# Labels and years, which read wrongly with thousands marks.
_UNGROUPED = {"id", "first", "second", "seed", "centre", "start", "end", "time", "t", "event"}
_UNGROUPED |= {"first_id", "source", "chain", "group", "raised", "onset", "LOC_ID"}


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    command: str | None = None,
    boundaries: Any = None,
    title: str | None = None,
) -> Path:
    """Write one self-contained HTML page: the finding, its limits, plots, a map and tables.

    The page has no scripts. Its map shows where each event lies, so treat it as you would the data.

    Parameters
    ----------
    result
        What any method returned.
    path
        Ends in .html.
    command
        The code to show as reproducing the result. By default, the Python call.
    boundaries
        Polygons or lines to draw under the map, such as districts or streets: the name of a GIS
        file, a GeoDataFrame, a Window, or shapely's shapes.
    title
        The page's heading, such as "Burglaries in Ward 6, 2024". By default, the method's name and
        the rows that were chosen.

    Returns
    -------
    The file written.

    Examples
    --------
    >>> import tempfile
    >>> from stcluster_r import datasets, knox_test
    >>> result = knox_test(datasets.burkitt(), space=10, time=180, seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(result, f"{folder}/knox.html").name
    'knox.html'
    """
    result = checked_result(result)
    if command is not None and not isinstance(command, str):
        raise InputError(f"`command` must be one piece of text, not a {type(command).__name__}.")
    title = None if title is None else page_title(title)
    target = checked_target("path", path, REPORT_SUFFIXES, [*inputs_of(result), boundaries])
    reading = origin_of(data_of(result)).reading
    readings = [reading] if reading else []
    command = command or _python_call(result)
    write_files({target: report_page(result, command, readings, [], boundaries, title)})
    return target


def report_page(
    result: Result,
    command: str,
    readings: Sequence[str],
    cautions: Sequence[str],
    boundaries: Any = None,
    title: str | None = None,
) -> str:
    """The HTML. `readings` say how the files were read, and `cautions` are the run's warnings."""
    parts, selection = parts_of(result), origin_of(data_of(result)).selection
    studied = [f"{parts.title}." if title else "", _studied(data_of(result))]
    heading = printable(title) if title else page_heading(result)
    if selection and not heading.endswith(f": {selection}"):
        studied.append(f"Rows chosen: {selection}.")
    findings = [text.replace("`", "") for text in origin_of(data_of(result)).findings]
    cautions = [text for text in dict.fromkeys(cautions) if text not in findings]
    return rendered(
        resources.files(__package__) / "page.html",
        style=page_style(),
        title=heading,
        studied=printable(" ".join(filter(None, studied))),
        findings=findings,
        conclusion=parts.conclusion(),
        summary=parts.summary(),
        details=list(map(_detail_html, text_and_tables(parts.details))),
        limits=parts.limits,
        cautions=[*cautions, *_left_out(result)],
        images=_images(result, boundaries),
        tables=[_shown_table(*each, data_of(result)) for each in parts.tables().items()],
        most_rows=_MOST_ROWS,
        readings=readings,
        version=stcluster_r.__version__,
        seed=getattr(result, "seed", None),
        command=command,
    )


def _studied(data: Any) -> str:
    """How many events or cases, from when, and in which file."""
    if isinstance(data, Events):
        words = counted(len(data), "event")
        if len(data) and "time" not in lacks_of(data):
            ends = clock_of(data).written(np.array([data.t.min(), data.t.max()]))
            words += f" {period_words(*ends)}"
    elif isinstance(data, StudyGrid):
        words = counted(data.total_cases, "case")
        words += f" at {counted(len(data.x), 'site')}" * data.mapped
        if (periods := data.periods) and periods.dated:
            words += f" {period_words(periods.start(0), periods.end(len(periods) - 1))}"
    else:
        return ""
    source = origin_of(data).source
    return f"{words}, in {Path(source).name}." if source else f"{words}."


def _left_out(result: Result) -> list[str]:
    """A caution about the rows that the reader dropped, if any."""
    rows = list(origin_of(data_of(result)).dropped_rows)
    if not rows:
        return []
    shown = ", ".join(map(str, rows[:20])) + (", …" if len(rows) > 20 else "")
    return [f"Incomplete rows were left out of the analysis: {len(rows):,} in all (row {shown})."]


def _python_call(result: Result) -> str:
    """The call that made a result, as far as the result keeps its arguments."""
    function = getattr(stcluster_r, parts_of(result).name, None)
    if not inspect.isfunction(function):
        return ""
    kept = {name: plain(value) for name, value in public_fields(result).items() if _is_short(value)}
    data, *options = inspect.signature(function).parameters.values()
    words, unknown = [data.name], []
    for option in options:
        if option.name in _NO_EFFECT_ON_THE_ANSWER:
            continue
        if option.name in ("network", "metric") and placement_of(data_of(result)):
            words += ["network=network"] * (option.name == "network")
        elif option.name in kept:
            value = _as_typed(data_of(result), option.name, kept[option.name])
            shown = re.sub(r"'(-?)Infinity'", r"float('\1inf')", repr(value))
            words.append(f"{option.name}={shown}")
        elif option.default is option.empty:
            words.append(f"{option.name}={option.name}")
        elif option.name != "network":
            unknown.append(option.name)
    remark = f"  # add {', '.join(unknown)} if you set them" if unknown else ""
    return f"stcluster_r.{parts_of(result).name}({', '.join(words)}){remark}"


def _as_typed(data: Any, name: str, value: Any) -> Any:
    """A plain value of an argument, with the user's unit if it is a distance or a lag."""
    if isinstance(value, list):
        return [_as_typed(data, name, each) for each in value]
    if not isinstance(value, float) or name not in {*DISTANCES, *LAGS, "time"}:
        return value
    unit = distance_unit(data) if name in DISTANCES else lag_unit(data)
    if unit.name == "months":  # which a bare number would not say
        unit = Unit(unit.name, symbol="mo")
    return unit.argument(value)


def _is_short(value: Any) -> bool:
    return np.isscalar(value) or (isinstance(value, np.ndarray) and value.size <= 200)


def _images(result: Result, boundaries: Any) -> list[Picture]:
    """Each plot that the result can draw, and a map of the data unless one of them is a map."""
    plots = []
    for kind in parts_of(result).plots:
        with suppress(InputError):  # such as the time line of a scan over space
            plots.append(described(result, kind))
    if not any(plot.ground for plot in plots) and has_places(data_of(result)):
        plots.append(data_map(data_of(result)))
    return [
        picture_of(overlaid(plot, result, None, boundaries) if plot.ground else plot)
        for plot in plots
        if not all(isinstance(mark, Text) for mark in plot.marks)
    ]


@dataclass(frozen=True)
class _ShownTable:
    name: str
    html: str  # empty if there are no rows
    total: int  # of rows, shown or not


def _shown_table(name: str, table: Columns, data: Any) -> _ShownTable:
    if not (total := len(next(iter(table.values()), []))):
        return _ShownTable(name, "", 0)
    names = [*map(str, table)]
    known = (*_KEYS, "space", "lag") if "space" in names and total > 1 else _KEYS
    keys = [key for key in known if key in names] or names[:1]
    columns = {str(key): flat_column(_few(values[:_MOST_ROWS])) for key, values in table.items()}
    first = _CLUSTER_FIRST if "relative_risk" in names else []
    if "space_band" in names:
        first = _GRID_FIRST
        names = [key for key in names if not _is_in_a_label(key, names)]
    names.sort(key=lambda key: first.index(key) if key in first else math.inf)
    columns = {key: columns[key] for key in (*keys, *names)}
    columns = in_user_units(data, on_own_clock(columns, offsets_of(data)))
    texts = [_texts(values, key not in _UNGROUPED) for key, values in columns.items()]
    headings = [key.replace("_", " ") for key in columns]
    if total == 1 and len(columns) > 4:  # one long row reads better as a list
        rows = [PageRow([key, cell]) for key, (cell,) in zip(headings, texts, strict=True)]
        return _ShownTable(name, table_html(["quantity", "value"], rows, [False, False]), total)
    rows = list(map(PageRow, zip(*texts, strict=True)))
    numeric = [values.dtype.kind in "iuf" for values in columns.values()]
    return _ShownTable(name, table_html(headings, rows, numeric, len(keys)), total)


def _is_in_a_label(column: str, columns: Sequence[str]) -> bool:
    return column in _BAND_ENDS and f"{column.split('_')[0]}_band" in columns


def _few(cells: Any) -> Any:
    """A column whose lists, such as a cluster's members, end in a count of the rest."""
    if not len(cells) or not isinstance(cells[0], list | tuple | np.ndarray):
        return cells
    texts = (", ".join(map(str, plain(cell[:_MOST_LISTED]))) for cell in cells)
    more = (len(cell) - _MOST_LISTED for cell in cells)
    return [text + f" and {n:,} more" * (n > 0) for text, n in zip(texts, more, strict=True)]


def _detail_html(piece: str | TextTable) -> str:
    """A part of what the result prints under its summary."""
    if isinstance(piece, str):
        lines = re.split(r"\n(?! {4})|(?<=\S) {3}", piece)  # a line with a deeper indent runs on
        texts = (html.escape(printable(" ".join(line.split()))) for line in lines if line.strip())
        return "\n".join(f'<p class="note">{text}</p>' for text in texts)
    headings, *rows = ([cell.strip() for cell in row] for row in piece.rows)
    if not rows:
        return ""
    numeric = [all(map(_FIGURES.fullmatch, cells)) for cells in zip(*rows, strict=True)]
    return table_html(headings, list(map(PageRow, rows)), numeric)


def _texts(values: np.ndarray, grouped: bool) -> list[str]:
    if values.dtype.kind == "M":
        return date_texts(values)
    return [_text(cell, "," if grouped else "") for cell in values.tolist()]


def _text(cell: Any, group: str) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return cell
    if math.isinf(cell):
        return "∞" if cell > 0 else "−∞"
    if cell == int(cell) and abs(cell) < 1e18:
        return f"{int(cell):{group}}"
    return f"{cell:{group}.2f}" if 1e4 <= abs(cell) < 1e15 else f"{cell:{group}.6g}"
