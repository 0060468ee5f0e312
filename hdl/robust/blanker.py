"""Blanks a pacemaker's pulses, before smoothing makes them look like QRS complexes."""

from amaranth import Cat, Module, Mux, Signal, Value

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import at_least, flip, subtract
from ..stage import Stage, register, wire


class Blanker(Stage):
    """Delays the signal by two strides, and holds it still while a pulse goes by and rings.

    A pulse is a sharp bend out of a calm signal, or a far sharper one at any time. The first
    samples after reset pass at once.

    Latency: 1 clock. While `o` is stalled it holds one sample, then stalls `i`.
    """

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        super().__init__(k.unit_bits, k.unit_bits)
        self._k = k.blanking
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m, k = Module(), self._k
        (step,) = self.handshake(m, clocks=1)
        line: list[Value] = [self.i.payload]
        for age in range(1, 2 * k.stride + 1):
            if age == k.stride:  # the complement, so that the subtraction needs no inverters
                line.append(~register(m, ~line[-1], step, name="not_centre"))
            else:
                line.append(register(m, line[-1], step, name=f"sample{age}"))
        after, centre, before = line[:: k.stride]
        height = wire(m, subtract(centre, (before + after)[1:]), name="height")
        bend = wire(m, flip(height, height[-1])[:-1], name="bend")

        started = Signal()
        sudden = self._was_calm(m, step, ~started | at_least(bend, k.calm))
        sharp = sudden & at_least(bend, k.sharp) | at_least(bend, k.sharpest)
        pulse = wire(m, started & sharp, name="pulse")
        blank = Signal(range(max(k.blank_time, k.first)), init=k.first - 1)  # counts those too
        output = Signal(len(after), reset_less=True)
        with m.If(step):
            with m.If(pulse):
                m.d.sync += blank.eq(k.blank_time - 1)
            with m.Elif(blank != 0):
                m.d.sync += blank.eq(blank - 1)
            with m.Else():
                m.d.sync += started.eq(1)
            with m.If(~started | ~pulse & (blank == 0)):
                m.d.sync += output.eq(Mux(started, before, after))
        m.d.comb += self.o.payload.eq(output)
        return m

    def _was_calm(self, m: Module, step: Value, restless: Value) -> Value:
        """Whether the signal had been calm for long enough, a pulse's onset ago."""
        k = self._k
        lately = Signal(k.onset - 1, init=-1)
        unrest = Signal(range(k.calm_time + 1), init=k.calm_time)
        with m.If(step):
            m.d.sync += lately.eq(Cat(restless, lately[:-1]))
            with m.If(lately[-1]):
                m.d.sync += unrest.eq(k.calm_time)
            with m.Elif(unrest != 0):
                m.d.sync += unrest.eq(unrest - 1)
        return unrest == 0
