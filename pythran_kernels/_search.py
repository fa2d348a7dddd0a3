"""The inner half of the neighbour search; stcluster_r.data.neighbours builds its arrays."""

import numpy as np


def collect_neighbours(
    event: int, points: np.ndarray, runs: np.ndarray, limit: float, found: np.ndarray
) -> int:
    """Write the candidates of `event` within squared distance `limit` to `found`; count them."""
    x, y, z = points[0], points[1], points[points.shape[0] - 1]
    here_x, here_y, here_z = x[event], y[event], z[event]
    bounds = runs[event]
    count = np.uint64(0)
    for run in range(len(bounds) // 2):
        start, stop = np.uint32(bounds[2 * run]), np.uint32(bounds[2 * run + 1])
        # Always store, and advance on a hit: a branch here would often be mispredicted.
        if points.shape[0] == 2:
            for offset in range(stop - start):
                j = np.uint64(start + offset)
                dx, dy = x[j] - here_x, y[j] - here_y
                found[count] = j
                count += np.uint64(dx * dx + dy * dy <= limit)
        else:
            for offset in range(stop - start):
                j = np.uint64(start + offset)
                dx, dy, dz = x[j] - here_x, y[j] - here_y, z[j] - here_z
                found[count] = j
                count += np.uint64(dx * dx + dy * dy + dz * dz <= limit)
    return int(count)
