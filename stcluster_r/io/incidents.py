"""Rows of a line list that differ, but that seem to be the victims of one incident."""

import re
from collections.abc import Iterator

import numpy as np

from stcluster_r.data.labels import id_labels, is_blank, numbered
from stcluster_r.data.ties import any_equal, equal_pairs, first_equal
from stcluster_r.io.names import normalised
from stcluster_r.io.repeats import (
    MOSTLY,
    Repeats,
    Rows,
    at_once_by_chance,
    equal_by_id,
    most_by_chance,
)

_KEY_NAME = re.compile(
    r"\b(key|no|nr|num|number|numero|ref|reference|incident|case|report|event|folio|ocorrencia)\b"
    r"|id\b|\bid"
)
_MOST_KEYS = 8
_SAMPLE_ROWS = 20_000
_NEARBY = 0.1  # of the usual distance from the middle of the map
_COMMON_TIME = 0.2  # if more of all pairs than this have one time, sharing it shows nothing
# With no key, so many pairs must share a place and a time. A household may fall ill on one day.
_PAIRS_AT_AN_INSTANT, _PAIRS_ON_A_DAY = 3, 20
_SPIKE = 5  # times as many as share a place at successive times, as spread would make them do
_TIMES_OF_DAY = 8  # fewer may be those of a few shifts, or of midnight in two zones


def widest_repeats(rows: Rows, equal: Repeats | None, id_named: bool) -> Repeats | None:
    """The finding that covers most rows: the `equal` ones, or those of one incident."""
    if not {"x", "y", "t"} <= rows.values.keys():
        return equal
    tied = first_equal(*rows.numbers("x", "y", "t"))
    names = rows.sheet.names
    keys = [column for column in rows.unread if _KEY_NAME.search(normalised(names[column]))]
    together = None if id_named else _at_one_place(rows, keys, tied)
    found = _widest(equal, together, _moved_apart(rows, [] if id_named else keys))
    unexplained = ~found.mask if found else np.ones(len(tied), bool)
    if any_equal(tied) and _too_many_at_once(rows, unexplained):
        return _widest(found, Repeats(tied, "place and time", cure="by-place-time"))
    return found


def _widest(*findings: Repeats | None) -> Repeats | None:
    return max(filter(None, findings), key=lambda found: found.mask.sum(), default=None)


def _too_many_at_once(rows: Rows, among: np.ndarray) -> bool:
    """Where each victim has an id of their own, only the coincidence shows the incident."""
    places = first_equal(*(axis[among] for axis in rows.numbers("x", "y")))
    times = rows.time_ranks[among]
    cells, sizes = np.unique(places * (times.max() + 2) + times, return_counts=True)
    at_once = int((sizes * (sizes - 1) // 2).sum())
    in_succession = (sizes[1:] * sizes[:-1])[np.diff(cells) == 1].sum()
    least = _PAIRS_AT_AN_INSTANT if _are_instants(rows.values["t"]) else _PAIRS_ON_A_DAY
    by_chance = most_by_chance(at_once_by_chance(places, rows.values["t"][among], at_once))
    return bool(at_once >= least + max(by_chance, _SPIKE * in_succession))


def _are_instants(times: np.ndarray) -> bool:
    of_day = times - times.astype("M8[D]") if times.dtype.kind == "M" else times % 1
    return len(np.unique(of_day)) >= _TIMES_OF_DAY


def _at_one_place(rows: Rows, keys: list[int], tied: np.ndarray) -> Repeats | None:
    if not keys or not any_equal(tied):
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
    times = rows.time_ranks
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
            return Repeats(first, f"{name!r} and time, at a place nearby,", key=name, cure="by-id")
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
