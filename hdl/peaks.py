"""Peak and valley detection (Eq. 7 to 10)."""

from amaranth import Module, Shape, Signal
from amaranth.lib import data

from .arithmetic import below, keep
from .stage import Stage, wire


class Peaks(Stage):
    """Gives the sample before as `value`, and whether it was a `peak` or a `valley`.

    A state machine with two states, rising and falling. A flat step changes neither.

    Combinational from `i` to `o`: no latency, and back-pressure passes straight through.

    Parameters
    ----------
    shape : Shape
        Of the input, which is signed.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape, data.StructLayout({"value": shape, "peak": 1, "valley": 1}))
        out = self.o.payload
        self.probe(keep(out.value, out.peak), "peak")
        self.probe(keep(out.value, out.valley), "valley")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=0)
        g, out = self.i.payload, self.o.payload
        last = Signal(g.shape())
        rising = Signal()

        rises = wire(m, below(last, g, or_equal=rising), name="rises")
        with m.If(step):
            m.d.sync += [last.eq(g), rising.eq(rises)]
        m.d.comb += [
            out.value.eq(last),
            out.peak.eq(rising & ~rises),
            out.valley.eq(~rising & rises),
        ]
        return m
