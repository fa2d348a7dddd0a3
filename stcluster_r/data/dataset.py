"""What events and count tables have in common, and how the rest of the package asks for it.

Users hold `Events`, so every attribute without an underscore is public for good. What only the
package needs is therefore read through functions: those here, and `clock_of` in `events`.
"""

from dataclasses import dataclass
from typing import Any, Protocol

from stcluster_r.data.space import Space


@dataclass(frozen=True)
class Origin:
    """What the reader knows of where the data came from."""

    dropped_rows: tuple[int, ...] = ()
    source: str | None = None  # the file
    reading: str = ""  # how its columns were understood, in words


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
