"""What every method says in the same way: the significance level, verdicts and text tables."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

LEVEL = 0.05
THE_LEVEL = f"the {LEVEL:.0%} level"
_FEWEST_REPLICATES = round(1 / LEVEL) - 1  # with fewer, no Monte Carlo p-value is at most LEVEL
POPULATION_SHIFT = (
    "If the population grew or moved unevenly during the period, or reporting did, cases show "
    "interaction without any spread from case to case. Strata or a table of populations allow for "
    "such a shift, but only as far as they describe it."
)
UNADJUSTED_SHIFT = (
    "If the population grew or moved unevenly during the period, or reporting did, events go "
    "together without any link between them. This method does not adjust for such a shift: keep to "
    "a period and an area in which it is small."
)


def significant(p: Any) -> Any:
    """Whether a p-value, or each of an array, reaches the level. An undefined one does not."""
    return p <= LEVEL


def evidence(p: float) -> str:
    return "evidence" if significant(p) else "no clear evidence"


def format_p(p: float) -> str:
    if math.isnan(p):
        return "undefined"
    return "< 1e-300" if p < 1e-300 else f"{p:.4g}"


def stated_p(p: float) -> str:
    """For a sentence: "p = 0.02", or "p < 1e-300"."""
    text = format_p(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def simulated_p(p: float, replicates: int, seed: int, stopped_early: bool = False) -> str:
    """For a summary row: a Monte Carlo p-value with what reproduces it."""
    stopped = "stopped early after " if stopped_early else ""
    return f"{format_p(p)} ({stopped}{counted(replicates, 'replicate')}, seed {seed})"


def unreachable(replicates: int, stopped_early: bool = False) -> str:
    """A caution to end a conclusion with, if no result could have been significant."""
    if replicates >= _FEWEST_REPLICATES or stopped_early:
        return ""
    return f" Fewer than {_FEWEST_REPLICATES} replicates cannot reach that level."


def never_changes(what: str, thresholds: str, *, exact: bool) -> str:
    """A conclusion for when `what` has no variance. Replicates alone cannot show it has none."""
    if exact:
        return f"No ordering of the times changes {what}: try other {thresholds}."
    return f"No replicate changed {what}: try other {thresholds}, wider strata or more replicates."


def amount(count: float) -> str:
    """A count, which has a fraction if pairs count by their chances."""
    return f"{count:,.0f}" if count == round(count) else f"{count:,.{1 if count >= 1 else 2}f}"


def counted(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'' if count == 1 else 's'}"


class TextTable(NamedTuple):
    """What `text_table` was given, and what it made of that."""

    rows: Sequence[Sequence[str]]
    left: int
    text: str


_tables_set: ContextVar[list[TextTable]] = ContextVar("tables_set")


def text_and_tables(write: Callable[[], str]) -> list[str | TextTable]:
    """What `write` returns, in pieces: its tables as cells, for a page to lay out afresh."""
    tables: list[TextTable] = []
    token = _tables_set.set(tables)
    try:
        rest = write()
    finally:
        _tables_set.reset(token)
    pieces: list[str | TextTable] = []
    for table in tables:
        if table.text in rest:  # else it was tried, and found too wide to print
            before, rest = rest.split(table.text, 1)
            pieces += [before, table]
    return [piece for piece in (*pieces, rest) if not isinstance(piece, str) or piece.strip()]


def text_table(rows: Sequence[Sequence[str]], *, left: int = 1, least: Sequence[int] = ()) -> str:
    """Indented columns: the first `left` of them flush left, and the others flush right.

    `least` holds the smallest width of each leading column.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[: len(least)] = map(max, widths, least)

    def line(row: Sequence[str]) -> str:
        cells = (*map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:]))
        return "  ".join(["", *cells]).rstrip()

    text = "\n".join(map(line, rows))
    _tables_set.get([]).append(TextTable(rows, left, text))
    return text
