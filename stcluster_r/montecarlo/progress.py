"""A progress bar that appears only once a run proves long."""

import sys
import time
from contextvars import ContextVar
from typing import Any, Self

_BAR_AFTER_SECONDS = 1.0
_ANNOUNCE_ABOVE_SECONDS = 1_800
_ANNOUNCE_AFTER_SECONDS = 20  # sooner, setting up can make a short run look endless

# R sets this: its console is no terminal to Python.
host_is_interactive = ContextVar("host_is_interactive", default=False)


class Progress:
    """Call it with the share done. `shown=None` draws the bar only if someone is watching."""

    def __init__(self, label: str, shown: bool | None) -> None:
        self._label = label
        self._draws = _is_watched() if shown is None else shown
        # A log file gets no bar, but should still learn that hours lie ahead.
        self._announces = shown is None and not self._draws
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, done: float) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed < _BAR_AFTER_SECONDS or done <= 0:
            return
        is_long = elapsed >= _ANNOUNCE_AFTER_SECONDS and elapsed / done > _ANNOUNCE_ABOVE_SECONDS
        if self._announces and is_long:
            self._announces = False
            hours = elapsed / done / 3_600
            print(f"{self._label}: about {hours:,.1f} hours of work at this pace.", file=sys.stderr)
        if self._draws:
            self._draw(done, elapsed)

    def _draw(self, done: float, elapsed: float) -> None:
        from tqdm import tqdm

        left = f"{tqdm.format_interval(elapsed / done - elapsed)} left"
        if self._bar is None:
            self._bar = tqdm(
                desc=self._label,
                total=1.0,
                initial=done,
                postfix=left,
                leave=False,
                miniters=0,
                bar_format="{l_bar}{bar}|{postfix}",
            )
        self._bar.set_postfix_str(left, refresh=False)
        self._bar.update(min(done, 1.0) - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    on_terminal = getattr(sys.stderr, "isatty", bool)()
    return bool(on_terminal) or host_is_interactive.get() or "ipykernel" in sys.modules
