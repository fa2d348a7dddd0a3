"""Reads a parameter file, with SaTScan's defaults, and finds its files even on another machine."""

import datetime
import difflib
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from stcluster_r.errors import InputError, warn
from stcluster_r.io.formats.sources import text_of
from stcluster_r.satscan.params import keys, older

_DEFAULTS = {key: value for section in keys.SUPPORTED.values() for key, value in section.items()}
_SECTIONS = {key: name for name, section in keys.SUPPORTED.items() for key in section}
_LISTED = (*_DEFAULTS, *keys.REFUSED, *keys.NOT_MADE, *keys.WITHOUT_EFFECT)
_SPELLINGS = {key.lower(): key for key in (*_LISTED, *older.RENAMED, *older.RECAST)}
_WHOLE, _DECIMAL = re.compile(r"[-+]?\d+"), re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMMAND_LINE = Path("the command line")  # stands for the file, where there is none
_SECTIONS_SETTLED = (9, 2)  # keys have kept their sections since this version
_SYSTEM_OF_FOLDER = {"/Users/": "a Mac", "/Volumes/": "a Mac", "/home/": "Linux"}


@dataclass(frozen=True)
class Parameters:
    """Look a key up for its value, or for the meaning of its number if it is a choice."""

    file: Path
    given: dict[str, str]  # as written; the keys of a family are in lower case

    def __getitem__(self, key: str) -> Any:
        default = _DEFAULTS[key]
        if self.given.get(key) == "" and not isinstance(default, str):
            raise InputError(f"In {self.name}, {key} has no value. Give one, or remove the line.")
        if isinstance(default, tuple):
            return self._choice(key, default[1])
        if key not in self.given:
            return default
        if isinstance(default, bool):
            return self.switch(key)
        return self.given[key] if isinstance(default, str) else self._number(key, type(default))

    @property
    def name(self) -> str:
        return self.file.name

    def text(self, key: str) -> str:
        """Any key's value as written, or "" if it is absent."""
        return self.given.get(key, self.given.get(key.lower(), ""))

    def switch(self, key: str) -> bool:
        word = self.text(key).lower() or "n"
        if word not in (*older.YES, *older.NO):
            raise self.fault(key, "must be y or n.")
        return word in older.YES

    def numbers(self, key: str) -> list[float]:
        """A list with commas between its numbers; [NaN] if it is none."""
        try:
            return [float(word) for word in self[key].replace(",", " ").split()]
        except ValueError:
            return [math.nan]

    def shown(self, key: str) -> str:
        """Key=value, as a parameter file has it."""
        default = _DEFAULTS.get(key, "")
        if isinstance(default, bool):
            default = "y" if default else "n"
        default = default[0] if isinstance(default, tuple) else default
        return f"{key}={self.text(key) or default}"

    def fault(self, key: str, words: str) -> InputError:
        """An error that quotes the setting."""
        return InputError(f"In {self.name}, {self.shown(key)} {words}")

    def as_text(self) -> str:
        """A parameter file of these settings."""
        sections: dict[str, list[str]] = {name: [] for name in keys.SUPPORTED}
        for key in dict.fromkeys([*_DEFAULTS, *self.given]):
            line = f"Version={_DEFAULTS[key]}" if key == "Version" else self.shown(key)
            sections[_home(key) or "Run Options"].append(line)
        return "\n".join(
            f"[{name}]\n" + "".join(f"{line}\n" for line in lines)
            for name, lines in sections.items()
        )

    def file_name(self, key: str) -> str:
        """As written, with today's date for its tags."""
        return _with_date(self.text(key).strip('"'), datetime.date.today())

    def path(self, key: str, *, quiet: bool = False) -> Path:
        text = self.file_name(key)
        if not text:
            raise InputError(f"{self.name} has no {key}, which this study needs. Add it.")
        if tag := re.search(r"<[^<>]*>?|>", text):
            raise self.fault(
                key,
                f"has {tag[0]}, which is no tag of SaTScan's. They are <year>, <month>, <0month>, "
                "<day>, <0day>, <b>, <B>, <a> and <A>.",
            )
        return _found_file(key, text, self.file.parent, quiet=quiet)

    @property
    def inputs(self) -> list[Path]:
        """This file and every input that it names, whether or not the study uses it."""
        files = [self.file]
        for key, text in self.given.items():
            if (
                text
                and key != "ResultsFile"
                and re.fullmatch(keys.NAMING_FILES, key, re.IGNORECASE)
            ):
                with suppress(InputError, OSError, ValueError):
                    files.append(self.path(key, quiet=True))
        return files

    def _number(self, key: str, kind: type) -> Any:
        """SaTScan reads a number as far as it can. Where that is not what was meant, this stops."""
        text = self.given[key]
        start = (_WHOLE if kind is int else _DECIMAL).match(text)
        if not start or not math.isfinite(read := float(start[0])):
            raise self.fault(key, f"must be a {'whole ' if kind is int else ''}number.")
        meant = _DECIMAL.match(text.replace(",", ".", 1))
        assert meant is not None
        rest = text[meant.end() :]
        if float(meant[0]) == read and not re.match(r"[\s,.']*\d", rest):
            return kind(read)
        other = "" if re.match(r"[\s,.']*\d", rest) else f", though it may mean {float(meant[0]):g}"
        raise self.fault(
            key,
            f"must be a {'whole number' if kind is int else 'number with a decimal point'}. "
            f"SaTScan would read it as {read:g}{other}. Write the one that you mean.",
        )

    def number_of(self, key: str) -> int:
        """Of a choice."""
        return self._number(key, int) if key in self.given else _DEFAULTS[key][0]

    def _choice(self, key: str, meanings: dict[int, Any]) -> Any:
        number = self.number_of(key)
        if number not in meanings:
            raise self.fault(key, f"must be one of {', '.join(map(str, meanings))}.")
        return meanings[number]


