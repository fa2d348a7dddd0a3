"""What a null offers to the tests."""

from typing import ClassVar, Protocol

import numpy as np

from stcluster_r.montecarlo.streams import Stream


class Null(Protocol):
    # Whether all permutations are equally likely. The tests' formulas for moments hold only then.
    free: ClassVar[bool]

    @property
    def words(self) -> str:
        """What completes "Replicates are", such as "times permuted among all events"."""

    def stream(self, seed: int) -> Stream:
        """Its permutations. Replicate r must depend on the data, the seed and r alone."""

    def reordered(self, order: np.ndarray) -> "Null":
        """The same null, for a test that lists the events in this order."""
