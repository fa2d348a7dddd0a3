"""R's generator for parallel work, L'Ecuyer-CMRG, and the streams that are cut from it."""

import functools
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.montecarlo.streams import RStream

State = tuple[int, ...]  # three values for each of the two recurrences

_MODULI = (2**32 - 209, 2**32 - 22_853)
# One step of each recurrence of MRG32k3a (L'Ecuyer 1999), as a matrix.
_STEPS = (
    ((0, 1, 0), (0, 0, 1), (-810_728, 1_403_580, 0)),
    ((0, 1, 0), (0, 0, 1), (-1_370_589, 0, 527_612)),
)


def seeded_state(seed: int) -> State:
    """The state that set.seed(seed, kind = "L'Ecuyer-CMRG") leaves."""
    values: list[int] = []
    while len(values) < 50 + 6:  # the first 50 are thrown away
        seed = (69_069 * seed + 1) % 2**32
        if len(values) < 50 or seed < _MODULI[1]:
            values.append(seed)
    return tuple(values[50:])


def is_valid(state: State) -> bool:
    """From a half that is all 0, sample() might never end."""
    return 0 < max(state[:3]) < _MODULI[0] and 0 < max(state[3:]) < _MODULI[1]


def state_from(stream: RStream) -> State:
    """The state that RNGkind("L'Ecuyer-CMRG") seeds with one draw from the former generator."""
    return seeded_state(int(stream.runif(1)[0] * (2**32 - 1)))


def next_stream(state: State) -> State:
    """As R's nextRNGStream()."""
    return _jumped(state, 127)


def next_substream(state: State) -> State:
    """As R's nextRNGSubStream()."""
    return _jumped(state, 76)


def _jumped(state: State, doublings: int) -> State:
    """The state after 2**doublings steps."""
    halves = zip(_jumps(doublings), (state[:3], state[3:]), _MODULI, strict=True)
    return tuple(value for jump, half, modulus in halves for value in jump.dot(half) % modulus)


@functools.cache
def _jumps(doublings: int) -> list[np.ndarray]:
    """The matrices of 2**doublings steps, in Python's unbounded integers."""
    jumps = [np.array(step, object) for step in _STEPS]
    for _ in range(doublings):
        jumps = [jump.dot(jump) % modulus for jump, modulus in zip(jumps, _MODULI, strict=True)]
    return jumps


@dataclass(frozen=True)
class StreamForEach:
    """Each replicate calls sample() once, from a state of its own."""

    states: np.ndarray  # [replicate, 6]

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        states = self.states[first : first + count].copy()
        return values[kernels("mirrors").lecuyer_samples(states, len(values), threads)]


class LecuyerStream:
    """One worker's stream, from which sample() is called again and again."""

    def __init__(self, state: State) -> None:
        self._state = np.array([state], np.int64)

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        draw = kernels("mirrors").lecuyer_samples
        return values[np.vstack([draw(self._state, len(values), 1) for _ in range(count)])]
