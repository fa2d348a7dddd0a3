"""The records of an input file, plain or as SaTScan's import wizard maps its columns."""

import csv
from collections.abc import Iterator
from pathlib import Path

from stcluster_r.errors import InputError, warn
from stcluster_r.io.satscan_dbase import read_dbase
from stcluster_r.io.satscan_files import UNSPECIFIED, Records, split_line, text_of
from stcluster_r.satscan.parameters import Parameters
from stcluster_r.satscan.paths import other_system

Lines = Iterator[tuple[int, list[str]]]
_DELIMITED, _DBASE = "0", "1"
_OF_TEXT = ("Type", "Delimiter", "Grouper", "Skip", "FirstRowHeader")
_CONSTANTS = {"onecount": "1", "unspecifiedpopdate": UNSPECIFIED}


class Sources:
    """Reads the study's files, and remembers them so that no result overwrites one."""

    def __init__(self, prm: Parameters) -> None:
        self._prm = prm
        self.paths = [prm.file]
        self._from_elsewhere: dict[Path, str] = {}  # the key that led to each

    def records(self, key: str, layout: str = "id") -> Records:
        """`layout` names the fields that every line needs. Any that a line lacks are ""."""
        path = self._prm.path(key)
        if not path.is_file():
            raise self._prm.fault(key, f"names no file: {path} is not there. Correct the name.")
        self._check_distinct(key, path)
        self.paths.append(path)
        lines = self._lines(key, path)
        if columns := self._prm.text(f"{key}-SourceFieldMap"):
            # As in SaTScan, a blank entry leaves no gap: the fields after it move up.
            lines = self._mapped(key, lines, columns.lower().replace(",", " ").split())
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

    def _lines(self, key: str, path: Path) -> Lines:
        kind = self._prm.text(f"{key}-SourceType")
        if kind == _DBASE or (not kind and path.suffix.lower() == ".dbf"):
            return enumerate(read_dbase(path), 1)
        if kind not in ("", _DELIMITED):
            words = "is a shapefile or a workbook, which stcluster does not import. Save it as CSV."
            raise self._prm.fault(f"{key}-SourceType", words)
        lines = list(enumerate(text_of(key, path).splitlines(), 1))
        if not any(self._prm.text(f"{key}-Source{setting}") for setting in _OF_TEXT):
            return ((number, split_line(line, commas=False)) for number, line in lines)
        return self._delimited(key, lines)

    def _delimited(self, key: str, lines: list[tuple[int, str]]) -> Lines:
        prm = self._prm
        skip = prm.text(f"{key}-SourceSkip") or "0"
        if not skip.isdecimal():
            raise prm.fault(f"{key}-SourceSkip", "must be a whole number.")
        delimiter = prm.text(f"{key}-SourceDelimiter").strip('"').strip(" ")
        if len(delimiter) > 1:
            raise prm.fault(f"{key}-SourceDelimiter", "must be one character. Type a tab as a tab.")
        quote = prm.text(f"{key}-SourceGrouper")[:1] or '"'
        for number, line in lines[int(skip) + prm.switch(f"{key}-SourceFirstRowHeader") :]:
            text = line if delimiter else line.replace("\t", " ").strip()
            try:
                (row,) = csv.reader(
                    [text], delimiter=delimiter or " ", quotechar=quote, skipinitialspace=True
                )
            except (csv.Error, ValueError) as error:
                raise InputError(f"Line {number} of {key} cannot be read: {error}.") from None
            yield number, [field.strip() for field in row]

    def _mapped(self, key: str, lines: Lines, columns: list[str]) -> Lines:
        known = (*_CONSTANTS, "generatedid")
        if not all(word in known or (word.isdecimal() and int(word)) for word in columns):
            words = (
                "must list columns by number from 1, oneCount, generatedId or unspecifiedPopDate."
            )
            raise self._prm.fault(f"{key}-SourceFieldMap", words)
        for count, (number, row) in enumerate((line for line in lines if any(line[1])), 1):
            fields = _CONSTANTS | {"generatedid": f"location{count}"}
            fields |= {str(position): field for position, field in enumerate(row, 1)}
            yield number, [fields.get(word, "") for word in columns]
