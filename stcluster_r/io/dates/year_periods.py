"""Dates that are a year and a period in it: a week, a month or a quarter."""

import datetime as dt
import re
from collections.abc import Collection
from typing import NamedTuple

from stcluster_r.errors import InputError
from stcluster_r.io.dates.text import MONTHS, full_year, plain_text
from stcluster_r.io.heading_words import normalised, time_part
from stcluster_r.io.options import Notes, Options

_MARKS = {
    "week": r"w|wk|week|ew|cw|kw|s|se|sem|semana|semaine|(?:epi|iso|mmwr) ?(?:week|wk)",
    "month": r"m|month|mes",
    "quarter": r"q|qtr|quarter",
}
_MARK = "|".join(f"(?P<{kind}>{marks})" for kind, marks in _MARKS.items())
_GAP = r"[-/_., ]*"
_YEAR, _NUMBER = r"(?P<year>[12]\d{3})", r"(?P<number>\d\d?)"
_FORMS = [
    re.compile(rf"{_YEAR}{_GAP}(?:{_MARK}){_GAP}{_NUMBER}(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"(?:{_MARK}){_GAP}{_NUMBER}(?:[-/_., ]+| of | de ){_YEAR}"),
    re.compile(rf"(?:{_MARK}){_GAP}{_YEAR}{_GAP}{_NUMBER}"),
    re.compile(rf"{_YEAR} ?[-/_ ] ?{_NUMBER}"),
    re.compile(rf"{_NUMBER} ?[-/_] ?{_YEAR}"),
]
_NAMED_MONTH = [
    re.compile(rf"(?P<name>[a-z]+)(?:{_GAP}| de | of ){_YEAR}"),
    re.compile(rf"{_YEAR}{_GAP}(?P<name>[a-z]+)"),
]
# These could be something else, so they count only under a heading that says week or month.
_UNDER_A_HEADING = [
    re.compile(rf"{_YEAR}\.(?P<number>\d\d)"),
    re.compile(rf"{_NUMBER}\.{_YEAR}"),
    re.compile(r"(?P<name>[a-z]+)[-/' ](?P<year>\d\d)"),
    re.compile(r"(?P<year>\d\d)-?(?P<week>w)(?P<number>\d\d)"),
]
_EPIDEMIOLOGICAL = re.compile(r"\b(epi|mmwr|cdc)|\b(se|ew|sem (not|pri))\b")
_SYSTEMS = {"iso": "ISO weeks", "epi": "epidemiological weeks"}


class YearPeriod(NamedTuple):
    year: int
    number: int
    kind: str = ""  # where the text itself shows it
    day: int = 0  # of an ISO week, from 1
    mark: str = ""  # the letters before a week's number


class PeriodStarts(NamedTuple):
    days: dict[YearPeriod, dt.datetime | None]  # None where there is no such period
    precision: str
    how: str


def split_period(text: str, headed: bool = False) -> YearPeriod | None:
    """'2024-W06', 'Q1 2024', '06/2024' or 'June 2024'."""
    if len(text) > 30:
        return None
    text = plain_text(text)
    for form in (*_FORMS, *_NAMED_MONTH, *(_UNDER_A_HEADING if headed else ())):
        if not (found := form.fullmatch(text)):
            continue
        parts = found.groupdict()
        year = full_year(int(parts["year"]))
        if "name" in parts:
            month = MONTHS.get(parts["name"])
            return YearPeriod(year, month, "month") if month else None
        kind = next((kind for kind in _MARKS if parts.get(kind)), "")
        if parts.get("day") and kind != "week":
            return None
        return YearPeriod(
            year, int(parts["number"]), kind, int(parts.get("day") or 0), parts.get("week") or ""
        )
    return None


def period_kind(name: str, numbers: Collection[int], options: Options) -> str:
    """Whether numbers that follow a year are weeks, months or quarters; '' if nothing shows it."""
    if options.weeks or options.date_order == "ym":
        return "week" if options.weeks else "month"
    if (part := time_part(name)) in _MARKS:
        return part
    if "period" in options.remembered:
        return options.remembered["period"]
    beyond = {number for number in numbers if 12 < number <= 53}
    # One 13 among twelve months is more likely a slip.
    return "week" if beyond and (beyond != {13} or len(set(numbers)) < 4) else ""


def period_starts(
    name: str, periods: Collection[YearPeriod], kind: str, options: Options, notes: Notes
) -> PeriodStarts:
    """The first day of each period. `kind` is for those that do not show their own."""
    kinds = {period.kind or kind for period in periods}
    if len(kinds) > 1:
        raise InputError(f"Column {name!r} mixes {'s and '.join(sorted(kinds))}s. Use one kind.")
    (kind,) = kinds
    notes.layout["period"] = kind
    if kind != "week":
        months = 3 if kind == "quarter" else 1
        return PeriodStarts(
            {period: _month_start(period, months) for period in periods}, kind, f"{kind}s"
        )
    starts = {system: {p: _week_start(p, system) for p in periods} for system in _SYSTEMS}
    system = _week_system(name, starts, options, notes)
    if any(period.day for period in periods):
        return PeriodStarts(starts[system], "", f"days of {_SYSTEMS[system]}")
    return PeriodStarts(starts[system], "week", _SYSTEMS[system])


def _month_start(period: YearPeriod, months: int) -> dt.datetime | None:
    try:
        return dt.datetime(period.year, (period.number - 1) * months + 1, 1)
    except ValueError:
        return None


def _week_start(period: YearPeriod, system: str) -> dt.datetime | None:
    from epiweeks import Week

    try:
        first = Week(period.year, period.number, "cdc" if system == "epi" else "iso").startdate()
    except (ValueError, OverflowError):
        return None
    return dt.datetime.combine(first, dt.time()) + dt.timedelta(max(0, period.day - 1))


def _week_system(
    name: str,
    starts: dict[str, dict[YearPeriod, dt.datetime | None]],
    options: Options,
    notes: Notes,
) -> str:
    """ISO weeks start on Monday and epidemiological ones on Sunday. Their 53rd weeks differ."""
    marks = {period.mark for period in starts["iso"]}
    words = " ".join([normalised(name), *sorted(marks)])
    said = "iso" if "iso" in words else "epi" if _EPIDEMIOLOGICAL.search(words) else None
    unknown = {system: list(days.values()).count(None) for system, days in starts.items()}
    shown = min(unknown, key=unknown.__getitem__) if unknown["iso"] != unknown["epi"] else None
    system = options.known("weeks") or shown or said
    both = [(day, starts["epi"][period]) for period, day in starts["iso"].items()]
    apart = {iso - epi for iso, epi in both if iso and epi}
    if not system and len(apart) > 1 and not marks <= {"w", "kw", "cw"}:
        notes.findings.append(
            f"The weeks in {name!r} are taken as ISO weeks. If they are epidemiological (MMWR) "
            "weeks, lags across a new year are a week off, since other years then have a 53rd "
            "week. Set `weeks` to iso or epi to be sure."
        )
    notes.layout["weeks"] = system or "iso"
    return system or "iso"