def read_parameters(path: Any, settings: Mapping[str, Any]) -> Parameters:
    """`settings` take the place of the file's own."""
    text = text_of("path", path)
    file = Path(path).expanduser()
    entries = list(_entries(file.name, text))
    version = _version(entries)
    given: dict[str, str] = {}
    unread = []
    for section, key, value in entries:
        if key in given or not _is_read(section, key, version):
            unread.append((key, value))
        else:
            given[key] = value
    changes = _changes(settings)
    parameters = Parameters(file, older.modernised(given | changes))
    for key, value in unread:
        if key not in changes and parameters.shown(key).lower() not in _forms(key, value):
            warn(_passed_over(parameters, key, value))
    return parameters


def parameters_of(settings: Mapping[str, Any]) -> Parameters:
    """A study with no parameter file, whose paths start at the working folder."""
    return Parameters(_COMMAND_LINE, older.modernised(_changes(settings)))


def canonical_key(word: str) -> str | None:
    """The key that a word stands for in any letter case, or None."""
    if any(re.fullmatch(family, word, re.IGNORECASE) for family in keys.FAMILIES):
        return word.lower()
    return _SPELLINGS.get(word.lower())


def _changes(settings: Mapping[str, Any]) -> dict[str, str]:
    changes = {}
    for word, value in settings.items():
        if not (key := canonical_key(str(word))):
            near = difflib.get_close_matches(str(word).lower(), _SPELLINGS, 1)
            cure = f"Did you mean {_SPELLINGS[near[0]]}?" if near else "Leave it out."
            raise InputError(f"{word} is not a key of SaTScan's, so it cannot be set. {cure}")
        changes[key] = _as_text(value)
    return changes


def _entries(name: str, text: str) -> Iterator[tuple[str | None, str, str]]:
    """Section, key and value. The section is None where its heading has been seen before."""
    seen: list[str] = []
    section: str | None = None
    headed = re.search(r"^\s*\[.*\]\s*$", text, re.MULTILINE)
    for number, written in enumerate(text.splitlines(), 1):
        line = written.strip()
        if line.startswith("[") and line.endswith("]"):
            heading = line[1:-1].strip().lower()
            section = None if heading in seen else heading
            seen.append(heading)
        elif entry := re.fullmatch(r"\s*([\w-]+)\s*=(.*)", written):
            key = canonical_key(entry[1]) or entry[1]
            yield section, key, _value(key, entry[2])
        elif line and not line.startswith((";", "#")):
            words = f"Line {number} of {name}, {line[:40]!r}, is neither [Section] nor Key=value."
            if not headed:
                raise InputError(f"{words} Give a parameter file of SaTScan 3.1 or later.")
            if line.startswith("["):
                raise InputError(f"{words} Put the heading on a line of its own.")
            warn(f"{words} As in SaTScan, it is passed over.")


def _value(key: str, written: str) -> str:
    """A delimiter may be a tab, and a number may have a unit or a remark after it."""
    value = written.strip()
    if key.endswith("-sourcedelimiter"):
        return value or written.strip(" ")[:1]
    numeric = not isinstance(_DEFAULTS.get(key, ""), str | bool)
    number = re.match(r"(-?[\d.,]+)(\s*[;#%]|\s+[^\d\s])", value)
    return number[1] if numeric and number else value


