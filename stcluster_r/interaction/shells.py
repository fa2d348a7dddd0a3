"""Nearest neighbours with their ties kept, in space or in time."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks

MAX_NEIGHBOURS = 50_000_000
_ENTRIES_A_QUERY = 500_000


@dataclass(frozen=True)
class Shells:
    """Each site's nearest sites, itself among them, out to its events' k-th neighbour.

    A site is a distinct point, and a shell is the events at one distance from it. The arrays have
    an entry for each pair of sites, sorted by source, then by shell.
    """

    source: np.ndarray
    target: np.ndarray
    sizes: np.ndarray  # [entry, (events in nearer shells, events in the target's shell)]

    @classmethod
    def around(
        cls, sites: np.ndarray, events: np.ndarray, k: int, tolerance: float, threads: int
    ) -> "Shells":
        """For sites[site, coordinate] with so many `events`. Distances within `tolerance` tie."""
        from scipy.spatial import KDTree

        tree = KDTree(sites)
        parts: list[tuple[np.ndarray, ...]] = []
        pending, width = np.arange(len(sites), dtype=np.int32), k + 2
        norm = 1 if sites.shape[1] == 1 else 2  # a lag is never squared, so it cannot overflow
        while len(pending):
            width, unfinished = min(width, len(sites)), []
            check_neighbours(len(pending) * width + sum(len(part[0]) for part in parts))
            for block in np.array_split(pending, 1 + len(pending) * width // _ENTRIES_A_QUERY):
                found = tree.query(sites[block], width, p=norm, workers=threads)
                distance, target = (array.reshape(len(block), width) for array in found)
                sizes = _shell_sizes(distance, events[target], tolerance)
                needed = sizes[..., 0] <= k
                # A tie at the end of the list may go on beyond it.
                again = needed[:, -1] & (width < len(sites))
                needed[again] = False
                source = np.repeat(block, needed.sum(axis=1))
                parts.append((source, target[needed].astype(np.int32), sizes[needed]))
                unfinished.append(block[again])
            pending, width = np.concatenate(unfinished), 2 * width
        source, target, sizes = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(source, kind="stable")
        return cls(source[order], target[order], sizes[order])

    def without_lone_selves(self) -> "Shells":
        """Less the first shells that hold only the event itself."""
        kept = self.sizes.sum(axis=1) > 1
        return Shells(self.source[kept], self.target[kept], self.sizes[kept])

    def by_event(self, members: np.ndarray) -> "Shells":
        """With events for targets, where site s holds events members[s] to members[s + 1]."""
        repeats = np.diff(members)[self.target]
        check_neighbours(int(repeats.sum()))
        target = np.repeat(members[self.target + 1] - np.cumsum(repeats), repeats)
        target += np.arange(len(target))
        source, sizes = np.repeat(self.source, repeats), np.repeat(self.sizes, repeats, axis=0)
        return Shells(source, target.astype(np.uint32), sizes)

    @property
    def starts(self) -> np.ndarray:
        """Where each source's entries begin, and where the last one's end."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.source))])

    def on_a_line(self) -> tuple[np.ndarray, np.ndarray]:
        """For sorted times, whose neighbours are ranges: `reach` and `time_shells`."""
        starts = self.starts
        first = np.minimum.reduceat(self.target, starts[:-1])
        sizes = np.empty_like(self.sizes)
        sizes[(starts[:-1] - first)[self.source] + self.target] = self.sizes
        return np.column_stack([first, np.diff(starts), starts[:-1]]).astype(np.int32), sizes


def check_neighbours(count: int) -> None:
    checks.within_limit("nearest neighbours to hold", count, MAX_NEIGHBOURS, "Lower `k`.")


def group_sites(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points[coordinate, event] with equal ones adjacent: the sites, and their `members`."""
    members = np.flatnonzero(np.concatenate([[True], np.diff(points).any(axis=0), [True]]))
    return points[:, members[:-1]].T, members


def _shell_sizes(distance: np.ndarray, events: np.ndarray, tolerance: float) -> np.ndarray:
    through = np.cumsum(events, axis=1, dtype=np.int32)
    opens = np.diff(distance, axis=1, prepend=-np.inf) > tolerance
    before = np.maximum.accumulate(np.where(opens, through - events, 0), axis=1)
    ends = np.where(np.roll(opens, -1, axis=1), through, through[:, -1:])
    after = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    return np.stack([before, after - before], axis=-1).astype(np.int32)
