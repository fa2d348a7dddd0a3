"""The longest that each method leaves a Ctrl-C unanswered, in its first seconds on large input."""

import contextlib
import signal
import time
import warnings
from collections.abc import Callable

import numpy as np
from every_method import monte_carlo_calls
from workloads import city, counts

import stcluster_r as st

_WATCHED_SECONDS = 10


def longest_wait(call: Callable[[], object]) -> float:
    """Python answers a timer's signal exactly when it could answer a Ctrl-C."""
    answered = [time.perf_counter()]

    def answer(*_: object) -> None:
        answered.append(time.perf_counter())
        if answered[-1] - answered[0] > _WATCHED_SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, answer)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    with contextlib.suppress(KeyboardInterrupt):
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)
    return max(np.diff([*answered, time.perf_counter()]))


def every_method() -> None:
    warnings.simplefilter("ignore")
    print("\nThe longest wait for Ctrl-C, on city(225704) or 3,000 counties")
    for name, call in monte_carlo_calls(st.Events(*city(225_704)), counts("counties")).items():
        print(f"  {name:<34}{longest_wait(call):6.2f} s", flush=True)


CASES = [every_method]
