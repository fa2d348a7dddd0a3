"""Dates and times of day in text, and the order of day and month in a column of them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stcluster_r.errors import InputError

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LATEST_YEAR = 2049  # that two digits stand for
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
MONTHS = {
    name[:length]: month
    for names in _MONTH_NAMES
    for month, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
    if name[:length] != "jui"  # June or July
}
_FILLERS = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom|lun|martes|mie|jue|vie)[a-z-]*"
    r"|(?<=\d)(st|nd|rd|th)\b|\b(of|de|del|at|as|a las|a|um)\b"
)
_CLOCK = re.compile(
    r"""(?:^|(?<=[\st:_]))(?P<hour>\d\d?)
    ([:h](?P<minute>\d\d)([:m](?P<second>\d\d([.,]\d+)?)s?)?(\s?h(r?s)?\b)?|\s?h\b|(?=\s*[ap]\.?\s?m\b))
    \s*((?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>z|[a-z]+(/[a-z_-]+)+|[a-z]{2,4})?
    \s*((?P<sign>[-+])(?P<hours>\d\d?)(:?(?P<minutes>\d\d))?)?
    \s*(\((?P<remark>[^()]*)\)|\[[^\]]*\]|(?<=\s)[a-z]{3,4})?$""",
    re.VERBOSE,
)
_REWRITES = [
    # Unix's date and Java put the year last: Wed Jan 31 14:30:00 EST 2024.
    (re.compile(r"^(\D+\d\d?) +(\d\d?:\d\d(?::\d\d)?(?: \S+)?) (\d{4})$"), r"\1 \3 \2"),
    (re.compile(r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(?=z?$|[-+ ])"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d+[-/.]\d+[-/.]\d+)$"), r"\2 \1"),
    # Cameras write 2024:01:31 14:30:00, and file names 2024-01-31-14-30-00.
    (re.compile(r"^(\d{4}):(\d\d):(\d\d) "), r"\1-\2-\3 "),
    (re.compile(r"^(\d{4}-\d\d-\d\d)[-_ ](\d\d)-(\d\d)-(\d\d)$"), r"\1 \2:\3:\4"),
    (re.compile(r"(?<=\d{4}) (\d\d?)\.(\d\d)$"), r" \1:\2"),
    (re.compile(r"^(\d+[-/.]\d+[-/.]\d+) (\d\d)(\d\d)$"), r"\1 \2:\3"),
    # Oracle and Db2 put points in a time of day: 31-JAN-24 02.30.00.000000 PM.
    (re.compile(r"^(\w+-\w+-\d+)[ -](\d\d?)\.(\d\d)\.(\d\d)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\d+[-/]\d+[-/]\d+)(z| [a-z]{1,3}t| utc)$"), r"\1 00:00 \2"),
    (re.compile(r"(?<=:\d\d):(?!\d)"), ""),
    (re.compile(r"\b([ecmp])(?:astern|entral|ountain|acific)(?: time)?$"), r"\1t"),
    (re.compile(r"\b([ecmp])(?:astern|entral|ountain|acific) ([sd])[a-z]+ time$"), r"\1\2t"),
]
_UTC = dt.timedelta()
_EAST_ASIAN = [
    (re.compile(r"\s*[年月년월]\s*"), "-"),
    (re.compile(r"[日일号號]|[(（][月火水木金土日一二三四五六월화수목금토일-]+[)）]"), " "),
    (re.compile(r"(\d)\s*[時时시點点]\s*(\d+)\s*[分분]\s*(\d+)\s*[秒초]"), r"\1:\2:\3"),
    (re.compile(r"(\d)\s*[時时시點点]\s*(\d+)\s*[分분]"), r"\1:\2"),
    (re.compile(r"(\d)\s*[時时시點点]"), r"\1:00"),
    (re.compile(r":(\d)(?!\d)"), r":0\1"),
    (re.compile(r"(?:上午|午前|오전)\s*([\d:]+)"), r" \1 am"),
    (re.compile(r"(?:下午|午後|오후)\s*([\d:]+)"), r" \1 pm"),
]


class WrittenDate(NamedTuple):
    """A date's three numbers as written, whose order may still be unknown."""

    fields: tuple[int, int, int]
    order: str | None  # where the text itself shows it
    short_year: bool
    clock: dt.timedelta  # from local midnight
    zone: str | dt.timedelta  # its name, or its offset; '' for none


