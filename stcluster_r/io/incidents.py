"""Rows of a line list that differ, but that a key of the file shows to be one incident."""

import re
from collections.abc import Iterator

import numpy as np

from stcluster_r.data.labels import id_labels, is_blank, numbered
from stcluster_r.data.ties import any_equal, equal_pairs, first_equal
from stcluster_r.io.names import normalised
from stcluster_r.io.repeats import MOSTLY, Repeats, Rows, equal_by_id

_KEY_NAME = re.compile(
    r"\b(key|no|nr|num|number|numero|ref|reference|incident|case|report|event|folio|ocorrencia)\b"
    r"|id\b|\bid"
)
_MOST_KEYS = 8
_SAMPLE_ROWS = 20_000
_NEARBY = 0.1  # of the usual distance from the middle of the map
_COMMON_TIME = 0.2  # if more of all pairs than this have one time, sharing it shows nothing


def rows_of_one_incident(rows: Rows, id_named: bool) -> Repeats | None:
    """Those that share a key and a time, and lie at one place or close together."""
    if not {"x", "y", "t"} <= rows.values.keys():
        return None
    names = rows.sheet.names
    keys = [column for column in rows.unread if _KEY_NAME.search(normalised(names[column]))]
    together = None if id_named else _at_one_place(rows, keys)
    apart = _moved_apart(rows, [] if id_named else keys)
    return max(filter(None, (together, apart)), key=lambda found: found.mask.sum(), default=None)


def _at_one_place(rows: Rows, keys: list[int]) -> Repeats | None:
    if not keys or not any_equal(tied := first_equal(*rows.numbers("x", "y", "t"))):
        return None
    shared = np.flatnonzero(np.bincount(tied)[tied] > 1)
    likely = [
        column
        for column, labels in _sampled(rows, keys, shared)
        if any_equal(first_equal(tied[shared], numbered(labels)))
    ]
    for name, labels in _loaded(rows, likely):
        first = equal_by_id(labels, tied, sure=False)
        if first is not None and any_equal(first):
            return Repeats(first, f"{name!r}, place and time", key=name)
    return None


def _moved_apart(rows: Rows, keys: list[int]) -> Repeats | None:
    """To hide addresses, some agencies move each row a little: also those of one incident."""
    if not keys and not rows.id_name:
        return None
    times = np.unique(rows.values["t"], return_inverse=True)[1]
    if not 0 < equal_pairs(times) <= _COMMON_TIME * len(times) * (len(times) - 1) / 2:
        return None
    # All the rows of every so many times.
    sample = np.flatnonzero(times % (1 + len(times) // _SAMPLE_ROWS) == 0)
    likely = [
        column
        for column, labels in _sampled(rows, keys, sample)
        if _of_one_time(labels, times[sample]) is not None
    ]
    own = [(rows.id_name, rows.values["id"])] if rows.id_name else []
    for name, labels in [*own, *_loaded(rows, likely)]:
        first = _of_one_time(labels, times)
        if first is not None and _lie_close(rows.values["x"], rows.values["y"], first):
            return Repeats(first, f"{name!r} and time, at a place nearby,", key=name, moved=True)
    return None


def _of_one_time(labels: np.ndarray, times: np.ndarray) -> np.ndarray | None:
    """Each row's first with its label and time; None if labels recur over time, as sites' do."""
    own, ids = np.arange(len(labels)), numbered(labels)
    first = first_equal(ids)
    if not any_equal(first):
        return None
    first = np.where(is_blank(labels), own, first)
    recurring = first != own
    first = np.where(times == times[first], first, own)
    return first if np.count_nonzero(first != own) >= MOSTLY * recurring.sum() > 0 else None


def _lie_close(x: np.ndarray, y: np.ndarray, first: np.ndarray) -> bool:
    """Not so the rows of one batch or report, which come from all over the map."""
    steps = np.hypot(x - x[first], y - y[first])[first != np.arange(len(first))]
    usual = np.median(np.hypot(x - np.median(x), y - np.median(y)))
    return bool(steps.any() and np.median(steps) <= _NEARBY * usual)


def _sampled(rows: Rows, keys: list[int], some: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Loading a column takes a pass over the file, so a few rows must first show it worthwhile."""
    if keys:
        columns = zip(*rows.sheet.fetch(rows.body, rows.positions[some], keys), strict=True)
        for column, cells in zip(keys, columns, strict=True):
            yield column, id_labels(np.fromiter(cells, object))


def _loaded(rows: Rows, keys: list[int]) -> Iterator[tuple[str, np.ndarray]]:
    if keys := keys[:_MOST_KEYS]:
        for column, cells in zip(keys, rows.sheet.load(keys).columns, strict=True):
            yield rows.sheet.names[column], id_labels(cells[rows.positions])
