"""The forms that one date or time of day takes in text."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for names in _MONTH_NAMES
    for month, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
}
_FILLERS = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom|lun|martes|mie|jue|vie)[a-z-]*"
    r"|(?<=\d)(st|nd|rd|th)\b|\b(of|de|del|at|as)\b"
)
_CLOCK = re.compile(
    r"""(?:^|(?<=[\st:]))(?P<hour>\d\d?)[:h](?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?h?
    \s*((?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>z|utc|gmt|[a-z]{3,4})?
    \s*((?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$""",
    re.VERBOSE,
)


class Written(NamedTuple):
    fields: tuple[int, int, int]
    order: str | None  # where the text itself shows it
    short_year: bool
    clock: dt.timedelta  # from midnight, in UTC if there is a zone
    zone: str


def from_iso(text: str) -> dt.datetime | None:
    text = text.strip()
    if text[4:5] != "-" or text[10:11] in ("+", "-"):  # Python would take a zone for a time
        return None
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        return None


def split_date(text: str) -> Written | None:
    """A date's three numbers and its clock time, with no guess at the order."""
    if len(text) > 80:
        return None
    text = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    text = text.strip().lstrip("'=").strip('"')
    clock, zone = dt.timedelta(), ""
    if found := _CLOCK.search(text):
        since_midnight = _clock(found)
        if since_midnight is None:
            return None
        clock, text = since_midnight, re.sub(r"(?<=\d)[t:]$", "", text[: found.start()])
        zone = "utc" if found["sign"] or found["zone"] in ("z", "gmt") else found["zone"] or ""
    if month := re.fullmatch(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})", text):
        text = f"{month[1] or month[4]}-{month[2] or month[3]}-1"
    elif found and (compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)\s*", text)):
        text = "-".join(compact.groups())
    elif re.fullmatch(r"[\d.]+\.\d{3}(,\d*)?", text):
        return None  # a number with thousands marks
    words = re.findall(r"\d+|[a-z]+|[^\s,./-]", _FILLERS.sub(" ", text))
    return _arranged(words, clock, zone)


def _arranged(words: list[str], clock: dt.timedelta, zone: str) -> Written | None:
    months = [word for word in words if word in _MONTHS]
    if len(words) == 2 and months and len(max(words, key=str.isdecimal)) == 4:
        words = ["1", months[0], max(words, key=str.isdecimal)]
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
    first, second, third = (_MONTHS.get(word) or int(word) for word in words)
    return Written((first, second, third), order, 4 not in lengths, clock, zone)


def _clock(found: re.Match[str]) -> dt.timedelta | None:
    hour, minute = int(found["hour"]), int(found["minute"])
    second = float((found["second"] or "0").replace(",", "."))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second >= 61:
        return None
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    offset = dt.timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    clock = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    return clock + offset if found["sign"] == "-" else clock - offset


def moment_of(form: Written, order: str | None, last_year: int = 2049) -> dt.datetime | None:
    fields = dict(zip(form.order or order or "", form.fields, strict=True))
    year = last_year - (last_year - fields["y"]) % 100 if form.short_year else fields["y"]
    try:
        return dt.datetime(year, fields["m"], fields["d"]) + form.clock
    except (ValueError, OverflowError):
        return None


def time_of_day(text: str) -> dt.timedelta | None:
    found = _CLOCK.match(text.strip().lower())
    return _clock(found) if found else None
