"""Which column is which, from the names usual in English, Portuguese and Spanish."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.io.dates import looks_like_clock, looks_like_dates
from stcluster_r.io.numerals import read_numbers
from stcluster_r.io.roles import MEANINGS, TIME_ROLES
from stcluster_r.io.sheet import HeaderScore, Row, Sheet

_AXIS = (
    r"((coord|coordinate|coordenada|coords|utm|point|pos|geo) ?)?{0}"
    r"( ?(coord|coordinate|utm))?( (m|km|ft))?"
)
_ANGLE = r"((nu|num|nr|vl|geo|gps|decimal) ?)?({0})( ?(dd|deg|degrees|wgs ?84))?"
_PERIODS = "days?|dias?|weeks?|semana|month|mes|year|ano|period|periodo|tiempo|tempo|time"
# Whole names, once normalised.
_USUAL = {
    "id": "id|ids|(case|event|site|location|region|area) ?id|id (caso|evento)|codigo|code",
    "x": _AXIS.format("(x|eastings?|east|leste|este)") + "|utm e",
    "y": _AXIS.format("(y|northings?|north|norte)") + "|utm n",
    "longitude": _ANGLE.format("lon|long|lng|longitude|longitud"),
    "latitude": _ANGLE.format("lat|latitude|latitud"),
    "time": "t|time|tempo|tiempo|date|data|fecha|date ?time|timestamp|data ?hora|fecha ?hora",
    "cases": "(n |num |numero de )?(cases?|casos?)|count|observed|observados",
    "population": "population|pop|populacao|poblacion|habitantes",
    "controls": "controls?|controles?",
    "expected": "expected|esperados?",
}
_DATE_WORD = re.compile(r"\b(date|data|fecha|dt|datetime|timestamp|onset)\b|date$")
_DATE_PARTS = ("year|ano", "month|mes", "day|dia")
_BIRTH = re.compile(r"birth|\bdob\b|nasc|nacim|\bnac\b")
_CLOCK_WORD = re.compile(r"\b(time|hora|horario|hour)\b")


@functools.lru_cache(4096)
def normalised(name: str) -> str:
    """'Data_Notificação (dd/mm)' as 'data notificacao'."""
    name = re.sub(r"(?<=\S)\s*[(\[].*[)\]]\s*$", "", name[:200])
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def is_usual(kind: str, name: str) -> bool:
    return bool(re.fullmatch(_USUAL["time" if kind == "t" else kind], normalised(name)))


def is_date_name(name: str) -> bool:
    return bool(_DATE_WORD.search(normalised(name)))


def header_score(roles: Sequence[str], named: Mapping[str, str]) -> HeaderScore:
    """Counts the roles for which a row has a heading."""
    patterns = []
    for role in roles:
        if role in named:
            forms = [re.escape(normalised(part)) for part in [named[role], *named[role].split("+")]]
        elif role in TIME_ROLES:
            forms = [_USUAL["time"], _PERIODS, f".*({_DATE_WORD.pattern}).*"]
        else:
            angle = {"x": "longitude", "y": "latitude"}.get(role, role)
            forms = [_USUAL[role], _USUAL[angle]]
        patterns.append(re.compile("|".join(forms)))

    def score(row: Row) -> int:
        names = [
            normalised(cell) for cell in row if isinstance(cell, str) and not cell[:1].isdigit()
        ]
        return sum(any(map(pattern.fullmatch, names)) for pattern in patterns)

    return score


def choose_columns(
    sheet: Sheet, roles: Sequence[str], named: Mapping[str, str], projected: bool
) -> dict[str, list[int]]:
    """The column of each role that has one. A time may be spread over two or three."""
    chosen = {role: _named(sheet, role, named[role]) for role in roles if role in named}
    for role in roles:
        if role in chosen:
            continue
        taken = {column for columns in chosen.values() for column in columns}
        free = [column for column in range(len(sheet.names)) if column not in taken]
        if role in TIME_ROLES:
            found = _time_columns(sheet, role, free)
        elif role in ("x", "y"):
            found = _only(sheet, role, _axis_columns(sheet, role, free, chosen, projected))
        else:
            found = _usual(sheet, role, free)
            exact = [column for column in found if normalised(sheet.names[column]) == role]
            # Labels are a convenience: doubt about them need not stop a run.
            found = [] if role == "id" and len(exact or found) > 1 else exact or found
            found = _only(sheet, role, found)
        if found:
            chosen[role] = found
    if "x" in chosen and chosen["x"] == chosen.get("y"):
        raise InputError("`x` and `y` name the same column.")
    return {role: chosen[role] for role in roles if role in chosen}


def no_column(sheet: Sheet, role: str, wanted: str | None = None) -> InputError:
    names = [name for name in sheet.names if name]
    if not names or 2 * np.isfinite(read_numbers(np.array(names, object), "either")).sum() > len(
        names
    ):
        return InputError("The table has no header. Add a first row that names the columns.")
    problem = (
        f"There is no column {wanted!r}" if wanted else f"No column holds the {MEANINGS[role]}"
    )
    if not wanted:
        problem += " under a usual name"
    return InputError(f"{problem}. Set `{role}` to one of {_listed(names)}.")


def _listed(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:30]) + (", ..." if len(names) > 30 else "")


def _named(sheet: Sheet, role: str, wanted: str) -> list[int]:
    for form in (str.strip, str.casefold, normalised):
        found = [i for i, name in enumerate(sheet.names) if form(name) == form(wanted.strip())]
        if found and form(wanted):
            return _only(sheet, role, found)
    if role in TIME_ROLES and wanted.count("+") in (1, 2):
        return [column for part in wanted.split("+") for column in _named(sheet, role, part)]
    raise no_column(sheet, role, wanted)


def _usual(sheet: Sheet, kind: str, free: list[int]) -> list[int]:
    return [column for column in free if is_usual(kind, sheet.names[column])]


def _only(sheet: Sheet, role: str, found: list[int]) -> list[int]:
    if len(found) < 2:
        return found
    names = [sheet.names[column] for column in found]
    cure = (
        f"Set `{role}` to the one to use" if len(set(names)) == len(names) else "Rename all but one"
    )
    raise InputError(f"Several columns could hold the {MEANINGS[role]}: {_listed(names)}. {cure}.")


def _axis_columns(
    sheet: Sheet, role: str, free: list[int], chosen: dict[str, list[int]], projected: bool
) -> list[int]:
    """Of a table with both kinds, degrees are used, whose unit is sure, unless `crs` says not."""
    angle, other, other_angle = (
        ("longitude", "y", "latitude") if role == "x" else ("latitude", "x", "longitude")
    )
    planar, angular = _usual(sheet, role, free), _usual(sheet, angle, free)
    if len(planar) > 1 and planar[0] == 0 and sheet.names[0] == "X":
        del planar[0]  # what R's read.csv() calls the row names
    if other in chosen:
        in_degrees = is_usual(other_angle, sheet.names[chosen[other][0]])
    elif projected:
        in_degrees = not _usual(sheet, other, free)
    else:
        in_degrees = bool(_usual(sheet, other_angle, free))
    return (angular or planar) if in_degrees else (planar or angular)


def _time_columns(sheet: Sheet, role: str, free: list[int]) -> list[int]:
    names = {column: normalised(sheet.names[column]) for column in free}
    clocks = [
        c for c in free if _CLOCK_WORD.search(names[c]) and looks_like_clock(sheet.samples[c])
    ]
    free = [column for column in free if column not in clocks and not _BIRTH.search(names[column])]
    dates = [column for column in free if looks_like_dates(sheet.samples[column])]
    timed = [c for c in free if c in dates or _looks_like_numbers(sheet.samples[c])]
    usual = _usual(sheet, role, timed)
    dated = [column for column in timed if _DATE_WORD.search(names[column])]
    periods = [c for c in timed if re.search(rf"\b({_PERIODS})$", names[c])]
    found = sorted({*usual, *dated, *([] if usual else dates)}) or _usual(sheet, role, free)
    parts = [c for part in _DATE_PARTS for c in timed if re.fullmatch(part, names[c])]
    if not found and len(parts) == 3:
        return parts
    found = _only(sheet, role, found or periods)
    if len(clocks) == 1 and found and found[0] in timed:
        return [*found, *clocks]
    return found


def _looks_like_numbers(cells: np.ndarray) -> bool:
    return bool(np.isfinite(read_numbers(cells, "either")).any())
