"""The data check: findings, gaps in time, and thresholds that suit a file."""

import inspect
import math
import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data.clock import DAYS_A_MONTH, IN_DAYS, IN_MONTHS, Clock, month_numbers
from stcluster_r.data.labels import text_labels
from stcluster_r.data.later_times import LATER_TIMES
from stcluster_r.data.screening.reporting_patterns import trend_finding, weekday_finding
from stcluster_r.data.space import Space
from stcluster_r.data.times import times_as_given
from stcluster_r.errors import InputError
from stcluster_r.io.column_roles import AMOUNT_ROLES
from stcluster_r.io.columns.headings import choose_columns, header_score, window_columns
from stcluster_r.io.counts import COUNT_ROLES, OPTIONAL_ROLES, read_counts
from stcluster_r.io.events import checked_within, event_roles, read_events
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.formats.sources import open_sheet
from stcluster_r.io.heading_words import normalised
from stcluster_r.io.table import Table, read_table
from stcluster_r.notebook import notebook_html
from stcluster_r.result import plain, public_fields
from stcluster_r.verdicts import counted, text_table

FORMAT_VERSION = 1
_ROLES = ("t", *LATER_TIMES, *COUNT_ROLES)
_WIDTH = 88
# Thresholds are suggested within which about these shares of the pairs lie.
_SPACE_SHARES, _TIME_SHARES = (0.002, 0.01, 0.04), (0.02, 0.06, 0.15)
_FEWEST_PAIRS, _MOST_NEIGHBOURS = 10, 1_000
_SAMPLE = 1_500
_USUAL_DAYS = (1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 7, 14, 28, 56, 91, 182, 364)
_NEARBY = 20  # the events on each side of a gap that give the rate there
_MOST_GAPS = 5


@dataclass(frozen=True, repr=False, kw_only=True)
class DataCheck:
    """What `check_data` found. Printing it gives the whole report."""

    kind: str  # "events" or "counts"
    reading: str
    rows: int
    findings: list[str]
    first_time: str | None
    last_time: str | None
    precision: str
    gaps: list[tuple[str, str]]
    spaces: list[str]
    lags: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The check as plain values that JSON can hold."""
        header = {"method": "check_data", "format_version": FORMAT_VERSION}
        return header | plain(public_fields(self))

    def _summary(self) -> list[tuple[str, str]]:
        kind = "one event each" if self.kind == "events" else "a table of counts"
        rows = [("Rows", f"{self.rows:,}, {kind}")]
        if self.first_time is not None:
            unit = f", in whole {self.precision}s" if self.precision else ""
            rows.append(("Time span", f"{self.first_time} to {self.last_time}{unit}"))
            gaps = [f"no rows between {before} and {after}" for before, after in self.gaps]
            rows += [("" if at else "Gaps", gap) for at, gap in enumerate(gaps or ["none"])]
        for label, values in (("Distances to try", self.spaces), ("Lags to try", self.lags)):
            rows += [(label, ", ".join(values))] if values else []
        return rows

    def _repr_html_(self) -> str:
        verdict = f"{self.reading} {'' if self.findings else 'No findings.'}"
        return notebook_html(
            "Check of the data", conclusion=verdict, cautions=self.findings, summary=self._summary()
        )

    def __repr__(self) -> str:
        rows = self._summary()
        findings = [
            _wrapped(finding, f"  {number}. ") for number, finding in enumerate(self.findings, 1)
        ]
        verdict = f"{counted(len(findings), 'finding')}:" if findings else "No findings."
        return "\n\n".join([_wrapped(self.reading), text_table(rows, left=2), verdict, *findings])


def check_data(path_or_frame: Any, **options: Any) -> DataCheck:
    """Say how a file is read, what in it may mislead an analysis, and which thresholds suit it.

    Run this first on a file that you have not analysed before. It raises no warning, and a bad row
    does not stop it: each becomes a finding. Only a doubt about the whole file, such as which of
    two dates to use, is an error, which names the option to set.

    Parameters
    ----------
    path_or_frame
        Any file or frame that `read_events` takes. It is checked as a table of counts if it has
        a column of cases, and otherwise as a line list, with one event a row.
    **options
        The options of `read_events` or `read_counts` that name columns and select rows.

    Returns
    -------
    DataCheck
        `reading` says how the file was understood, and `rows` how many rows are usable. `findings`
        names repeated rows, placeholders, stray places, weekly batches and the like, each with its
        cure. `first_time`, `last_time` and `precision` describe the times, and `gaps` lists the
        longest spans with no rows that chance would not leave. `spaces` and `lags` are thresholds
        within which a small share of the pairs lie. They are a start, for when the subject suggests
        none: choose before you test, since trying many and reporting the best overstates the
        evidence.

    Examples
    --------
    >>> cases = {"incident": [1, 1, 2, 3], "x": [0, 0, 40, 90], "y": [5, 5, 70, 20],
    ...          "date": ["2024-01-05", "2024-01-05", "2024-01-09", "2024-02-11"]}
    >>> check = check_data(cases)
    >>> check.rows, check.precision, check.findings[0][:22]
    (4, 'day', 'Some rows are repeated')
    """
    known = {*inspect.signature(read_events).parameters, *inspect.signature(read_counts).parameters}
    for name in sorted(options.keys() - (known - {"path_or_frame", "quiet", "needs", "like"})):
        raise InputError(f"`{name}` is not an option of check_data().")
    named = {role: name for role in _ROLES if (name := options.pop(role, None)) is not None}
    options["within"] = checked_within(options.get("within"))
    return checked_source(path_or_frame, named, options)


def checked_source(source: Any, named: dict[str, Any], options: Mapping[str, Any]) -> DataCheck:
    """`named` are the columns by role, and `options` the rest, as `read_table` takes them."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".cas":
        raise InputError("SaTScan's files are checked as a scan reads them. Give a table here.")
    if named.get("t", named.get("time")) != named.get("time", named.get("t")):
        raise InputError("`t` and `time` are two names for one option. Give one of them.")
    if time := named.get("t", named.get("time")):
        named = named | {"t": time, "time": time}
    score = header_score(("x", "y", "t", "cases"), {r: str(name) for r, name in named.items()})
    sheet = open_sheet(source, options.get("sheet"), options.get("encoding"), score)
    is_counts = bool(named.keys() & AMOUNT_ROLES) or _has_counts(sheet)
    roles = {"required": ("cases",), "optional": OPTIONAL_ROLES} if is_counts else event_roles(None)
    read = partial(read_table, source, **roles, lenient=True, opened=sheet, **options)
    window = None if is_counts or "t_end" in named else window_columns(sheet)
    table = read(named=named if window is None else {"t": window[0]} | named)
    check = _check_of(table, is_counts)
    if window:
        try:
            table = read(named=named | {"t": window[0], "t_end": window[1]})
        except InputError:
            return check  # they are no window after all
    if "t_end" in table.columns:
        check.findings.extend(_window_findings(table, check, window))
    return check


