"""The report: one page that holds everything, and needs no network."""

import inspect
import os
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

import stcluster_r
from stcluster_r.data.dataset import facts_of, origin_of
from stcluster_r.data.events import offsets_of
from stcluster_r.errors import InputError
from stcluster_r.io.write.atomic import write_files
from stcluster_r.io.write.export import checked_result
from stcluster_r.io.write.targets import REPORT_SUFFIXES, checked_target
from stcluster_r.report.figures import images
from stcluster_r.report.tables import MOST_ROWS, narrowed, shown_table
from stcluster_r.report.templates import rendered
from stcluster_r.result import Result, data_of, inputs_of, parts_of, plain, public_fields

_LAGS = ("time", "lags", "time_breaks", "step", "time_constant")
_NO_EFFECT_ON_THE_ANSWER = ("threads", "executor", "progress", "backend", "block_size", "device")


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    command: str | None = None,
    boundaries: Any = None,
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
    target = checked_target("path", path, REPORT_SUFFIXES, [*inputs_of(result), boundaries])
    reading = origin_of(data_of(result)).reading
    readings = [reading] if reading else []
    command = command or _python_call(result)
    write_files({target: report_page(result, command, readings, [], boundaries)})
    return target


def report_page(
    result: Result,
    command: str,
    readings: Sequence[str],
    cautions: Sequence[str],
    boundaries: Any = None,
) -> str:
    parts, offsets = parts_of(result), offsets_of(data_of(result))
    findings = [text.replace("`", "") for text in origin_of(data_of(result)).findings]
    cautions = [text for text in dict.fromkeys(cautions) if text not in findings]
    return rendered(
        resources.files(__package__) / "page.html",
        title=parts.title,
        findings=findings,
        conclusion=parts.conclusion(),
        summary=parts.summary(),
        details=narrowed(parts.details()),
        limits=parts.limits,
        cautions=[*cautions, *_left_out(result)],
        images=images(result, boundaries),
        tables=[shown_table(name, table, offsets) for name, table in parts.tables().items()],
        most_rows=MOST_ROWS,
        readings=readings,
        version=stcluster_r.__version__,
        seed=getattr(result, "seed", None),
        command=command,
    )


def _left_out(result: Result) -> list[str]:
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
        if option.name in kept:
            shown = re.sub(r"'(-?)Infinity'", r"float('\1inf')", repr(kept[option.name]))
            if option.name in _LAGS and facts_of(data_of(result))["time_unit"] == "months":
                shown = re.sub(r"(\d+)\.0\b", r"'\1mo'", shown)
            words.append(f"{option.name}={shown}")
        elif option.default is option.empty:
            words.append(f"{option.name}={option.name}")
        else:
            unknown.append(option.name)
    remark = f"  # add {', '.join(unknown)} if you set them" if unknown else ""
    return f"stcluster_r.{parts_of(result).name}({', '.join(words)}){remark}"


def _is_short(value: Any) -> bool:
    return np.isscalar(value) or (isinstance(value, np.ndarray) and value.size <= 200)
