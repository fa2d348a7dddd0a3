"""The inner half of the neighbour search; stcluster_r.data.neighbours builds its arrays."""

import numpy as np


def collect_neighbours(
    event: int, points: np.ndarray, runs: np.ndarray, limit: float, found: np.ndarray
) -> int:
    """Write the candidates of `event` within squared distance `limit` to `found`; count them."""
    last_axis: int = points.shape[0] - 1
    # No row gets a name: that would count a reference, which the threads contend for at each event.
    here_x, here_y, here_z = points[0, event], points[1, event], points[last_axis, event]
    count = np.uint64(0)
    for run in range(runs.shape[1] // 2):
        start, stop = np.uint32(runs[event, 2 * run]), np.uint32(runs[event, 2 * run + 1])
        # Always store, and advance on a hit: a branch here would often be mispredicted.
        if points.shape[0] == 2:
            for offset in range(stop - start):
                j = np.uint64(start + offset)
                dx, dy = points[0, j] - here_x, points[1, j] - here_y
                found[count] = j
                count += np.uint64(dx * dx + dy * dy <= limit)
        else:
            for offset in range(stop - start):
                j = np.uint64(start + offset)
                dx, dy, dz = points[0, j] - here_x, points[1, j] - here_y, points[2, j] - here_z
                found[count] = j
                count += np.uint64(dx * dx + dy * dy + dz * dz <= limit)
    return int(count)
