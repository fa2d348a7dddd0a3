"""The job file, read and checked as far as it can be without the data."""

import datetime as dt
import difflib
import json
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stcluster_r.data import checks
from stcluster_r.data.options import checked_options, declarations
from stcluster_r.data.units import METRES, Unit, is_in_months, parse_lag, parse_quantity
from stcluster_r.errors import InputError, printable
from stcluster_r.io.column_roles import MEANINGS
from stcluster_r.io.events import read_events
from stcluster_r.io.formats.sources import text_of
from stcluster_r.io.options import Options, as_list, column_name, conditions
from stcluster_r.io.write.targets import Outputs, is_same_file
from stcluster_r.montecarlo.driver import replicate_count
from stcluster_r.scan.kulldorff import scan_test
from stcluster_r.scan.recurrence import recurrence_unit

BASELINE, RECURRENCE, GRACE, MAX_LOSS = 60, 100, 3, 0.5
DAYS_A_YEAR = 365.25

_LONGEST = 36_525  # days
_PLAIN_KEYS = ("cases", "state", "out", "title", "max_silence", "max_loss")
_TOP_KEYS = (*_PLAIN_KEYS, "read", "defaults", "analysis")
_OWN_KEYS = ("name", "where", "baseline", "grace")
_READ_KEYS = tuple(declarations(read_events))[1:]
_SCAN_KEYS = tuple(declarations(scan_test))[1:]
_FILE_KEYS = ("regions", "centres", "network", "neighbours")
# A seed that stays makes a second run of one export give the answer of the first.
_SCAN: dict[str, Any] = {
    "model": "permutation",
    "window": "space-time",
    "prospective": True,
    "period": "day",
    "recurrence": RECURRENCE,
    "seed": 1,
    "progress": False,
}
_ONLY = {
    "prospective": ((True,), "a daily job seeks clusters that last until today"),
    "rates": (("high",), "a signal is followed by its cases, so it must be an excess"),
    "model": (("permutation", "poisson"), "a daily job reads a line list of cases"),
    "window": (("space-time", "time"), "a daily job seeks clusters that last until today"),
}
_HOMES = {"at the top of the file, before any [section]": _PLAIN_KEYS, "under [read]": _READ_KEYS}
_HOMES["under an [[analysis]]"] = (*_OWN_KEYS, *_SCAN_KEYS)


@dataclass(frozen=True)
class Analysis:
    """One scan of some of the export's rows."""

    name: str
    where: Any
    baseline: int  # the days that are scanned, today included
    start: dt.date | None  # in place of the baseline
    grace: int  # the days for which a signal outlasts its last time at the threshold
    recurrence: float  # in days
    period: float  # in days
    scan: dict[str, Any]  # the arguments of `scan_test`, with files by their whole paths
    settings: str  # as the job file gives them, in JSON

    @property
    def selection(self) -> str:
        """What tells that an analysis with another name is still the same one."""
        parts = [[c.column, c.relation, list(map(str, c.values))] for c in conditions(self.where)]
        return json.dumps(sorted(parts))

    @property
    def unit(self) -> Unit | None:
        """That in which recurrence intervals are shown, unless it is days."""
        return recurrence_unit(self.scan["recurrence"])

    @property
    def columns(self) -> list[str]:
        """The further columns that the scan reads."""
        named = (self.scan.get(key, ()) for key in ("covariates", "data_sets"))
        return [name for names in named for name in as_list(names)]

    @property
    def false_signals_a_year(self) -> float:
        """The days a year on which chance alone passes the threshold, if the job runs daily."""
        return DAYS_A_YEAR * self.period / self.recurrence

    def first_day(self, today: dt.date) -> dt.date:
        """The first day that is scanned."""
        return self.start or dt.date.fromordinal(max(today.toordinal() - self.baseline + 1, 1))


