"""The device: its settings, and a bit-accurate model of how it counts."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.options import Option, checked_options
from stcluster_r.errors import InputError

TABLE_INPUTS = 4
ONES_TABLE = tuple(address.bit_count() for address in range(2**TABLE_INPUTS))
WIDTHS = tuple(2**power for power in range(3, 13))
MAX_BLOCK_BITS = 2**22

_Bits = Annotated[int, Option("BITS")]
_Rate = Annotated[float, Option("RATE", minimum=1e-6, maximum=1e9)]


@dataclass(frozen=True, kw_only=True)
class Device:
    """A counter of ones: 4-bit look-up tables under a pipelined tree of adders.

    Parameters
    ----------
    width
        The bits counted each cycle: a power of two from 8 to 4,096.
    block_bits
        The bits in a block, a multiple of `width`. The device returns one count a block.
    clock_mhz
        The clock. Like the next two, it is for the projection only.
    link_gbps
        The gigabits a second that the link carries; one bit is one pair. PCIe 3.0 with 4 lanes
        carries about 25.
    host_gbps
        The gigabits a second that the host packs.

    Examples
    --------
    >>> Device(width=8).count([0, 0, 0, 1, 0, 0, 0, 1, 0, 1])
    3
    """

    width: _Bits = 512
    block_bits: _Bits = 2**18
    clock_mhz: _Rate = 200.0
    link_gbps: _Rate = 25.0
    host_gbps: _Rate = 100.0

    def __post_init__(self) -> None:
        if not (np.isscalar(self.width) and self.width in WIDTHS):
            raise InputError(
                f"`width` must be one of {', '.join(map(str, WIDTHS))}, not {self.width!r}: "
                "the tree halves a word until 4 bits are left."
            )
        width = checks.whole_number("width", self.width)
        block = checks.number("block_bits", self.block_bits)
        if block % width or not width <= block <= MAX_BLOCK_BITS:
            raise InputError(
                f"`block_bits` must be whole words: a multiple of {width:,} from {width:,} to "
                f"{MAX_BLOCK_BITS:,}, not {self.block_bits}."
            )
        vars(self).update(checked_options(Device, vars(self)), width=width, block_bits=int(block))

    def count(self, bits: Any) -> int:
        """The ones in a vector of zeros and ones, as the host and the modelled device add them."""
        flags = checks.vector("bits", bits)
        if (bad := ~np.isin(flags, (0, 1))).any():
            raise InputError(f"`bits` is neither 0 nor 1 in {checks.first_rows(bad)}.")
        return int(self._run(self._words(flags.astype(bool)[np.newaxis]), 1)[0].sum())

    @property
    def _levels(self) -> int:
        """Of adders."""
        return (self.width // TABLE_INPUTS).bit_length() - 1

    @property
    def _drain_cycles(self) -> int:
        """From the cycle that looks up the last word to the one that adds it to the count."""
        return self._levels + 1

    @property
    def _counter_bits(self) -> int:
        return self.block_bits.bit_length()

    def _words(self, flags: np.ndarray) -> np.ndarray:
        """Flags packed along their last axis, low bit first, with zeros up to a whole word."""
        packed = np.packbits(flags, axis=-1, bitorder="little")
        if padding := -packed.shape[-1] % (self.width // 8):
            return np.pad(packed, [(0, 0)] * (packed.ndim - 1) + [(0, padding)])
        return packed

    def _run(self, streams: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
        """For rows of `_words`: the counts [stream, block], and the words that were clocked in."""
        adders = [(TABLE_INPUTS << level).bit_length() for level in range(1, self._levels + 1)]
        masks = 2 ** np.array([*adders, self._counter_bits]) - 1
        counts = np.empty((len(streams), -(-8 * streams.shape[1] // self.block_bits)), np.int64)
        table, block_words = np.array(ONES_TABLE, np.uint8), self.block_bits // self.width
        clocked = kernels("knox_fpga").run_device(
            streams, table, masks, block_words, counts, threads
        )
        return counts, clocked


def checked_device(device: Any) -> Device:
    """A `device` argument: a Device, its settings by name (as R sends them), or the default."""
    if isinstance(device, Device):
        return device
    if device is None:
        return Device()
    names = [field.name for field in dataclasses.fields(Device)]
    if not isinstance(device, Mapping) or not set(device) <= set(names):
        raise InputError(f"`device` must hold settings by name, among {', '.join(names)}.")
    return Device(**device)
