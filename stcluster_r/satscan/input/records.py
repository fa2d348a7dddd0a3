"""The lines of SaTScan's input files: plain, or as its import wizard maps their columns."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, warn
from stcluster_r.io.formats.dbase import companion, read_centres, read_dbase
from stcluster_r.io.formats.sources import text_of
from stcluster_r.satscan.input.dates import UNITS, UNSPECIFIED, Years, parse_time
from stcluster_r.satscan.params.parameters import Parameters, other_system
from stcluster_r.satscan.params.settings import Design
from stcluster_r.verdicts import counted

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_FIELD_OR_COMMA = re.compile(r'"([^"]*)"|([^\s,]+)')
_MAX_FIELDS = 200_000_000
Lines = Iterable[tuple[int, list[str]]]  # each line's number, and its fields
_DELIMITED, _DBASE, _SHAPEFILE = "0", "1", "2"
_KIND_OF_SUFFIX = {".dbf": _DBASE, ".shp": _SHAPEFILE}
_OF_TEXT = ("Type", "Delimiter", "Grouper", "Skip", "FirstRowHeader")
_CONSTANTS = {"onecount": "1", "unspecifiedpopdate": UNSPECIFIED}
# SaTScan's names are the wrong way round: its wizard offers shapeX for the latitude.
_OF_SHAPE = ("shapey", "shapex")


@dataclass(frozen=True)
class Records:
    name: str
    fields: np.ndarray  # [record, field], as text; the first is the id
    lines: np.ndarray

    @classmethod
    def of_lines(cls, name: str, lines: Lines, layout: str) -> "Records":
        """Lines may differ in length: the fields that one lacks are ""."""
        filled = [(number, row) for number, row in lines if any(row)]
        width = max([len(layout.split(", ")), *(len(row) for _, row in filled)])
        checks.within_limit(f"fields in {name}", width * len(filled), _MAX_FIELDS, "Split it.")
        rows = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in filled]
        numbers = np.array([number for number, _ in filled], int)
        return cls(name, np.array(rows, object).reshape(-1, width), numbers)

    @property
    def ids(self) -> np.ndarray:
        return self.fields[:, 0]

    @property
    def width(self) -> int:
        return self.fields.shape[1]

    def only(self, kept: np.ndarray) -> "Records":
        return self if kept.all() else Records(self.name, self.fields[kept], self.lines[kept])

    def without(self, left_out: np.ndarray, reason: str) -> "Records":
        """With a warning that names the lines."""
        if left_out.any():
            warn(
                f"{self.name} has {counted(int(left_out.sum()), 'line')} {reason}, left out: "
                f"{listed_ids(self.ids[left_out])}, first on line {self.lines[left_out][0]}."
            )
        return self.only(~left_out)

    def column(self, field: int) -> np.ndarray:
        return self.fields[:, field] if field < self.width else np.full(len(self.ids), "", object)

    def refuse(self, bad: np.ndarray, fault: str) -> None:
        if bad.any():
            raise InputError(
                f"In {self.name}, for {listed_ids(self.ids[bad])}, first on line "
                f"{self.lines[bad][0]}: {fault}"
            )

    def numbers(self, field: int, what: str) -> np.ndarray:
        values = np.array([_number(text) for text in self.column(field)], float)
        self.refuse(
            ~np.isfinite(values), f"the {what} is not a number. Correct or remove the line."
        )
        return values

    def amounts(self, field: int, what: str) -> np.ndarray:
        """Numbers that are not negative."""
        values = self.numbers(field, what)
        self.refuse(values < 0, f"the {what} is negative. Correct it.")
        return values

    def times(
        self, field: int, precision: str, *, middle: bool = False, years: Years | None = None
    ) -> np.ndarray:
        """As `parse_time` gives them."""
        texts = self.column(field)
        self.refuse(texts == "", "there is no time. Add it, or correct the time precision.")
        known = {
            text: parse_time(text, precision, middle=middle, years=years) for text in set(texts)
        }
        kind = "whole number" if precision == "generic" else f"date to the {precision}"
        self.refuse(
            np.array([known[text] is None for text in texts], bool),
            f"the time is not a {'date' if middle and precision in UNITS else kind}. Dates read "
            "2010, 2010/06, 2010/06/26 or 06/26/2010. Correct it, or the time precision.",
        )
        return np.array([known[text] for text in texts], np.int64)


def plain_lines(text: str, layout: str) -> Lines:
    """Fields end at blanks, as in SaTScan, so an id may hold a comma.

    They end at commas too where SaTScan could make nothing of the line: it has too few fields for
    the `layout`, or one of them ends in a comma. A layout of ids alone gives no such sign.
    """
    needed = 1 if layout.startswith("id, id") else len(layout.split(", "))
    for number, line in enumerate(text.splitlines(), 1):
        fields = _split(line, _FIELD)
        bare = re.sub(r'"[^"]*"', "", line) if '"' in line else line
        if needed > 1 and "," in bare and (len(fields) < needed or re.search(r",\s|\s,", bare)):
            fields = _split(line, _FIELD_OR_COMMA)
        yield number, fields


def _split(line: str, field: re.Pattern[str]) -> list[str]:
    if '"' not in line:
        return (line if field is _FIELD else line.replace(",", " ")).split()
    return [quoted or bare for quoted, bare in field.findall(line)]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def plain_records(argument: str, path: Path, layout: str) -> Records:
    """A file that no parameter file describes."""
    if path.suffix.lower() == ".dbf" and path.is_file():
        return Records.of_lines(path.name, enumerate(read_dbase(path), 1), layout)
    return Records.of_lines(path.name, plain_lines(text_of(argument, path), layout), layout)


def needed_files(prm: Parameters, design: Design) -> list[str]:
    """The keys of the first data set's files and the map's, for a check that reads none of them."""
    needs = {
        "CaseFile": True,
        "ControlFile": design.model == "bernoulli",
        "PopulationFile": design.model == "poisson" and design.window != "time",
        "CoordinatesFile": design.has_outlines,
        "GridFile": design.has_outlines and prm["UseGridFile"],
        "NeighborsFilename": design.zones == "neighbours",
        "LocationsNetworkFilename": design.zones == "network",
    }
    return [key for key, needed in needs.items() if needed]


class Sources:
    """Reads the files that a parameter file names."""

    def __init__(self, prm: Parameters) -> None:
        self._prm = prm
        self._from_elsewhere: dict[Path, str] = {}  # the key that led to each

    def existing(self, key: str) -> Path:
        path = self._prm.path(key)
        if not path.is_file():
            raise self._prm.fault(key, f"names no file: {path} is not there. Correct the name.")
        return path

    def records(self, key: str, layout: str = "id") -> Records:
        """`layout` names the fields that every line needs. Any that a line lacks are ""."""
        path = self.existing(key)
        self._check_distinct(key, path)
        kind = self._prm.text(f"{key}-SourceType") or _KIND_OF_SUFFIX.get(path.suffix.lower(), "")
        lines = self._lines(key, path, kind, layout)
        if columns := self._prm.text(f"{key}-SourceFieldMap"):
            # As in SaTScan, a blank entry leaves no gap: the fields after it move up.
            lines = self._mapped(key, kind, lines, columns.lower().replace(",", " ").split())
        if self._prm.text(f"{key}-SourceLinelistFieldMap"):
            warn(
                f"{key} has line list columns. They change no result, and no line list is written."
            )
        return Records.of_lines(path.name, lines, layout)

    def _check_distinct(self, key: str, path: Path) -> None:
        """Files of one name in two folders of another machine must not become one here."""
        text = self._prm.text(key)
        if other_system(text):
            other = self._from_elsewhere.setdefault(path, key)
            if self._prm.text(other).lower() != text.lower():
                words = f"leads to the same file here as {other}: {path}. Copy their folders too."
                raise self._prm.fault(key, words)

    def _lines(self, key: str, path: Path, kind: str, layout: str) -> Lines:
        if kind == _DBASE:
            return enumerate(read_dbase(path), 1)
        if kind == _SHAPEFILE:
            return _shape_lines(path)
        if kind not in ("", _DELIMITED):
            words = "is no kind of file that SaTScan reads. Save a workbook as CSV, and give 0."
            raise self._prm.fault(f"{key}-SourceType", words)
        text = text_of(key, path)
        if not any(self._prm.text(f"{key}-Source{setting}") for setting in _OF_TEXT):
            return plain_lines(text, "id" if self._prm.text(f"{key}-SourceFieldMap") else layout)
        return self._delimited(key, list(enumerate(text.splitlines(), 1)))

    def _skipped(self, key: str) -> int:
        """The lines above a text file's first record."""
        skip = self._prm.text(f"{key}-SourceSkip") or "0"
        if not skip.isdecimal():
            raise self._prm.fault(f"{key}-SourceSkip", "must be a whole number.")
        return int(skip) + self._prm.switch(f"{key}-SourceFirstRowHeader")

    def _delimited(self, key: str, lines: list[tuple[int, str]]) -> Lines:
        prm = self._prm
        delimiter = prm.text(f"{key}-SourceDelimiter").strip('"').strip(" ")
        if len(delimiter) > 1:
            raise prm.fault(f"{key}-SourceDelimiter", "must be one character. Type a tab as a tab.")
        quote = prm.text(f"{key}-SourceGrouper")[:1] or '"'
        for number, line in lines[self._skipped(key) :]:
            text = line if delimiter else line.replace("\t", " ").strip()
            try:
                (row,) = csv.reader(
                    [text], delimiter=delimiter or " ", quotechar=quote, skipinitialspace=True
                )
            except (csv.Error, ValueError) as error:
                raise InputError(f"Line {number} of {key} cannot be read: {error}.") from None
            yield number, [field.strip() for field in row]

    def _mapped(self, key: str, kind: str, lines: Lines, columns: list[str]) -> Lines:
        leading = _OF_SHAPE if kind == _SHAPEFILE else ()
        known = (*_CONSTANTS, "generatedid", *leading)
        if not all(word in known or (word.isdecimal() and int(word)) for word in columns):
            words = (
                "must list columns by number from 1, oneCount, generatedId, unspecifiedPopDate or, "
                "for a shapefile, shapeX and shapeY."
            )
            raise self._prm.fault(f"{key}-SourceFieldMap", words)
        is_text = kind in ("", _DELIMITED)
        # SaTScan numbers a generated id by its line, with the skipped lines but not the blank ones.
        first = 1 + (self._skipped(key) if is_text else 0)
        for count, (number, row) in enumerate((line for line in lines if any(line[1])), first):
            fields = _CONSTANTS | {"generatedid": f"location{count if is_text else number}"}
            fields |= zip(leading, row, strict=False)
            fields |= {str(place): field for place, field in enumerate(row[len(leading) :], 1)}
            yield number, [fields.get(word, "") for word in columns]


def _shape_lines(path: Path) -> Lines:
    """Each shape's x and y, to six decimals as in SaTScan, and then its attributes."""
    centres, table = read_centres(path).tolist(), companion(path, ".dbf")
    rows = read_dbase(table) if table else [[""]] * len(centres)
    if len(rows) != len(centres):
        raise InputError(
            f"{path.name} has {len(centres):,} shapes, but its .dbf file has {len(rows):,} "
            "records. Export it again."
        )
    for number, (centre, row) in enumerate(zip(centres, rows, strict=True), 1):
        if row:
            yield number, [*("" if math.isnan(axis) else f"{axis:f}" for axis in centre), *row]
