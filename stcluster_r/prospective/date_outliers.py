"""Dates far ahead of the rest. One mistyped year would make every later event late."""

import numpy as np

FAR_DAYS = 180  # a shorter pause is never refused,
ODD_DAYS = 28  # and a shorter one than this draws no warning
_TIMES_THE_USUAL_GAP = 8
_GAPS_JUDGED = 200
# Without dates, only the history can say what is long.
_FEWEST_NUMBERS, _SHARE_OF_SPAN = 100, 0.5
# So many events, at so many times, are a return after a pause and not a typing error.
_FOLLOWERS, _FOLLOWER_TIMES = 20, 3


def first_outlier(
    times: np.ndarray, start: int, dated: bool, days: float = FAR_DAYS, *, anchored: bool = False
) -> int | None:
    """The first of the ordered `times`, from `start` on, that is far beyond those before it.

    A pause is believed if many events follow it, unless it comes right at `start`: a whole file
    may have the wrong year. That is ruled out if it is `anchored`, by rows from before the pause.
    """
    later = np.arange(max(start, 1 if dated else _FEWEST_NUMBERS), len(times))
    least = days if dated else _SHARE_OF_SPAN * (times[later - 1] - times[:1])
    for event in later[times[later] - times[later - 1] > least].tolist():
        believed = (anchored or event > start) and _is_followed(times[event:])
        if not believed and _is_unusual(times, event, dated):
            return event
    return None


def _is_unusual(times: np.ndarray, event: int, dated: bool) -> bool:
    """Whether the pause before an event is many times the usual gap between events."""
    gaps = np.diff(times[max(0, event - 50 * _GAPS_JUDGED) : event])
    gaps, pause = gaps[gaps > 0][-_GAPS_JUDGED:], times[event] - times[event - 1]
    if len(gaps) < 5 and event < _FOLLOWERS:  # too little to know the rate of a rare disease by
        return dated and bool(pause > 10 * FAR_DAYS)
    if not len(gaps):
        return dated
    return bool(pause > _TIMES_THE_USUAL_GAP * np.quantile(gaps, 0.9))


def _is_followed(times: np.ndarray) -> bool:
    return len(times) >= _FOLLOWERS and len(np.unique(times)) >= _FOLLOWER_TIMES
