"""From offered samples to the core's: the order of the leads, the decimator, and one buffer."""

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .counting import cycle


class Intake(wiring.Component):  # type: ignore[misc]
    """Takes the leads in turn, and gives the mean of each `decimate` samples of a lead.

    The mean is rounded down. A sample whose `lead` is out of turn is taken and discarded, with
    `out_of_turn` set, so that after a drop the rest of a round goes too and no lead slips into
    another's place. It has a latency of one clock, and can pass a sample in every clock.
    """

    def __init__(self, shape: Shape, *, channels: int, decimate: int) -> None:
        self._shape, self._channels, self._decimate = shape, channels, decimate
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "lead": In(max((channels - 1).bit_length(), 1)),
                "out_of_turn": Out(1),
                "o": Out(stream.Signature(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = Signal()
        completes = Signal()
        turn = cycle(m, self._channels, step, name="turn")
        phase = cycle(m, self._decimate, step & (turn == self._channels - 1), name="phase")
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            completes.eq(phase == self._decimate - 1),
            self.i.ready.eq(~completes | ~self.o.valid | self.o.ready),
            self.out_of_turn.eq(taken & (self.lead != turn)),
            step.eq(taken & (self.lead == turn)),
        ]

        code = Signal(self._shape, reset_less=True)
        mean = self._mean(m, step, first=phase == 0)
        with m.If(step & completes):
            m.d.sync += code.eq(mean)
        m.d.sync += self.o.valid.eq(step & completes | self.o.valid & ~self.o.ready)
        m.d.comb += self.o.payload.eq(code)
        return m

    def _mean(self, m: Module, step: Value, *, first: Value) -> Value:
        """The leads' sums go round a ring of registers, past one adder."""
        shift = self._decimate.bit_length() - 1
        if not shift:
            return self.i.payload
        wide = Shape(self._shape.width + shift, self._shape.signed)
        ring = [Signal(wide, name=f"sum{n}", reset_less=True) for n in range(self._channels)]
        total = Signal(wide)
        m.d.comb += total.eq((Mux(first, 0, ring[0]) + self.i.payload)[: wide.width])
        with m.If(step):
            m.d.sync += [a.eq(b) for a, b in zip(ring, [*ring[1:], total], strict=True)]
        return total[shift:]
