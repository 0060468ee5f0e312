"""The FIFO in which beats wait for software."""

from amaranth import Module, Shape, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..words import Words
from .counting import cycle, tally


class Fifo(wiring.Component):  # type: ignore[misc]
    """Holds exactly `depth` entries: one in a register, or more in a synchronous RAM.

    An entry is on `o` one clock after it became the oldest, and counts in `level` until it is
    taken. `i.ready` depends only on `level`. Nothing depends on what the RAM holds at power-up.
    """

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self._width, self._depth = Shape.cast(shape).width, depth
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(shape)),
                "level": Out(range(depth + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        push = Signal()
        pop = Signal()
        m.d.comb += [
            self.i.ready.eq(self.level != self._depth),
            push.eq(self.i.valid & self.i.ready),
            pop.eq(self.o.valid & self.o.ready),
        ]
        tally(m, self.level, up=push, down=pop)
        m.d.sync += self.o.valid.eq(self.level.any() & ~pop)

        if self._depth == 1:
            entry = Signal(self._width, reset_less=True)
            with m.If(push):
                m.d.sync += entry.eq(self.i.payload)
            m.d.comb += self.o.payload.eq(entry)
            return m

        m.submodules.entries = entries = Words(self._width, self._depth)
        m.d.comb += [
            entries.write_address.eq(cycle(m, self._depth, push, name="free")),
            entries.write_data.eq(self.i.payload),
            entries.write.eq(push),
            entries.read_address.eq(cycle(m, self._depth, pop, name="oldest")),
            entries.read.eq(self.level.any() & ~self.o.valid),
            self.o.payload.eq(entries.read_data),
        ]
        return m
