"""The Knox test of space-time interaction."""

from typing import TYPE_CHECKING, Any

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.interaction.backends import count_knox
from stcluster_r.interaction.knox_result import KnoxResult
from stcluster_r.interaction.repeats import warn_of_repeats
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import monte_carlo_p, normal_above, poisson_tails

if TYPE_CHECKING:
    from stcluster_r.fpga.device import Device


def knox_test(
    events: Events,
    *,
    space: float | str,
    time: float | str,
    backend: str = "auto",
    block_size: int | None = None,
    device: "Device | None" = None,
    replicates: int = 999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> KnoxResult:
    """Test whether events that are close in space are also close in time (Knox 1964).

    The statistic counts the pairs at most `space` apart and at most `time` apart. Its null
    distribution comes from permuting the times among the events.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space, time
        The thresholds: numbers in the data's units, or text such as "1.5km" and "2w".
    backend
        How pairs are counted, which changes the speed and never the answer. "sparse" visits the
        pairs that are close in space. "packed" holds one bit a pair, and wins when many are close.
        "auto" picks one of those two. "fpga" runs a slow, bit-accurate model of an accelerator.
    block_size
        For "packed": the most events on a side of a block, from 64 (one word) to 1,048,576. A
        block needs at most 330 bytes for each. The default is 65,536.
    device
        For "fpga": an `fpga.Device`. The result's `projection` then gives its cycles and time.
    replicates
        The number of permutations. With 0, only the analytic p-values are given.
    seed, threads, executor, progress
        One seed gives one answer, whatever the threads or executor. With no seed, one is drawn
        and kept in the result.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = knox_test(events, space=1, time=1, seed=1)
    >>> result.statistic, result.expected, round(result.variance, 4)
    (1, 1.0, 0.5333)
    """
    events = checked_events(events, lags=[time])
    distance, lag = space_of(events).length("space", space), clock_of(events).lag("time", time)
    monte_carlo = MonteCarlo.checked(replicates, seed, threads, executor, progress, minimum=0)
    counts, null, ran = count_knox(
        events, distance, lag, backend, monte_carlo, block_size=block_size, device=device
    )
    warn_of_repeats(events, distance, lag, counts.both, monte_carlo)
    expected = float(counts.expected)
    at_least, above = poisson_tails(counts.both, expected)
    return KnoxResult(
        _data=events,
        space=distance,
        time=lag,
        statistic=counts.both,
        expected=expected,
        variance=float(counts.variance),
        z=counts.z,
        table=counts.table,
        p_value=monte_carlo_p(counts.both, null),
        poisson_p_value=at_least,
        mid_p_value=(at_least + above) / 2,
        normal_p_value=normal_above(counts.z),
        null_distribution=null,
        replicates=monte_carlo.replicates,
        seed=monte_carlo.seed,
        backend=ran.backend,
        projection=ran.projection,
    )
