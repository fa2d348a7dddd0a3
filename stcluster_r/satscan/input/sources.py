"""The records of an input file, plain or as SaTScan's import wizard maps its columns."""

import csv
import math
from pathlib import Path

from stcluster_r.errors import InputError, warn
from stcluster_r.io.formats.dbase import companion, read_centres, read_dbase
from stcluster_r.io.formats.sources import text_of
from stcluster_r.satscan.input.dates import UNSPECIFIED
from stcluster_r.satscan.input.records import Lines, Records, plain_lines
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.paths import other_system
from stcluster_r.satscan.params.settings import Design

_DELIMITED, _DBASE, _SHAPEFILE = "0", "1", "2"
_KIND_OF_SUFFIX = {".dbf": _DBASE, ".shp": _SHAPEFILE}
_OF_TEXT = ("Type", "Delimiter", "Grouper", "Skip", "FirstRowHeader")
_CONSTANTS = {"onecount": "1", "unspecifiedpopdate": UNSPECIFIED}
# SaTScan's names are the wrong way round: its wizard offers shapeX for the latitude.
_OF_SHAPE = ("shapey", "shapex")


def plain_records(argument: str, path: Path, layout: str) -> Records:
    """A file that no parameter file describes."""
    if path.suffix.lower() == ".dbf" and path.is_file():
        return Records.of_lines(path.name, enumerate(read_dbase(path), 1), layout)
    return Records.of_lines(path.name, plain_lines(text_of(argument, path), layout), layout)


def needed_files(prm: Parameters, design: Design) -> list[str]:
    """The keys of the first data set's files and the map's, for a check that reads none of them."""
    circles = design.zones in ("circle", "ellipse")
    needs = {
        "CaseFile": True,
        "ControlFile": design.model == "bernoulli",
        "PopulationFile": design.model == "poisson" and design.window != "time",
        "CoordinatesFile": circles,
        "GridFile": circles and prm["UseGridFile"],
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
