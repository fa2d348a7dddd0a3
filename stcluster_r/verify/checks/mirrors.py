"""What only the mirrors use."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.verify.answers import expect


def check_lecuyer_generator() -> None:
    """In R: set.seed(1, kind = "L'Ecuyer-CMRG"); sample(8) - 1; sample(70000)[1:3] - 1."""
    state = [1280795612, 4125696813, 3852956682, 3691408899, 4072619880, 1489374793]
    states, draw = np.array([state], np.int64), kernels("mirrors").lecuyer_samples
    expect("a short sample", draw(states, 8, 2), [2, 6, 7, 5, 0, 4, 1, 3])
    expect("a long sample", draw(states, 70_000, 2)[0, :3], [61_486, 29_004, 39_568])


def check_circle_weights() -> None:
    """In a square: a circle inside, one about the middle of a side, and one about a corner."""
    corners = np.array([[0.0, 0], [4, 0], [4, 4], [0, 4]])
    edges, boxes = np.hstack([corners, np.roll(corners, -1, axis=0)]), np.array([[0.0, 0, 4, 4]])
    x, y, squared = np.array([2.0, 2, 0]), np.array([2.0, 0, 0]), np.ones(3)
    weights = kernels("mirrors").circle_weights(x, y, squared, edges, boxes, 100.0)
    expect("the weights", weights, [1, 2, 4])
