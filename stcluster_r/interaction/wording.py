"""Phrases and small tables that several summaries print."""

from collections.abc import Sequence

from stcluster_r.montecarlo.pvalues import format_p

LEVEL = 0.05


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def simulated_p(p: float, replicates: int, seed: int) -> str:
    return f"{format_p(p)} ({counted(replicates, 'replicate')}, seed {seed})"


def unreachable(replicates: int) -> str:
    """A caution to end a conclusion with, if no result could have been significant."""
    return " Fewer than 19 replicates cannot reach that level." if replicates < 19 else ""


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = (
        "  ".join(["", name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows
    )
    return "\n".join(line.rstrip() for line in lines)
