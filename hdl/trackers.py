"""The pseudo-maximum and pseudo-minimum (Eq. 2 and 3)."""

from amaranth import Module, Mux, Shape, Signal
from amaranth.lib import data

from mamemi.golden.config import Config, PaperConstants

from .arithmetic import below
from .stage import Stage, register, wire


class Trackers(Stage):
    """Gives each sample `x` with `max` and `min` after it. A tie pushes a tracker outward.

    Latency: 1 clock. While `o` is stalled it holds one sample, then stalls `i`.

    Bound: a tracker steps only towards x, so it ends at most `attack` outside x's range.
    """

    def __init__(self, config: Config) -> None:
        k = PaperConstants.of(config)
        span = 1 << k.unit_bits
        tracker = Shape.cast(range(-k.attack, span + k.attack))
        layout = data.StructLayout({"x": k.unit_bits, "max": tracker, "min": tracker})
        super().__init__(k.unit_bits, layout)
        self._attack, self._decay = k.attack, k.decay
        self.probe(self.o.payload.max, "max")
        self.probe(self.o.payload.min, "min")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        x, out = self.i.payload, self.o.payload
        high = Signal(out.max.shape(), reset_less=True)
        low = Signal(out.min.shape(), reset_less=True)
        started = Signal()

        rises = wire(m, below(high, x, or_equal=True), name="max_rises")
        falls = wire(m, ~below(low, x), name="min_falls")
        with m.If(step):
            m.d.sync += started.eq(1)
            with m.If(started):
                m.d.sync += [
                    high.eq(high + Mux(rises, self._attack, -self._decay)),
                    low.eq(low + Mux(falls, -self._attack, self._decay)),
                ]
            with m.Else():
                m.d.sync += [high.eq(x), low.eq(x)]

        m.d.comb += [out.x.eq(register(m, x, step, name="x")), out.max.eq(high), out.min.eq(low)]
        return m
