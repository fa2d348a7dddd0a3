"""Years of other eras, as health departments in Taiwan, Japan and Thailand write them."""

import datetime as dt
import re
import unicodedata
from collections import Counter

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.io.dates.text import ascii_digits
from stcluster_r.io.numerals import convert_cells, distinct_texts
from stcluster_r.io.options import Notes

# What each era adds to its years.
_MINGUO, _BUDDHIST = 1911, -543
_MARKED = {
    **dict.fromkeys(("中華民國", "中华民国", "民國", "民国", "ROC"), _MINGUO),
    **dict.fromkeys(("令和", "R"), 2018),
    **dict.fromkeys(("平成", "H"), 1988),
    **dict.fromkeys(("昭和", "S"), 1925),
}
_NAMES = {_MINGUO: "Republic of China", _BUDDHIST: "Buddhist"}
_MINGUO_YEARS, _BUDDHIST_YEARS = range(100, 150), range(2440, 2650)
_WITH_MARK = re.compile(rf"^({'|'.join(_MARKED)})\.?\s*(\d{{1,3}}|元)(?=\s*年|[-/.]\d\d?[-/.]\d)")
_YEAR_FIRST = re.compile(r"^0?(\d{2,3})(?=\s*年|[-/.]\d\d?[-/.]\d\d?(?![-/.\d])|/\d\d?$)")
_FOUR_DIGITS = re.compile(r"(?<![\d:.+])(2[4-6]\d\d)(?![\d:])|(?<=\d\.)(2[4-6]\d\d)(?![\d:])")
_SAMPLE = 50
_LATEST_SHORT_YEAR = 49  # 23年 may be 2023, but 99年 is 2010 in Taiwan, and 5年 is 2023 in Japan
# Years that are far likelier to be of another calendar, which cannot be told from its numbers.
_SUSPECT = {
    range(1, 1000): "the Republic of China's or Japan's era",
    range(1300, 1500): "the solar or the lunar Hijri calendar",
    range(2065, 2100): "Nepal's calendar",
    _BUDDHIST_YEARS: "the Buddhist era",
}


def in_common_era(cells: np.ndarray) -> tuple[np.ndarray, str]:
    """The cells with their years converted, and what they were, in words. '' if nothing changed."""
    sample = cells[:: max(1, len(cells) // _SAMPLE)]
    if cells.dtype.kind == "M" or any(isinstance(cell, dt.date) for cell in sample):
        if not _mostly([_is_buddhist(str(cell)[:4]) for cell in sample]):
            return cells, ""
        cells = sample = np.array([str(cell) for cell in cells], object)
    eras = Counter(_era_of(_plain(text)) for text in distinct_texts(sample))
    if not eras.keys() - {0}:
        return cells, ""
    texts = {text: _plain(text) for text in distinct_texts(cells)}
    eras = Counter(map(_era_of, texts.values()))
    marked = any(map(_WITH_MARK.match, texts.values()))
    # A few such years are slips, unless they carry on from 99, as Taiwan's did in 2011.
    carry_on = eras[_MINGUO] and any(text.startswith("99") for text in texts.values())
    if eras[0] > len(texts) / 2 and not (marked or carry_on):
        return cells, ""
    converted = convert_cells(cells, lambda t: _converted(texts[t], eras[_MINGUO] > 0), lambda c: c)
    words = " and ".join(sorted({_NAMES.get(era, "Japanese") for era in eras if era}))
    return np.array(converted, object), f"{words} era"


def check_short_years(name: str, cells: np.ndarray, notes: Notes) -> None:
    """A year of one or two digits before 年 may be of any of three eras."""
    for text in distinct_texts(cells[:: max(1, len(cells) // _SAMPLE)]):
        if short := re.match(r"(\d\d?)\s*年", _plain(text)):
            words = (
                f"Column {name!r} has dates such as {text!r}, whose year may be of the Republic of "
                "China's era or of Japan's."
            )
            cure = "Write the year in full, or put its era before it, as in 民國99年 or 令和5年."
            if not 10 <= int(short[1]) <= _LATEST_SHORT_YEAR:
                raise InputError(f"{words} {cure}")
            notes.findings.append(f"{words} It is taken to be of the Common Era. If not: {cure}")
            return


def common_years(years: np.ndarray) -> np.ndarray:
    """A column of years, in the Common Era."""
    known = years[np.isfinite(years)]
    for span, added in ((range(80, _MINGUO_YEARS.stop), _MINGUO), (_BUDDHIST_YEARS, _BUDDHIST)):
        if _mostly(np.isin(known, span)) and (np.isin(known, span) & (known >= 100)).any():
            return np.where(np.isin(years, span), years + added, years)
    return years


def era_digits(known: np.ndarray) -> str | None:
    """The layout of numbers such as 1120216 or 25660216, if these are such dates."""
    years, month_day = np.divmod(known, 10_000)
    months, days = np.divmod(month_day, 100)
    are_days = (months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)
    for span, layout in ((range(90, 150), "###-##-##"), (_BUDDHIST_YEARS, "####-##-##")):
        if np.mean(are_days & np.isin(years, span)) > 0.9 and years.max() >= 100:
            return layout
    return None


def suspect_years(name: str, times: np.ndarray) -> list[str]:
    """A finding, if most of these dates have years that seem to be of another calendar."""
    if times.dtype.kind != "M" or not len(times):
        return []
    year = int(np.median(times.astype("M8[Y]").view(np.int64))) + 1970
    return [
        f"The dates in column {name!r} lie about the year {year}, and are taken to be of the "
        f"Common Era. If they are of {calendar}, their lags and weekdays are wrong: convert them."
        for span, calendar in _SUSPECT.items()
        if year in span
    ]


def _mostly(flags: list[bool] | np.ndarray) -> bool:
    return bool(len(flags) and np.mean(flags) > 0.5)


def _is_buddhist(year: str) -> bool:
    return year.isdecimal() and int(year) in _BUDDHIST_YEARS


def _plain(text: str) -> str:
    return ascii_digits(unicodedata.normalize("NFKC", text).strip())


def _era_of(text: str) -> int:
    """What its year needs added; 0 for the Common Era."""
    if marked := _WITH_MARK.match(text):
        return _MARKED[marked[1]]
    if (first := _YEAR_FIRST.match(text)) and int(first[1]) in _MINGUO_YEARS:
        return _MINGUO
    year = _FOUR_DIGITS.search(text)
    return _BUDDHIST if year and _is_buddhist(year[0]) and not text.isdecimal() else 0


def _converted(text: str, beside_minguo: bool) -> str:
    era = _era_of(text)
    if marked := _WITH_MARK.match(text):
        return f"{int(marked[2].replace('元', '1')) + era}{text[marked.end() :]}"
    if era == _BUDDHIST:
        return _FOUR_DIGITS.sub(lambda year: str(int(year[0]) + era), text, count=1)
    first = _YEAR_FIRST.match(text)
    if first and (era or (beside_minguo and int(first[1]) < 100)):
        return f"{int(first[1]) + _MINGUO}{text[first.end() :]}"
    return text
