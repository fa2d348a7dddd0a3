"""Where two sets of SaTScan's results files differ by more than chance and rounding allow."""

import math
from collections.abc import Iterator
from pathlib import Path

Row = dict[str, str]

_RANDOM = ("P_VALUE", "GBL_PVALUE", "RECURR_INT")
_EXACT = ("CLUSTER", "LOC_ID", "NUMBER_LOC", "OBSERVED", "CLU_OBS", "LOC_OBS", "DATASET")
_RATIOS = ("LLR", "TEST_STAT")
_STANDARD_ERRORS = 4.5


def read_table(path: Path) -> tuple[list[str], list[Row]]:
    names, *rows = (line.replace(" et al", "+").split() for line in path.read_text().splitlines())
    return names, [dict(zip(names, row, strict=True)) for row in rows]


def differences(theirs: Path, ours: Path, replicates: int) -> Iterator[str]:
    """The paths are stems, such as folder/out. `replicates` are the fewer of the two runs'.

    Only clusters that beat some replicate are listed, so the lists may end at different places.
    """
    if not Path(f"{theirs}.col.txt").exists():  # as after an iterative scan with no cluster
        yield from (f"col: only one lists {row}" for row in read_table(Path(f"{ours}.col.txt"))[1])
        return
    lists = [read_table(Path(f"{stem}.col.txt"))[1] for stem in (theirs, ours)]
    shared = min(map(len, lists))
    for row in max(lists, key=len)[shared:]:
        if not shared or (
            row["P_VALUE"] != "n/a" and not p_agrees(float(row["P_VALUE"]), 1, replicates)
        ):
            yield f"col: only one lists cluster {row['CLUSTER']}, with p = {row['P_VALUE']}"
    for name in ("col", "gis", "sci", "rr"):
        files = [Path(f"{stem}.{name}.txt") for stem in (theirs, ours)]
        if files[0].exists() != files[1].exists():
            yield f"{name}: only one wrote it"
        elif files[0].exists():
            yield from (f"{name}: {words}" for words in _in_table(files, shared, replicates))


def _in_table(files: list[Path], clusters: int, replicates: int) -> Iterator[str]:
    (their_names, theirs), (our_names, ours) = map(read_table, files)
    if their_names != our_names:
        yield f"the columns are {their_names} and {our_names}"
        return
    theirs, ours = (_comparable(rows, clusters) for rows in (theirs, ours))
    if len(theirs) != len(ours):
        yield f"there are {len(theirs)} and {len(ours)} rows"
    for number, (their_row, our_row) in enumerate(zip(theirs, ours, strict=False), 1):
        for name in their_names:
            if not _agree(name, their_row, our_row, replicates):
                yield f"row {number}, {name} is {their_row[name]} and {our_row[name]}"


def _comparable(rows: list[Row], clusters: int) -> list[Row]:
    """Within a cluster, sites at one distance may come in any order."""
    kept = [row for row in rows if int(row.get("CLUSTER", 0)) <= clusters]
    return sorted(kept, key=lambda row: (int(row.get("CLUSTER", 0)), row.get("LOC_ID", "")))


def _agree(name: str, their_row: Row, our_row: Row, replicates: int) -> bool:
    theirs, ours = their_row[name], our_row[name]
    if (theirs, ours) == ("0", "n/a"):  # SaTScan gives 0 for the mean or the ratio of nobody
        return name not in _EXACT
    if theirs == ours or name in _EXACT or "DATE" in name or {theirs, ours} & {"n/a", "T", "F"}:
        return theirs == ours
    if name == "RECURR_INT":
        # Each is a number of days over its own p-value, rounded.
        one, other = (float(row[name]) * float(row["P_VALUE"]) for row in (their_row, our_row))
        return abs(one - other) <= 1 + 0.06 * one
    if name in _RANDOM:
        return p_agrees(float(theirs), float(ours), replicates)
    last_digit = 1.01 * 10.0 ** -len(theirs.partition(".")[2] or "00")
    if name.removeprefix("LOC_") in ("X", "Y", "Z1"):  # SaTScan keeps six digits of these
        return math.isclose(float(theirs), float(ours), rel_tol=1e-5)
    return abs(float(theirs) - float(ours)) <= (1e-3 if name in _RATIOS else last_digit)


def p_agrees(one: float, other: float, replicates: int) -> bool:
    """Below the replicates' reach, the error is that of a fitted Gumbel tail, on a log scale."""
    if max(one, other) < 1 / replicates and min(one, other) < 0.5 / replicates:
        depth = -math.log(one * other) / 2
        return abs(math.log(one / other)) <= _STANDARD_ERRORS * 1.5 * depth / math.sqrt(replicates)
    mean = (one + other) / 2
    error = math.sqrt(2 * mean * (1 - mean) / replicates)
    return abs(one - other) <= _STANDARD_ERRORS * error + 1 / replicates