def _window_findings(table: Table, check: DataCheck, unused: tuple[str, str] | None) -> list[str]:
    """How long the uncertain times are, beside the lags to try; and how to use `unused` columns."""
    start, end = (times_as_given(role, table.columns[role]) for role in ("t", "t_end"))
    widths, clock = end[0] - start[0], Clock(*start, table.precision)
    longer = [np.count_nonzero(widths > clock.lag("lag", lag) + clock.margin) for lag in check.lags]
    if not widths.any() or not (unused or any(longer)):
        return []
    finding = (
        f"{np.count_nonzero(widths):,} of the {len(widths):,} times are known only as windows."
    )
    if longer:
        counts = ", ".join(f"{n:,} exceed {lag}" for n, lag in zip(longer, check.lags, strict=True))
        finding += f" Of the lags to try, {counts}. A window longer than the lag tells little."
    if unused is None:
        return [finding]
    return [
        f"Columns {unused[0]!r} and {unused[1]!r} seem to be the two ends of a time. If so, "
        f"{finding} A test on either end alone can mislead: set `t` to {unused[0]!r} and `t_end` "
        f"to {unused[1]!r}, for the Knox test or a grid.",
        *(found for found in table.origin.findings if repr(unused[1]) in found),
    ]


def _has_counts(sheet: Sheet) -> bool:
    """Whether a column counts cases. In a line list, one called 'case' only numbers them."""
    for column in choose_columns(sheet, ("cases",), {}, False).get("cases", ()):
        labels = text_labels(sheet.samples[column]).tolist()
        singular = normalised(sheet.names[column]) in ("case", "caso")
        return not singular or len(set(labels)) < 0.9 * len(labels)
    return False


def stored_check(path_or_frame: Any, **options: Any) -> dict[str, Any]:
    """For R: the check's fields, and its printed form."""
    check = check_data(path_or_frame, **options)
    gaps = {"before": [gap[0] for gap in check.gaps], "after": [gap[1] for gap in check.gaps]}
    return check.to_dict() | {"gaps": gaps, "printed": repr(check)}


def _check_of(table: Table, is_counts: bool) -> DataCheck:
    columns, findings = table.columns, list(table.origin.findings)
    if not is_counts:
        needs = (("x", "Only the tests of time alone"), ("t", "Only the spatial K test"))
        findings += [
            f"{table.absent[r]} {who} can do without." for r, who in needs if r not in columns
        ]
    spaces, space = [], Space.from_crs(table.crs)
    if "x" in columns and "y" in columns:
        spaces = _suggested_distances(columns["x"], columns["y"], space)
    times = columns.get("time" if is_counts else "t")
    clock = None
    if times is not None:
        clock = Clock(*times_as_given("t", times), table.precision, offsets=table.offsets)
    if clock and spaces and not is_counts:
        points = space.embed(columns["x"], columns["y"])
        findings += filter(None, [weekday_finding(points, clock), trend_finding(points, clock)])
    return DataCheck(
        kind="counts" if is_counts else "events",
        reading=table.origin.reading,
        rows=len(table.rows),
        findings=findings,
        first_time=_time_text(clock, clock.times.min()) if clock else None,
        last_time=_time_text(clock, clock.times.max()) if clock else None,
        precision=clock.precision if clock else "",
        gaps=[
            (_time_text(clock, before), _time_text(clock, after))
            for before, after in (_time_gaps(clock, is_counts) if clock else ())
        ],
        spaces=spaces,
        lags=_suggested_lags(clock) if clock and not is_counts else [],
    )