@dataclass(frozen=True)
class Job:
    """A job file's settings. Its paths are whole."""

    file: Path
    cases: Path
    state: Path
    out: Path
    read: dict[str, Any]  # the arguments of `read_events`
    analyses: tuple[Analysis, ...]
    max_silence: int | None  # in days
    max_loss: float
    title: str  # for the pages; it may be empty

    @property
    def inputs(self) -> list[Any]:
        """The files that no output may replace."""
        files = (each.scan.get(key) for each in self.analyses for key in _FILE_KEYS)
        return [self.file, self.cases, self.read.get("within"), *files]


class _Faults(list[str]):
    """Gathers what is wrong, so that one message can name every faulty key."""

    @contextmanager
    def at(self, place: str, key: str) -> Iterator[None]:
        """Note an InputError of the block as a fault of this key."""
        try:
            yield
        except InputError as error:
            fault = str(error) if f"`{key}`" in str(error) else f"`{key}`: {error}"
            self.append(f"{place}: {fault}" if place else fault)

    def checked(
        self,
        place: str,
        table: Mapping[str, Any],
        known: Collection[str],
        check: Callable[[str, Any], Any],
    ) -> dict[str, Any]:
        """The clean values of a table's sound keys."""
        clean = {}
        for key, value in table.items():
            with self.at(place, key):
                if key not in known:
                    raise InputError(_unknown(key, known))
                clean[key] = check(key, value)
        return clean


def read_job(path: Any) -> Job:
    """An InputError names every faulty key."""
    text = text_of("job", path)
    file, faults = Path(path).expanduser().absolute(), _Faults()
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_not_toml(file, text, error)) from None
    checker = _Checker(file.parent)
    top = faults.checked("", given, _TOP_KEYS, checker.top)
    for key, example in (("cases", "cases.csv"), ("state", "signals.db"), ("out", "out")):
        if key not in given:
            faults.append(f'`{key}` is missing. Add a line such as {key} = "{example}" at the top.')
    if "analysis" not in given:
        faults.append('There is no `analysis`. Add the lines [[analysis]] and name = "all".')
    read = faults.checked("In [read]", top.get("read", {}), _READ_KEYS, checker.read)
    analyses = _analyses(top.get("analysis", []), top.get("defaults", {}), checker, faults)
    if not faults:
        rest = top.get("max_silence"), top.get("max_loss", MAX_LOSS), top.get("title", "")
        job = Job(file, top["cases"], top["state"], top["out"], read, analyses, *rest)
        with faults.at("", "state"):
            if Outputs(job.inputs).is_input(job.state) or is_same_file(job.state, job.out):
                raise InputError("`state` names a file that has another use. Choose another name.")
    if faults:
        listed = "".join(f"\n- {printable(fault)}" for fault in faults)
        size = "a fault" if len(faults) == 1 else f"{len(faults)} faults"
        raise InputError(unquoted(f"The job file {file.name} has {size}:{listed}"))
    return job