def ascii_digits(text: str) -> str:
    """With the digits of any other script as 0 to 9."""
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def plain_text(text: str) -> str:
    """In lower case, without accents or the marks by which spreadsheets keep a cell text."""
    if not text.isascii():
        text = ascii_digits(text)
        for form, rewritten in _EAST_ASIAN:
            text = form.sub(rewritten, text)
    text = unicodedata.normalize("NFKD", text.lower())
    text = re.sub("[\u2010-\u2015\u2212]", "-", text).encode("ascii", "ignore").decode()
    return text.strip().lstrip("'=").strip('"').removesuffix("-")


def from_iso(text: str) -> dt.datetime | None:
    text = text.strip()
    # Python would take a week for its Monday, and a zone after a date for a time.
    if text[4:5] != "-" or text[5:6] == "W" or text[10:11] in ("+", "-"):
        return None
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        return None


def split_date(text: str) -> WrittenDate | None:
    """A date's three numbers and its clock time, with no guess at the order."""
    if len(text) > 120:
        return None
    text = plain_text(text)
    if stamp := re.fullmatch(r"\\?/date\((-?\d{1,13})([-+]\d{4})?\)\\?/", text):  # of .NET
        return WrittenDate(
            (1970, 1, 1), "ymd", False, dt.timedelta(milliseconds=int(stamp[1])), _UTC
        )
    for form, rewritten in _REWRITES:
        text = form.sub(rewritten, text)
    clock: dt.timedelta | None = dt.timedelta()
    zone: str | dt.timedelta = ""
    if found := _CLOCK.search(text):
        clock, zone = _clock(found), _zone(found)
        text = re.sub(r"(?<=\d)[t:_]$", "", text[: found.start()])
    if clock is None:
        return None
    if found and (compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)\s*", text)):
        text = "-".join(compact.groups())
    elif ordinal := re.fullmatch(r"([12]\d{3})-(00[1-9]|0[1-9]\d|[12]\d\d|3[0-6]\d)", text):
        day = dt.date(int(ordinal[1]), 1, 1) + dt.timedelta(int(ordinal[2]) - 1)
        text = day.isoformat() if day.year == int(ordinal[1]) else ""
    elif re.fullmatch(r"[\d.]+\.\d{3}(,\d*)?", text):
        return None  # a number with thousands marks
    words = re.findall(r"\d+|[a-z]+|[^\s,./-]", _FILLERS.sub(" ", text))
    return _arranged(words, clock, zone)


def _arranged(
    words: list[str], clock: dt.timedelta, zone: str | dt.timedelta
) -> WrittenDate | None:
    months = [word for word in words if word in MONTHS]
    if len(words) != 3 or len(months) > 1 or words[2] in months:
        return None
    lengths = [len(word) for word in words if word.isdecimal()]
    if len(lengths) + len(months) != 3 or not set(lengths) <= {1, 2, 4} or sum(lengths) > 8:
        return None
    order = None
    if words[0] in months:
        order = "mdy"
    elif len(words[0]) == 4:
        order = "ymd"
    elif months:
        order = "dmy"
    first, second, third = (MONTHS.get(word) or int(word) for word in words)
    return WrittenDate((first, second, third), order, 4 not in lengths, clock, zone)


def _clock(found: re.Match[str]) -> dt.timedelta | None:
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second >= 61:
        return None
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    if int(found["hours"] or 0) > 14 or int(found["minutes"] or 0) > 59:
        return None
    return dt.timedelta(hours=hour, minutes=minute, seconds=second)