def _time_text(clock: Any, time: float) -> str:
    return clock.text(time)[:16].replace("T", " ") if clock.dated else clock.text(time)


def _wrapped(text: str, start: str = "") -> str:
    indent = " " * len(start)
    return textwrap.fill(
        text, _WIDTH, initial_indent=start, subsequent_indent=indent, break_on_hyphens=False
    )


def _time_gaps(clock: Clock, is_counts: bool) -> list[tuple[float, float]]:
    """The longest empty spans that chance would not leave, each as the times on its two sides.

    In a table of counts, which has a row for each period, any missing period is a gap.
    """
    distinct, counts = np.unique(clock.times, return_counts=True)
    if len(distinct) < 3:
        return []
    monthly = clock.dated and clock.precision in IN_MONTHS
    scale = month_numbers(distinct).astype(float) if monthly else distinct
    spans = np.diff(scale)
    step = spans.min()
    odd = spans > 1.5 * step
    if not is_counts:
        # At the slower of the rates on its two sides, how many events would the gap have held?
        ranked, last = np.repeat(scale, counts), np.cumsum(counts)[:-1] - 1
        before, after = np.minimum(last, _NEARBY), np.minimum(len(ranked) - last - 2, _NEARBY)
        waits = [
            np.where(n >= _NEARBY // 2, (np.abs(ranked[end] - ranked[at]) + step) / (n + 1), 0)
            for n, at, end in ((before, last, last - before), (after, last + 1, last + 1 + after))
        ]
        wait = np.maximum(*waits)
        odd &= (wait > 0) & (spans - step > 2 * math.log(100 * len(spans)) * wait)
    longest = np.flatnonzero(odd)[np.argsort(-spans[odd], kind="stable")][:_MOST_GAPS]
    return [(distinct[gap], distinct[gap + 1]) for gap in np.sort(longest)]


def _suggested_distances(x: np.ndarray, y: np.ndarray, space: Space) -> list[str]:
    points = space.embed(_sample(x), _sample(y))
    first, second = np.triu_indices(points.shape[1], 1)
    squares = sum((axis[first] - axis[second]) ** 2 for axis in points)
    distances = space.from_squared(_quantiles(np.asarray(squares), _SPACE_SHARES, len(x)))
    if space.metres_per_unit is None:
        return _distinct([f"{_round(distance):g}" for distance in distances])
    metres = [_round(distance * space.metres_per_unit) for distance in distances]
    return _distinct([f"{m / 1000:g}km" if m >= 1000 else f"{m:g}m" for m in metres])


def _suggested_lags(clock: Clock) -> list[str]:
    """Round lags, none finer than the times are."""
    times = _sample(clock.times)
    first, second = np.triu_indices(len(times), 1)
    lags = _quantiles(np.abs(times[first] - times[second]), _TIME_SHARES, 0)
    known = clock.precision
    if not clock.dated:
        least = 0 if (clock.times % 1).any() else 1
        return _distinct([f"{max(_round(lag), least):g}" for lag in lags])
    if known in IN_MONTHS:
        step = IN_MONTHS[known]
        months = [step * max(1, round(lag / DAYS_A_MONTH / step)) for lag in lags]
        return _distinct([f"{n}mo" if n % 12 else f"{n // 12}y" for n in months])
    usual = np.array([days for days in _USUAL_DAYS if days >= IN_DAYS.get(known, 0)])
    return _distinct([_with_unit(usual[np.abs(np.log(usual / lag)).argmin()]) for lag in lags])


def _sample(values: np.ndarray) -> np.ndarray:
    """At random: every nth row of a sorted file would miss all close pairs."""
    if len(values) <= _SAMPLE:
        return values
    return values[np.random.default_rng(0).choice(len(values), _SAMPLE, replace=False)]


def _quantiles(values: np.ndarray, shares: tuple[float, ...], events: int) -> np.ndarray:
    apart = values[values > 0]
    if not len(apart):
        return apart
    wanted = np.array(shares) * min(1, _MOST_NEIGHBOURS / max(events * shares[-1], 1))
    return np.quantile(apart, np.minimum(np.maximum(wanted, _FEWEST_PAIRS / len(apart)), 0.5))


def _round(amount: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(amount))
    return min((digit * power for digit in (1, 2, 5, 10)), key=lambda r: abs(math.log(r / amount)))


def _with_unit(days: float) -> str:
    if days < 1:
        return f"{round(days * 24)}h"
    return f"{days:g}d" if days % 7 else f"{days / 7:g}w"


def _distinct(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))