def checked_reading(options: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments of `read_events`, as [read] is to hold them."""
    faults, given = _Faults(), {key: value for key, value in options.items() if value is not None}
    clean = faults.checked("", given, _READ_KEYS, _Checker(Path.cwd()).read)
    if faults:
        raise InputError(" ".join(faults))
    return clean


def unquoted(message: object) -> str:
    """A message whose names are a job file's keys, which neither R nor the command may respell."""
    return re.sub(r"`(\w+)`", r"\1", str(message))


def checked_day(name: str, value: Any) -> dt.date:
    """A date of any type. A time stands for its day."""
    found = re.fullmatch(r"(\d{4}-\d\d-\d\d)([T ].*)?", str(value).strip())
    try:
        return dt.date.fromisoformat(found[1] if found else "")
    except ValueError:
        raise InputError(
            f"`{name}` must be a date, written as in 2024-02-20, not {str(value)[:40]!r}."
        ) from None


def _not_toml(file: Path, text: str, error: Exception) -> str:
    """The parser names only a line, which is shown so that its key can be seen."""
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
    cure = 'Put text in quotes, as in baseline = "60d", and give each key once.'
    if "\\" in line:
        cure = "Write a path with / between its folders, or in single quotes."
    return f"The job file {file.name} is not TOML: {error}: {printable(line[:80])}\n{cure}"


def _unknown(key: str, known: Collection[str]) -> str:
    """The fault of a key that does not belong, with its right place or nearest name."""
    for home, keys in _HOMES.items():
        if key in keys:
            return f"`{key}` is not a key here. It belongs {home}."
    near = difflib.get_close_matches(key.lower().replace("-", "_"), known, 1)
    cure = f"Did you mean `{near[0]}`?" if near else "Remove it, or correct its name."
    return f"`{key}` is not a key. {cure}"


def _analyses(
    tables: list[dict[str, Any]], defaults: dict[str, Any], checker: "_Checker", faults: _Faults
) -> tuple[Analysis, ...]:
    """Each with the defaults that it does not set. They are sound only if no fault is added."""
    known, found = (*_OWN_KEYS, *_SCAN_KEYS), dict[str, Analysis]()
    shared = faults.checked("In [defaults]", defaults, known[1:], checker.analysis)
    for number, table in enumerate(tables, 1):
        name = table.get("name")
        place = f"In analysis {name!r}" if isinstance(name, str) else f"In analysis {number}"
        own = faults.checked(place, table, known, checker.analysis)
        if "name" not in table:
            faults.append(f'{place}: `name` is missing. Add a line such as name = "dengue".')
        elif own.get("name") in found:
            faults.append(f"{place}: an earlier analysis has this `name` too. Rename one.")
        if {"start", "baseline"} <= table.keys():
            faults.append(f"{place}: `start` and `baseline` both set the first day. Keep one.")
        if "name" in own:
            clean = {k: v for k, v in shared.items() if k != "start" or "baseline" not in own} | own
            found[own["name"]] = _analysis(clean, defaults | table)
    return tuple(found.values())


def _analysis(clean: dict[str, Any], written: dict[str, Any]) -> Analysis:
    scan = _SCAN | {key: value for key, value in clean.items() if key not in _OWN_KEYS}
    del written["name"]
    return Analysis(
        name=clean["name"],
        where=clean.get("where"),
        baseline=clean.get("baseline", BASELINE),
        start=scan.pop("start", None),
        grace=clean.get("grace", GRACE),
        recurrence=_span("recurrence", scan["recurrence"]),
        period=_span("period", scan["period"]),
        scan=scan,
        settings=json.dumps(written, sort_keys=True, default=str),
    )


def _span(key: str, value: Any) -> float:
    """A length of time in days. A month is a twelfth of a year."""
    if key == "period" and isinstance(value, str) and value[:1].isalpha():
        value = "1" + checks.choice(key, value, ("day", "week", "month", "year"))
    amount, unit = parse_lag(key, value)
    days = amount * (DAYS_A_YEAR / 12 if unit == "months" else 1)
    return checks.number(key, days, minimum=0, exclusive=True)


def _days(key: str, value: Any, minimum: int) -> int:
    """A length of time in whole days."""
    days = int(_span(key, value)) if is_in_months(value) else parse_lag(key, value)[0]
    return checks.whole_number(key, days, minimum=minimum, maximum=_LONGEST)


@dataclass(frozen=True)
class _Checker:
    """Each method returns the clean value of a key in one part of the file."""

    folder: Path

    def top(self, key: str, value: Any) -> Any:
        if key == "analysis":
            if not (isinstance(value, list) and value and all(isinstance(v, dict) for v in value)):
                raise InputError("Begin each `analysis` with [[analysis]], in double brackets.")
        elif key in ("read", "defaults"):
            if not isinstance(value, dict):
                raise InputError(f"`{key}` must be a section that begins with [{key}].")
        elif key == "max_silence":
            return _days(key, value, 0)
        elif key == "max_loss":
            return checks.number(key, value, minimum=0, maximum=1)
        elif key == "title":
            return checks.page_title(value)
        elif key == "cases":
            return self._input(key, value)
        else:
            return self._output(key, value)
        return value

    def read(self, key: str, value: Any) -> Any:
        if key in MEANINGS:
            return column_name(key, value)
        if key == "where":
            return _checked_where(value)
        if key == "keep":
            return [column_name(key, name) for name in as_list(value)]
        if key == "within" and isinstance(value, str) and not re.fullmatch(r"[-+\d.,e ]+", value):
            return self._input(key, value)
        if key == "needs":
            return checks.choice(key, value, ("both", "time"))
        if key in ("timezone", "sheet", "encoding", "like"):
            Options(**{key.replace("like", "remembered"): value})
        return checked_options(read_events, {key: value})[key]

    def analysis(self, key: str, value: Any) -> Any:
        if key == "name":
            if not (isinstance(value, str) and value.strip()):
                raise InputError('`name` must be text in quotes, such as "dengue".')
            return value.strip()
        if key == "where":
            return _checked_where(value)
        if key in ("baseline", "grace"):
            return _days(key, value, 2 if key == "baseline" else 0)
        if key in _FILE_KEYS and isinstance(value, str) and (key, value) != ("network", "adjacent"):
            return self._input(key, value)
        return _scan_option(key, checked_options(scan_test, {key: value})[key])

    def _path(self, key: str, value: Any) -> Path:
        if not (isinstance(value, str) and value.strip() and "\0" not in value):
            raise InputError(f"`{key}` must be a path in quotes, not {value!r:.40}.")
        return self.folder / os.path.expanduser(value)

    def _input(self, key: str, value: Any) -> Path:
        if not (path := self._path(key, value)).is_file():
            raise InputError(
                f"`{key}` names {path}, which is no file. Paths start at the job file."
            )
        return path

    def _output(self, key: str, value: Any) -> Path:
        path = self._path(key, value)
        if path.exists() and not (path.is_dir() if key == "out" else path.is_file()):
            kind = "folder" if key == "out" else "file"
            raise InputError(f"`{key}` names {path}, which is no {kind}. Choose another name.")
        return path


def _checked_where(where: Any) -> Any:
    for column, _, values in conditions(where):
        if not len(values) or any(isinstance(value, dict | list) for value in values):
            raise InputError(
                f"`where` must give {column!r} a value or a list of them, as in "
                '{ disease = "dengue" }. Put a name with a dot in quotes.'
            )
    return where


def _scan_option(key: str, value: Any) -> Any:
    """What a scan would check only once it has the data, and what a daily job rules out."""
    if key in _ONLY and value not in _ONLY[key][0]:
        raise InputError(f"`{key}` cannot be {json.dumps(value)}: {_ONLY[key][1]}. Leave it out.")
    if key == "end":
        raise InputError("`end` is always today. Leave it out, and give the job another day.")
    if key == "start":
        return checked_day(key, value)
    if key in ("recurrence", "period"):
        _span(key, value)
    elif key in ("max_radius", "max_reported_radius"):
        parse_quantity(key, value, METRES, finite=False)
    elif key == "replicates":
        replicate_count(key, value)
    elif key in ("seed", "threads"):
        checks.whole_number(key, value, minimum=int(key == "threads"))
    elif key in ("covariates", "data_sets"):
        if not all(isinstance(name, str) for name in as_list(value)) or isinstance(value, dict):
            raise InputError(f"`{key}` must name columns of the export, in quotes.")
    elif key == "ellipses" and isinstance(value, dict):  # TOML's keys are always text
        return {parse_quantity(key, ratio, {})[0]: angles for ratio, angles in value.items()}
    return value
