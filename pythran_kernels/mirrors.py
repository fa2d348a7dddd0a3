"""What only the mirrors need: R's parallel generator, and the edge weights of single circles."""

import math

import numpy as np
from _edges import collect_edges, edge_weight


def _next_uniform(state: np.ndarray) -> float:
    """One step of MRG32k3a (L'Ecuyer 1999), whose two moduli lie just under 2**32."""
    first_modulus = (np.int64(1) << np.int64(32)) - np.int64(209)
    second_modulus = (np.int64(1) << np.int64(32)) - np.int64(22853)
    first = (np.int64(1403580) * state[1] - np.int64(810728) * state[0]) % first_modulus
    second = (np.int64(527612) * state[5] - np.int64(1370589) * state[3]) % second_modulus
    state[0], state[1], state[2] = state[1], state[2], first
    state[3], state[4], state[5] = state[4], state[5], second
    gap = first - second if first > second else first - second + first_modulus
    return np.float64(gap) * 2.328306549295727688e-10


def _sample_row(state: np.ndarray, row: np.ndarray) -> None:
    """Fill `row` with a permutation, by R's rejection sampling of 16 bits a draw."""
    pool = np.empty(len(row), np.int32)
    for i in range(len(row)):
        pool[i] = i
    bits = np.int64(31)
    for i in range(len(row)):
        left = np.int64(len(row) - i)
        while bits > 0 and left <= np.int64(1) << (bits - 1):
            bits -= 1
        index = left
        while index >= left:
            index = np.int64(0)
            for _ in range(bits // 16 + 1):
                index = index * np.int64(65536) + np.int64(_next_uniform(state) * 65536.0)
            index &= (np.int64(1) << bits) - np.int64(1)
        row[i] = pool[index]
        pool[index] = pool[left - 1]


# pythran export lecuyer_samples(int64[:,:] order(C), int64, int64)
def lecuyer_samples(states: np.ndarray, size: int, threads: int) -> np.ndarray:
    """R's sample(size) - 1 under L'Ecuyer-CMRG, from each row of `states`, which it advances."""
    rows = np.empty((states.shape[0], size), np.int32)
    # omp parallel for num_threads(threads)
    for r in range(states.shape[0]):
        state = states[r].copy()  # rows of six would share a cache line between threads
        _sample_row(state, rows[r])
        for k in range(6):
            states[r, k] = state[k]
    return rows


# pythran export circle_weights(float[], float[], float[], float[:,:] order(C), float[:,:] order(C), float)
def circle_weights(
    x: np.ndarray,
    y: np.ndarray,
    squared: np.ndarray,
    edges: np.ndarray,
    boxes: np.ndarray,
    cap: float,
) -> np.ndarray:
    """Ripley's edge weight of each circle, from its centre and its squared radius."""
    weights = np.ones(len(x))
    near = np.empty((len(edges), 6))
    for k in range(len(x)):
        if squared[k] > 0:
            count = collect_edges(x[k], y[k], math.sqrt(squared[k]), 0.0, edges, boxes, near)
            weights[k] = edge_weight(x[k], y[k], squared[k], 0.0, near, count, cap)
    return weights