def _version(entries: list[tuple[str | None, str, str]]) -> tuple[int, ...]:
    stated = next((value for _, key, value in entries if key == "Version"), "")
    if numbers := re.findall(r"\d{1,4}", stated):
        return tuple(map(int, numbers))
    oldest = any(section in ("input files", "advanced features") for section, _, _ in entries)
    return (4,) if oldest else (10, 3)


def _home(key: str) -> str | None:
    """The section in which SaTScan looks for a key, if it matters here."""
    file = key.partition("-source")[0]
    if re.fullmatch(keys.FURTHER_FILES, file, re.IGNORECASE):
        return "Multiple Data Sets"
    return _SECTIONS.get(_SPELLINGS.get(file.lower(), file))


def _is_read(section: str | None, key: str, version: tuple[int, ...]) -> bool:
    """Whether SaTScan reads a key in this section, in a file of this version."""
    if key in older.RETIRED:
        return version < (7,)
    if version < _SECTIONS_SETTLED or not (home := _home(key)):
        return True
    return section == home.lower() and version >= keys.SINCE.get(key, ())


def _passed_over(parameters: Parameters, key: str, value: str) -> str:
    name = parameters.file.name
    words = f"SaTScan passes over {key}={value} in {name}, so it is passed over here too"
    if key in older.RETIRED:
        return f"{words}. It is a key of versions before 7: give its successor."
    holds = f", and {parameters.shown(key)} holds" * (key in _DEFAULTS or key in parameters.given)
    place = f"the first [{home}] section" if (home := _home(key)) else "the file"
    since = ".".join(map(str, keys.SINCE.get(key, ())))
    version = f", with a Version of {since} or later" if since else ""
    return f"{words}{holds}. Give it once, in {place}{version}."


def _forms(key: str, value: str) -> tuple[str, str]:
    return f"{key}={value}".lower(), f"{key}={value}.0".lower()


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, datetime.date):
        return f"{value.year}/{value.month}/{value.day}"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _with_date(name: str, day: datetime.date) -> str:
    """Fills in tags such as <year>, with which a scheduled job names each day's files."""
    tags = {
        "y|year": str(day.year),
        "m|month": str(day.month),
        "0m|0month": f"{day:%m}",
        "d|day": str(day.day),
        "0d|0day": f"{day:%d}",
    }
    for tag, text in tags.items():
        name = re.sub(f"<({tag})>", text, name, flags=re.IGNORECASE)
    return re.sub("<([bBaA])>", lambda tag: day.strftime(f"%{tag[1]}"), name)


def other_system(text: str) -> str | None:
    """The kind of machine that a path is from, if this is not of that kind."""
    text = text.strip('"')
    if PureWindowsPath(text).drive:
        return None if os.name == "nt" else "Windows"
    for top, system in _SYSTEM_OF_FOLDER.items():
        if text.startswith(top) and (os.name == "nt" or not os.path.isdir(top)):
            return None if os.path.isdir(os.path.dirname(text)) else system
    return None


def _found_file(key: str, text: str, folder: Path, *, quiet: bool = False) -> Path:
    """A bare name lies in `folder`. Other paths start at the working folder, or else there too."""

    def existing(path: Path) -> Path | None:
        if key == "ResultsFile":
            return path if path.parent.is_dir() else None
        return _in_any_case(path)

    if system := other_system(text):
        parts = PureWindowsPath(text).parts[1:]
        tries = [folder.joinpath(*parts[first:]) for first in range(len(parts))] or [folder]
    else:
        path = Path(text.replace("\\", "/")).expanduser()
        tries = [path, folder / path] if re.search(r"[/\\]", text) else [folder / path]
    found = next(filter(None, map(existing, tries)), None)
    if found and system and not quiet:
        warn(f"{key} is a path on {system}, {text}, so {found} is taken in its place.")
    return found or tries[-1]


def _in_any_case(path: Path) -> Path | None:
    """Windows ignores the case of letters, so its users' names often differ from the files'."""
    if os.path.exists(path):
        return path
    parent = _in_any_case(path.parent) if path.parent != path else None
    if not (parent and parent.is_dir() and os.access(parent, os.R_OK)):
        return None
    alike = [entry for entry in parent.iterdir() if entry.name.lower() == path.name.lower()]
    return alike[0] if len(alike) == 1 else None
