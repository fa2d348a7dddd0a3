"""How long a board would take. This is arithmetic on the settings, not a measurement."""

import math
from dataclasses import dataclass
from typing import Any

from stcluster_r.data import checks
from stcluster_r.fpga.device import Device, checked_device
from stcluster_r.montecarlo.driver import replicate_count
from stcluster_r.notebook import notebook_html
from stcluster_r.result import FORMAT_VERSION, plain
from stcluster_r.verdicts import text_table

_TIME_UNITS = (
    ("years", 31_557_600),
    ("days", 86_400),
    ("hours", 3_600),
    ("min", 60),
    ("s", 1),
    ("ms", 1e-3),
    ("microseconds", 1e-6),
)
# Their pairs still fit a 64-bit counter.
_MAX_EVENTS = 2**32
_TITLE = "FPGA projection (nothing ran on a board)"


@dataclass(frozen=True, repr=False, kw_only=True)
class Projection:
    """The work of a Knox test on a `Device`, and the time that a board would need for it.

    `project` makes one.

    Attributes
    ----------
    device, events, replicates
        What was projected.
    pairs
        The pairs of events in one pass. Each is one bit.
    blocks, cycles, bytes_sent, bytes_returned
        The work of the observed pass and all replicates together.
    device_counter_bits, host_counter_bits
        The width of the counter for one block, and of that for one replicate.
    host_seconds, link_seconds, device_seconds
        The time to pack the bits, to send them and to count them.
    projected_seconds, limited_by
        The time with those three overlapped, and the slowest: "host", "link" or "device".

    Examples
    --------
    >>> project(1000).pairs
    499500
    """

    device: Device
    events: int
    replicates: int
    pairs: int
    blocks: int
    cycles: int
    bytes_sent: int
    bytes_returned: int
    device_counter_bits: int
    host_counter_bits: int
    host_seconds: float
    link_seconds: float
    device_seconds: float
    projected_seconds: float
    limited_by: str

    def to_dict(self) -> dict[str, Any]:
        """The projection as plain values that JSON can hold."""
        return {"method": "fpga_projection", "format_version": FORMAT_VERSION} | plain(self)

    def _summary(self) -> list[tuple[str, str]]:
        device = self.device
        counters = f"{self.replicates + 1:,} of {self.host_counter_bits} bits on the host"
        return [
            ("Pairs", f"{self.pairs:,}, of {self.events:,} events"),
            ("Words", f"{device.width:,} bits, in blocks of {device.block_bits:,} bits"),
            ("Cycles", f"{self.cycles:,}"),
            ("Bytes", f"{self.bytes_sent:,} sent, {self.bytes_returned:,} returned"),
            ("Counters", f"{counters}, 1 of {self.device_counter_bits} bits on the device"),
            ("Host", f"{duration(self.host_seconds)} at {device.host_gbps:g} Gbit/s"),
            ("Link", f"{duration(self.link_seconds)} at {device.link_gbps:g} Gbit/s"),
            ("Device", f"{duration(self.device_seconds)} at {device.clock_mhz:g} MHz"),
            ("Projected", f"{duration(self.projected_seconds)}, limited by the {self.limited_by}"),
        ]

    def __repr__(self) -> str:
        rows = text_table(self._summary(), left=2)
        return f"{_TITLE}\n\n{rows}"

    def _repr_html_(self) -> str:
        return notebook_html(_TITLE, summary=self._summary())


def project(events: int, *, replicates: int = 999, device: Device | None = None) -> Projection:
    """Project a Knox test of so many events onto a device, without running anything.

    The host packs one block while the link carries the one before and the device counts the one
    before that, so the slowest of the three sets the pace. Thresholds make no difference: every
    pair is sent.

    Parameters
    ----------
    events
        The number of events.
    replicates
        The number of permutations of the test.
    device
        A `Device`. The default is `Device()`.

    Returns
    -------
    Projection
        `projected_seconds` is the time, and `limited_by` names the stage that sets it.

    Examples
    --------
    >>> projection = project(200_000)
    >>> projection.host_counter_bits, round(projection.projected_seconds), projection.limited_by
    (35, 800, 'link')
    """
    events = checks.whole_number("events", events, minimum=2, maximum=_MAX_EVENTS)
    replicates = replicate_count("replicates", replicates, minimum=0)
    device = checked_device(device)
    words = -(-math.comb(events, 2) // device.width) * (replicates + 1)
    return project_words(device, events, replicates, words)


def project_words(device: Device, events: int, replicates: int, words: int) -> Projection:
    """The projection for a run that clocks in so many words in all."""
    pairs, bits = math.comb(events, 2), words * device.width
    blocks = -(-pairs // device.block_bits) * (replicates + 1)
    cycles = words + device._drain_cycles  # blocks follow each other with no gap
    stages = {
        "host": bits / (device.host_gbps * 1e9),
        "link": bits / (device.link_gbps * 1e9),
        "device": cycles / (device.clock_mhz * 1e6),
    }
    slowest = max(stages, key=stages.__getitem__)
    # The faster stages add only their time for one block, as the pipeline fills and empties.
    filling = (sum(stages.values()) - stages[slowest]) / blocks
    return Projection(
        device=device,
        events=events,
        replicates=replicates,
        pairs=pairs,
        blocks=blocks,
        cycles=cycles,
        bytes_sent=bits // 8,
        bytes_returned=blocks * -(-device._counter_bits // 8),
        device_counter_bits=device._counter_bits,
        host_counter_bits=pairs.bit_length(),
        host_seconds=stages["host"],
        link_seconds=stages["link"],
        device_seconds=stages["device"],
        projected_seconds=stages[slowest] + filling,
        limited_by=slowest,
    )


def duration(seconds: float) -> str:
    unit, size = next((unit for unit in _TIME_UNITS if seconds >= unit[1]), _TIME_UNITS[-1])
    amount = seconds / size
    return f"{amount:,.0f} {unit}" if amount >= 100 else f"{amount:.3g} {unit}"