def _zone(found: re.Match[str]) -> str | dt.timedelta:
    if found["zone"] == "etc/gmt":  # whose sign is the reverse of an offset's
        return found["zone"] + (found["sign"] or "") + (found["hours"] or "")
    if found["sign"]:
        offset = dt.timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return -offset if found["sign"] == "-" else offset
    remark = found["remark"] if re.fullmatch("[a-z]{2,3}t|utc", found["remark"] or "") else ""
    name = found["zone"] or remark
    return _UTC if name in ("z", "utc") else name


def full_year(year: int, latest: int = _LATEST_YEAR) -> int:
    """A year of two digits is put in the century that ends with `latest`."""
    return year if year >= 100 else latest - (latest - year) % 100


def moment_of(
    form: WrittenDate, order: str | None, latest: int = _LATEST_YEAR
) -> dt.datetime | None:
    fields = dict(zip(form.order or order or "", form.fields, strict=True))
    year = full_year(fields["y"], latest) if form.short_year else fields["y"]
    try:
        return dt.datetime(year, fields["m"], fields["d"]) + form.clock
    except (ValueError, OverflowError):
        return None


def time_of_day(text: str) -> dt.timedelta | None:
    found = _CLOCK.match(plain_text(text))
    clock = _clock(found) if found else None
    if found and clock is not None and isinstance(offset := _zone(found), dt.timedelta):
        return clock - offset
    return clock


def last_short_year(forms: Iterable[WrittenDate], order: str | None) -> int:
    """The latest year of those given by two digits, chosen so that they lie close together."""
    years = {f.fields[(f.order or order or "").index("y")] for f in forms if f.short_year}
    if not years:
        return _LATEST_YEAR
    last = max(sorted(years), key=lambda year: min((other - year - 1) % 100 for other in years))
    return full_year(last)


def decide_order(name: str, written: dict[str, WrittenDate]) -> str:
    """The one order of day and month that fits a column. Doubt is an error."""
    short = all(form.short_year for form in written.values())
    readings = {
        order: {
            text: moment for text, form in written.items() if (moment := moment_of(form, order))
        }
        for order in (ORDERS if short else ("dmy", "mdy"))
    }
    readable = set().union(*readings.values())
    fitting = {order: dates for order, dates in readings.items() if len(dates) == len(readable)}
    if not readable:
        return "dmy"  # every row is then reported as unreadable
    if "ymd" in fitting and len(fitting) > 1:
        # Most two-digit dates also parse year first, but then scatter over three decades.
        spans = {order: max(d.values()) - min(d.values()) for order, d in fitting.items()}
        if spans.pop("ymd") > min(spans.values()):
            del fitting["ymd"]
    if not fitting:
        only = [
            next((text for text in readings[order] if text not in readings[other]), None)
            for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
        ]
        examples = " and ".join(repr(text) for text in only if text) or repr(min(readable))
        raise InputError(
            f"No one order of day and month fits all of column {name!r}: see {examples}. "
            "Correct the dates, or set `date_order` to dmy or mdy."
        )
    order, dates = next(iter(fitting.items()))
    for text, moment in dates.items():
        if any(other[text] != moment for other in fitting.values()):
            raise InputError(
                f"The dates in column {name!r}, such as {text!r}, may be "
                f"{' or '.join(ORDERS[order] for order in fitting)}. "
                f"Set `date_order` to {' or '.join(fitting)}."
            )
    return order


def refuse_half_converted(name: str, cells: np.ndarray, written: Iterable[WrittenDate]) -> None:
    """A spreadsheet in the wrong locale swaps day and month where it can, and leaves the rest."""
    days = [cell.day for cell in cells.tolist() if isinstance(cell, dt.date)]
    if len(days) > 2 and max(days) <= 12 and all(max(form.fields[:2]) > 12 for form in written):
        raise InputError(
            f"In column {name!r}, dates up to the 12th are stored as dates and later ones as text: "
            "the spreadsheet has probably swapped day and month in the former. "
            "Use the file it was imported from."
        )


def shows_order(forms: Iterable[WrittenDate]) -> bool:
    """5/5/2024 reads alike in both orders, and so says nothing about the next file."""
    return any(form.fields[0] != form.fields[1] for form in forms)
