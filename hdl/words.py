# amaranth: UnusedElaboratable=no
"""The RAM that every part of the core uses."""

from amaranth import Module, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


class Words(wiring.Component):  # type: ignore[misc]
    """A clocked two-port RAM and nothing else, so that a macro can take its place.

    `read_data` comes one clock after `read`, and holds until the next read. What is read from a
    word in the clock that writes it is never used.

    Parameters
    ----------
    width, depth : int
        Bits in a word, and words.
    block : bool
        Ask FPGA tools for block RAM, which they would not choose for a few words.
    """

    def __init__(self, width: int, depth: int, *, block: bool = False) -> None:
        # Without `no_rw_check`, or with a clocked read port in place of `fetched`, Yosys would add
        # logic to settle what a collision reads. The Verilog export prints a clocked read port.
        attributes = {"no_rw_check": 1, **({"ram_style": "block"} if block else {})}
        self.cells = memory.Memory(shape=signed(width), depth=depth, init=[], attrs=attributes)
        self._reader = self.cells.read_port(domain="comb")
        self._writer = self.cells.write_port()
        super().__init__(
            {
                "read": In(1),
                "read_address": In(range(depth)),
                "read_data": Out(signed(width)),
                "write": In(1),
                "write_address": In(range(depth)),
                "write_data": In(signed(width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cells = self.cells
        fetched = Signal(self.read_data.shape(), reset_less=True)
        with m.If(self.read):
            m.d.sync += fetched.eq(self._reader.data)
        m.d.comb += [
            self._reader.addr.eq(self.read_address),
            self.read_data.eq(fetched),
            self._writer.en.eq(self.write),
            self._writer.addr.eq(self.write_address),
            self._writer.data.eq(self.write_data),
        ]
        return m
