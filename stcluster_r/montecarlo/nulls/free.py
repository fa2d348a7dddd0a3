"""The usual null: every place has the same pattern in time."""

from typing import ClassVar

import numpy as np

from stcluster_r.montecarlo.streams import KeyedStream


class Free:
    free: ClassVar[bool] = True
    words = "times permuted among all events"

    def stream(self, seed: int) -> KeyedStream:
        return KeyedStream(seed)

    def reordered(self, order: np.ndarray) -> "Free":
        return self


FREE = Free()
