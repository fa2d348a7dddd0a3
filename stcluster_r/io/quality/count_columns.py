"""A table of counts that is read as a line list, where each row would pass for one case."""

import re
from collections.abc import Iterator

import numpy as np

from stcluster_r.data.equal_rows import equal_pairs, first_equal, is_shared
from stcluster_r.io.heading_words import normalised, time_part
from stcluster_r.io.numerals import read_numbers
from stcluster_r.io.quality.duplicates import Rows

_COUNT_NAME = re.compile(r"(n |num |numero de |number of )?(cases|casos)|case count")
_FEWEST_ROWS = 12
_MOSTLY = 0.8
_MISSING_TIES = 10  # so many pairs would share a place and a time by chance, if rows were cases
_MOST_NAMED = 3


def count_column_findings(rows: Rows, used: list[int]) -> list[str]:
    """A finding, if one of the columns that are not `used` seems to count cases.

    Its heading may say so. Otherwise the rows must be laid out as a table by place and time, since
    a line list has columns of small whole numbers too.
    """
    sheet = rows.sheet
    numeric = [
        column
        for column in range(len(sheet.names))
        if column not in used and _are_counts(read_numbers(sheet.samples[column], "either"))
    ]
    named = [column for column in numeric if _COUNT_NAME.fullmatch(normalised(sheet.names[column]))]
    if named:
        found = [(name, counts) for name, counts in _loaded(rows, named) if (counts != 1).any()]
    else:
        found = _by_layout(rows, [c for c in numeric if not time_part(sheet.names[c])])
    if not found:
        return []
    names = [name for name, _ in found[:_MOST_NAMED]]
    counts, subject = found[0][1], f"Column {' or '.join(map(repr, names))}"
    cure = "Give one row for each case, or scan the table as counts."
    if zeros := np.count_nonzero(counts == 0):
        cure = (
            f"{names[0]!r} is 0 in {zeros:,} of the {len(counts):,} rows: to leave those out, set "
            f"`where` to {f'{names[0]}>0'!r}. Or scan the table as counts."
        )
    return [
        f"{subject} seems to count cases, but each row is taken as one event, whatever its count. "
        f"{cure}"
    ]


def _are_counts(numbers: np.ndarray) -> bool:
    known = numbers[np.isfinite(numbers)]
    return bool(len(known) and np.mean((known >= 0) & (known % 1 == 0)) > _MOSTLY)


def _loaded(rows: Rows, columns: list[int]) -> Iterator[tuple[str, np.ndarray]]:
    for name, cells in rows.load(columns):
        yield name, np.nan_to_num(read_numbers(cells, "either"), nan=1)


def _by_layout(rows: Rows, columns: list[int]) -> list[tuple[str, np.ndarray]]:
    """The columns that vary as counts do, most zeros first, if the rows are places by times."""
    if not columns or not rows.has_place_and_time or len(rows.positions) < _FEWEST_ROWS:
        return []
    places, times = rows.places, rows.time_ranks
    if np.mean(is_shared(places)) < _MOSTLY or times.max() < 2:
        return []
    cells, size = np.unique(places * (times.max() + 1) + times, return_counts=True)
    by_chance = equal_pairs(places) * equal_pairs(times) / (len(times) * (len(times) - 1) / 2)
    # Cases fall on a place and time in any number. A table has as many rows for each.
    if np.mean(size == np.median(size)) < 0.98:
        return []
    if by_chance < _MISSING_TIES and not _at_even_steps(cells, times.max() + 1, rows):
        return []
    if np.median(size) == 1 and np.count_nonzero(size > 1) > by_chance / 10:
        return []
    found = [
        (name, counts)
        for name, counts in _loaded(rows, columns)
        if _varies_within(counts, places) and _varies_within(counts, times)
        if len(np.unique(counts)) < _MOSTLY * len(counts)  # else they are ids
    ]
    return sorted(found, key=lambda each: (-np.mean(each[1] == 0), each[1].min()))


def _at_even_steps(cells: np.ndarray, periods: int, rows: Rows) -> bool:
    """Whether each place reports at one interval, such as weekly, for as long as it is watched."""
    place, rank = np.divmod(cells, periods)
    steps = np.diff(np.unique(rows.values["t"])[rank])[np.diff(place) == 0]
    if len(steps) < _FEWEST_ROWS:
        return False
    usual = np.sort(steps)[len(steps) // 2]
    return bool(np.mean(np.abs(steps / usual - 1) < 0.11) >= _MOSTLY)  # months differ by a tenth


def _varies_within(values: np.ndarray, groups: np.ndarray) -> bool:
    return bool((values != values[first_equal(groups)]).any())
