"""What events and count tables have in common, and how the rest of the package asks for it.

Users hold `Events`, so every attribute without an underscore is public for good. What only the
package needs is therefore read through functions: those here, and `clock_of` in `events`.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from stcluster_r.data.space import Space
from stcluster_r.errors import InputError

# R keeps the notes as text in its events and tables, and so in the results that users save.
NOTES_VERSION = 1


@dataclass(frozen=True)
class Origin:
    """What the reader knows of where the data came from."""

    dropped_rows: tuple[int, ...] = ()
    source: str | None = None  # the file
    reading: str = ""  # how its columns were understood, in words
    findings: tuple[str, ...] = ()  # what in the data may mislead, a sentence or two each
    # The reader's options as it settled them, in plain values, to read the next file alike.
    layout: Mapping[str, Any] = field(default_factory=dict)
    repeats: tuple[int, ...] = ()  # the positions of the kept rows that repeat an earlier one
    other_files: tuple[str, ...] = ()  # that were read with it, such as the polygon of `within`
    selection: str = ""  # the rows that were chosen, in words


class Dataset(Protocol):
    @property
    def _space(self) -> Space: ...

    @property
    def _origin(self) -> Origin: ...

    def _facts(self) -> dict[str, Any]: ...


def space_of(data: Dataset) -> Space:
    """How distances between the data's places are measured."""
    return data._space  # noqa: SLF001


def origin_of(data: Dataset) -> Origin:
    return data._origin  # noqa: SLF001


def facts_of(data: Dataset) -> dict[str, Any]:
    """What a result records of its input, under "data"."""
    return data._facts()  # noqa: SLF001


def notes_text(origin: Origin, **more: Any) -> str:
    """What the reader found, beyond the source and the dropped rows, as JSON."""
    notes = {"findings": origin.findings, "layout": origin.layout, "repeats": origin.repeats}
    notes |= {"other_files": origin.other_files, "selection": origin.selection}
    return json.dumps({"version": NOTES_VERSION} | notes | more)


def parsed_notes(text: str | None) -> dict[str, Any]:
    notes = json.loads(text) if text else {}
    if notes.get("version", NOTES_VERSION) > NOTES_VERSION:
        raise InputError("These data were read by a later release of stcluster. Upgrade.")
    return notes


def noted_origin(
    dropped_rows: Any, source: str | None, reading: str | None, notes: Mapping[str, Any]
) -> Origin:
    return Origin(
        () if dropped_rows is None else tuple(map(int, np.atleast_1d(dropped_rows))),
        source,
        reading or "",
        tuple(notes.get("findings", ())),
        notes.get("layout", {}),
        tuple(notes.get("repeats", ())),
        tuple(notes.get("other_files", ())),
        notes.get("selection", ""),
    )
