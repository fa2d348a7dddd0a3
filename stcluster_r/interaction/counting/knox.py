"""The ways to count Knox pairs. All permute events alike, and so give the same answers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.times import TimeRanks
from stcluster_r.errors import InputError
from stcluster_r.interaction.counting import packed
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.knox_table import Closeness, KnoxCounts, TimeWindows
from stcluster_r.interaction.counting.layouts import LEAF, STRIP, Masks
from stcluster_r.interaction.counting.packed import PackedKnox
from stcluster_r.interaction.counting.sparse import MOST_TABLE_ROWS, SparseCounter
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.control import check_control
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress

if TYPE_CHECKING:
    from stcluster_r.fpga.projection import Projection

# Where the two back ends took equally long; `make benchmark TOPICS=backends.sweep` shows both.
_PACKED_FROM_MASKS_AN_EVENT = 50
_PACKED_FROM_SHARE, _PACKED_FIXED_COST = 0.6, 3  # of all possible masks; in masks an event
_MASK_COST_WITH_MANY_TIMES = 1.5
_TABLE_ROW_COST = 0.19  # in masks
_MASKS_A_ROW = 4  # of a packed block: as many as take less memory than the row does


@dataclass(frozen=True)
class KnoxRun:
    """The Knox counts of the data and of the replicates, and the back end that counted."""

    counts: KnoxCounts
    null: np.ndarray
    backend: str
    masks: Masks  # for further counts
    projection: "Projection | None" = None  # if the FPGA model ran


def count_knox(
    distances: Distances,
    distance: float,
    times: TimeWindows,
    backend: str,
    monte_carlo: MonteCarlo,
    *,
    block_size: Any = None,
    device: Any = None,
) -> KnoxRun:
    """Count the pairs that are within `distance`, and within each other's window of time."""
    checks.choice("backend", backend, ("auto", "sparse", "packed", "fpga"))
    if device is not None and backend != "fpga":
        raise InputError("Settings of the `device` apply only when `backend` is 'fpga'.")
    if block_size is not None and backend not in ("auto", "packed"):
        raise InputError(
            "`block_size` applies only when `backend` is 'packed' or 'auto'. "
            "The FPGA's blocks are set by the device's `block_bits`."
        )
    block_size = packed.checked_block_size(block_size)
    if backend == "fpga":
        return _count_on_model(distances, distance, times, device, monte_carlo)
    masks = distances.masks(distance)
    if backend == "auto":
        backend = _faster_backend(masks, times.ranks, block_size)
    counter: Simulation
    if backend == "packed":
        masks = replace(masks, may_keep=False, masks_a_block=_MASKS_A_ROW * block_size)
        counts = observe_knox(masks, times, monte_carlo)
        counter = PackedKnox(distances.bit_blocks(distance, block_size), times)
    else:
        counts = observe_knox(masks, times, monte_carlo)
        counter = SparseCounter.of(masks, counts.space.pairs, times.ranks, [times.lag])
    return KnoxRun(counts, monte_carlo.run(counter, "Knox test", counts.both), backend, masks)


def _faster_backend(masks: Masks, ranks: TimeRanks, block_size: int) -> str:
    """Sparse pays for every mask. Packed skips runs of full ones, but pays for every time."""
    events = len(ranks.rank)
    tables = events / STRIP * max(1, events / block_size / 2)
    possible = events / 2 / LEAF
    an_event = min(_PACKED_FROM_MASKS_AN_EVENT, _PACKED_FROM_SHARE * possible + _PACKED_FIXED_COST)
    to_beat = an_event * events + _TABLE_ROW_COST * tables * len(ranks.distinct)
    mask_cost = 1 if len(ranks.distinct) <= MOST_TABLE_ROWS else _MASK_COST_WITH_MANY_TIMES
    return "packed" if mask_cost * masks.most.sum() > to_beat else "sparse"


def observe_knox(
    masks: Masks, times: TimeWindows, run: MonteCarlo, label: str = "Counting pairs"
) -> KnoxCounts:
    """The Knox counts of the data, with each event's neighbours in the order of the masks."""
    ranks, order = times.ranks, masks.order
    with Progress(label, run.progress) as progress:
        in_space, in_both = degrees(masks, ranks.rank[order], times, run.threads, progress)
    in_time = ranks.degrees(times.lag).astype(np.int32)[order]
    closeness = Closeness.from_degrees(in_space), Closeness.from_degrees(in_time)
    both = int(in_both.sum(dtype=np.int64)) // 2
    return KnoxCounts(len(order), both, *closeness, degrees=(in_space, in_time, in_both))


def degrees(
    masks: Masks,
    rank: np.ndarray,
    times: TimeWindows,
    threads: int,
    report: Callable[[float], None],
) -> np.ndarray:
    """[(in space, in both), position]: each event's neighbours, given its `rank` of time."""
    shares = np.zeros((2 * min(threads, 8), len(rank)), np.uint32)
    for block, done in masks.blocks(threads):
        kernels("knox_observed").add_degrees(*block, rank.view(np.uint32), times.windows, shares)
        del block  # before the next is allocated
        report(done)
    return shares.reshape(-1, 2, len(rank)).sum(axis=0, dtype=np.uint32).view(np.int32)


def _count_on_model(
    distances: Distances, distance: float, times: TimeWindows, device: Any, monte_carlo: MonteCarlo
) -> KnoxRun:
    from stcluster_r.fpga.device import checked_device
    from stcluster_r.fpga.host import FpgaKnox, check_model_time
    from stcluster_r.fpga.projection import project_words

    device, events, threads = checked_device(device), distances.events, monte_carlo.threads
    check_model_time(device, events, monte_carlo.replicates, threads)
    # The device returns only totals, so the host counts the neighbours that the variance needs.
    masks = distances.masks(distance)
    counts, codes = observe_knox(masks, times, monte_carlo), times.ranks.rank.astype(np.uint32)
    model = FpgaKnox(device, distances.flags(distance), codes, times.windows)
    with Progress("Counting on the FPGA model", monte_carlo.progress) as progress:
        observed = model.count(np.array([codes]), threads, progress)
    check_control(observed[0, 0], counts.both, "Knox test")
    null = monte_carlo.run(model, "Knox test", stop_at=counts.both, measure=lambda r: r[:, 0])
    found, words = np.vstack([observed, null.reshape(-1, 2)]).T
    projection = project_words(device, events, len(null), int(words.sum()))
    return KnoxRun(counts, found[1:].copy(), "fpga", masks, projection)
