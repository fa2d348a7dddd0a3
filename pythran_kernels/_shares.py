"""Dividing a block of neighbour lists among the threads.

The thread that wrote a list also reads it, from its own cache. Where cores share no cache, any
other division costs a fifth of a grid's time.
"""

import numpy as np

EVENT_COST = 32  # of visiting an event, in partners


def first_span(spans: np.ndarray, share: int, threads: int) -> int:
    """Where a thread's consecutive `spans` start. The shares have about equal room."""
    if share == threads or len(spans) == 0:
        return len(spans)
    low: int = 0
    high: int = len(spans) - 1
    wanted: int = (spans[high, 1] + EVENT_COST * high) * share // threads
    while low < high:
        middle: int = (low + high) >> 1
        if spans[middle, 1] + EVENT_COST * middle < wanted:
            low = middle + 1
        else:
            high = middle
    return low
