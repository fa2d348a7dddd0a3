"""What all mirrors share: R's random stream, and notices about the originals' faults."""

from typing import Any

from stcluster_r.errors import OriginalFaultWarning, warn
from stcluster_r.montecarlo.driver import MonteCarlo, drawn_seed, replicate_count
from stcluster_r.montecarlo.streams import RStream
from stcluster_r.montecarlo.threads import thread_count


def r_stream(seed: Any) -> RStream:
    """R's generator after set.seed(seed). The R package passes the session's own as `seed`."""
    if isinstance(seed, RStream):
        return seed
    return RStream.from_seed(drawn_seed(None) if seed is None else seed)


def r_monte_carlo(
    name: str, replicates: Any, stream: RStream, progress: bool | None = None
) -> MonteCarlo:
    """A run whose permutations are those of R's sample(); `name` is the original's argument."""
    count = replicate_count(name, replicates)
    return MonteCarlo(count, 0, stream, thread_count(), progress)


def p_values_differ(reported: float, corrected: float) -> bool:
    """Whether a reader of one would be misled about the other."""
    smaller, larger = sorted((reported, corrected))
    return smaller <= 0.05 < larger or (smaller <= 0.1 and larger > max(1.1 * smaller, 0.001))


def notice(*sentences: str) -> None:
    """Warn of a fault in the original, if there is anything to say."""
    if sentences:
        warn(" ".join(sentences), OriginalFaultWarning)
