"""The counter as hardware, in Amaranth."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from stcluster_r.fpga.device import ONES_TABLE, TABLE_INPUTS, Device


class KnoxCounter(wiring.Component):
    """Takes a word of `data` in each cycle with `valid`; `last` marks the last word of a block.

    `done` is high for one cycle a block, while `count` holds the block's ones. There is a register
    after the tables and after each level of adders, and the next block may follow at once.
    """

    def __init__(self, device: Device) -> None:
        self._device = device
        inputs = {"data": In(device.width), "valid": In(1), "last": In(1)}
        super().__init__(inputs | {"count": Out(device._counter_bits), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tables = self._device.width // TABLE_INPUTS
        values = [_look_up(self.data.word_select(k, TABLE_INPUTS)) for k in range(tables)]
        valid, last = self.valid, self.last
        for level in range(self._device._levels + 1):
            # Sums need no reset: only the flags that travel beside them say that they count.
            sums = [
                Signal(range((TABLE_INPUTS << level) + 1), name=f"sum{level}_{k}", reset_less=True)
                for k in range(len(values))
            ]
            flags = Signal(name=f"valid{level}"), Signal(name=f"last{level}")
            for register, value in zip([*sums, *flags], [*values, valid, last], strict=True):
                m.d.sync += register.eq(value)
            values = [sums[k] + sums[k + 1] for k in range(0, len(sums) - 1, 2)]
            valid, last = flags

        within_block = Signal()
        m.d.sync += self.done.eq(valid & last)
        with m.If(valid):
            m.d.sync += self.count.eq(Mux(within_block, self.count, 0) + sums[0])
            m.d.sync += within_block.eq(~last)
        return m


def _look_up(address: Value) -> Value:
    """Each bit of the answer is one 4-input table, held as a 16-bit constant."""
    columns = [
        sum((ones >> bit & 1) << row for row, ones in enumerate(ONES_TABLE))
        for bit in range(TABLE_INPUTS.bit_length())
    ]
    return Cat(Const(column, len(ONES_TABLE)).bit_select(address, 1) for column in columns)
