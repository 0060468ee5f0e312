"""The pseudo-maximum and pseudo-minimum, with steps in proportion to the distance."""

from amaranth import Module, Mux, Shape, Signal, signed
from amaranth.lib import data

from ..arithmetic import subtract
from ..stage import Stage, register, wire


class Trackers(Stage):
    """Gives each sample `x` with `max` and `min` after it. Each moves outward twice as fast.

    Latency: 1 clock. While `o` is stalled it holds one sample, then stalls `i`.

    Bound: a step never passes x, so the trackers have the shape of x. They leave one bit wider,
    because later stages hold their difference in that shape.

    Parameters
    ----------
    shape : Shape
        Of the input, which is signed.
    attack_shift : int
        An outward step is the distance shifted right by this.
    """

    def __init__(self, shape: Shape, *, attack_shift: int) -> None:
        wide = signed(shape.width + 1)
        super().__init__(shape, data.StructLayout({"x": shape, "max": wide, "min": wide}))
        self._shift = attack_shift
        self.probe(self.o.payload.max, "max")
        self.probe(self.o.payload.min, "min")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        x, out = self.i.payload, self.o.payload
        high = Signal(x.shape())
        low = Signal(x.shape())

        for name, tracker, outward in (("high", high, 0), ("low", low, 1)):
            distance = wire(m, subtract(x, tracker), name=f"{name}_distance")
            attack = distance.shift_right(self._shift)
            move = wire(m, Mux(distance[-1] == outward, attack, attack >> 1), name=f"{name}_move")
            with m.If(step):
                m.d.sync += tracker.eq(tracker + move)

        m.d.comb += [out.x.eq(register(m, x, step, name="x")), out.max.eq(high), out.min.eq(low)]
        return m
