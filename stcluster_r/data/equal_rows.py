"""Finding the rows that are equal in some columns, quickly where few are."""

import numpy as np

_ODD = np.uint64(0x9E3779B97F4A7C15)


def first_equal(*columns: np.ndarray) -> np.ndarray:
    """For each row, the position of the first row that equals it in all these columns."""
    columns = tuple(map(_as_numbers, columns))
    first = np.arange(len(columns[0]))
    shared = np.flatnonzero(_may_be_shared(columns))
    if not len(shared):
        return first
    rows = shared[np.lexsort([column[shared] for column in columns])]
    starts = np.ones(len(rows), bool)
    starts[1:] = np.any([column[rows[1:]] != column[rows[:-1]] for column in columns], axis=0)
    first[rows] = rows[starts][np.cumsum(starts) - 1]
    return first


def is_repeat(first: np.ndarray) -> np.ndarray:
    """Which rows equal an earlier one. Here and below, `first` is what `first_equal` gives."""
    return first != np.arange(len(first))


def is_shared(first: np.ndarray) -> np.ndarray:
    """Which rows equal any other, earlier or later."""
    return np.bincount(first)[first] > 1


def equal_pairs(first: np.ndarray) -> int:
    """How many pairs of rows are equal."""
    sizes = np.bincount(first).astype(np.int64)
    return int((sizes * (sizes - 1) // 2).sum())


def _as_numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind in "iufM":
        return column.view(np.int64) if column.dtype.kind == "M" else column
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in column.tolist()], np.int64)


def _may_be_shared(columns: tuple[np.ndarray, ...]) -> np.ndarray:
    """Sorting one hash is many times quicker than sorting by several columns."""
    key = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        key = (key + (column + 0.0).astype(np.float64).view(np.uint64)) * _ODD  # -0.0 is 0.0
        key ^= key >> np.uint64(29)
    ordered = np.sort(key)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    slots = np.zeros(1 << 20, bool)
    slots[repeated >> np.uint64(44)] = True
    return slots[key >> np.uint64(44)]
