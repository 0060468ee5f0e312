"""Blanks a pacemaker's pulses, before smoothing makes them look like QRS complexes."""

from amaranth import Module, Mux, Signal, Value

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import at_least, flip, subtract
from ..stage import Stage, register, wire


class Blanker(Stage):
    """Delays the signal by two strides, and holds it still while a pulse goes by and rings.

    A pulse is a sharp bend out of a calm signal, or a far sharper one that follows no sharp one.
    The first outputs, from before the first sample, are 0.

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
        is_sharp = wire(m, at_least(bend, k.sharp), name="is_sharp")
        unrest = self._unrest(m, step, at_least(bend, k.calm), is_sharp | ~started)
        steady = ~at_least(unrest, k.calm_time + 1)
        sharp = steady & Mux(unrest.any(), at_least(bend, k.sharpest), is_sharp)
        pulse = wire(m, started & sharp, name="pulse")
        blank = Signal(range(max(k.blank_time, k.first)), init=k.first - 1)  # counts those too
        output = Signal(len(after))
        with m.If(step):
            with m.If(pulse):
                m.d.sync += blank.eq(k.blank_time - 1)
            with m.Elif(blank != 0):
                m.d.sync += blank.eq(blank - 1)
            with m.Else():
                m.d.sync += started.eq(1)
            filled = ~at_least(blank, k.first - 2 * k.stride)  # at the start: `before` is a sample
            with m.If(Mux(started, ~pulse & (blank == 0), filled)):
                m.d.sync += output.eq(before)
        m.d.comb += self.o.payload.eq(output)
        return m

    def _unrest(self, m: Module, step: Value, bent: Value, sharp: Value) -> Value:
        """Return the samples until the signal would count as calm, as of a pulse's onset ago."""
        k = self._k
        for age in range(1, k.onset):
            bent = register(m, bent, step, name=f"bent{age}")
            sharp = register(m, sharp, step, name=f"sharp{age}")
        # These need no reset: the first samples count as sharp, and fill them.
        unrest = Signal(range(k.sharp_time + 1), reset_less=True)
        with m.If(step):
            with m.If(sharp):
                m.d.sync += unrest.eq(k.sharp_time)
            with m.Elif(bent & ~at_least(unrest, k.calm_time + 1)):
                m.d.sync += unrest.eq(k.calm_time)
            with m.Elif(unrest != 0):
                m.d.sync += unrest.eq(unrest - 1)
        return unrest
