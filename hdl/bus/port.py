"""The port at which an ADC's samples arrive."""

from amaranth import Const, Module, ResetSignal, Shape, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .counting import cycle
from .crossing import add_domain, clean_reset, handshake, synchronised

CROSSING_CLOCKS = 4  # of `sync` for each sample, if the ADC's clock is at least 3 times as fast


class SamplePort(wiring.Component):  # type: ignore[misc]
    """Gives each sample the number of its lead, and notices one that was offered and withdrawn.

    A withdrawn sample has had its turn, so the leads after it keep their numbers. With `own_clock`,
    `i` runs on `clock`, and its samples cross to `sync` one at a time.
    """

    def __init__(self, shape: Shape, *, channels: int, own_clock: bool) -> None:
        self._channels, self._own_clock = channels, own_clock
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(shape)),
                "lead": Out(max((channels - 1).bit_length(), 1)),
                "dropped": Out(1),
                **({"clock": In(1)} if own_clock else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._own_clock:
            self._cross(m)
            return m
        lead, withdrawn = self._watch(m, "sync")
        m.d.comb += [
            self.o.payload.eq(self.i.payload),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready & ~ResetSignal(allow_reset_less=True)),
            self.lead.eq(lead),
            self.dropped.eq(withdrawn),
        ]
        return m

    def _watch(self, m: Module, domain: str) -> tuple[Value, Value]:
        """The lead whose turn it is, and whether its sample has just been withdrawn."""
        refused = Signal()
        withdrawn = Signal()
        m.d[domain] += refused.eq(self.i.valid & ~self.i.ready)
        m.d.comb += withdrawn.eq(refused & ~self.i.valid)
        turn_over = self.i.valid & self.i.ready | withdrawn
        return cycle(m, self._channels, turn_over, name="turn", domain=domain), withdrawn

    def _cross(self, m: Module) -> None:
        # The reset begins at once, and ends in step with the ADC's clock.
        add_domain(m, "waking", self.clock, clean_reset(m))
        awake = synchronised(m, Const(1), name="awake", domain="waking")
        add_domain(m, "adc", self.clock, ~awake)
        lead, withdrawn = self._watch(m, "adc")

        free, waiting = handshake(m, self.i.valid, self.o.ready, name="sample", domain="adc")
        held_code = Signal(self.i.payload.shape(), reset_less=True)
        held_lead = Signal(len(self.lead), reset_less=True)
        with m.If(self.i.valid & free):
            m.d.adc += [held_code.eq(self.i.payload), held_lead.eq(lead)]

        unreported = Signal()
        can_report, reported = handshake(m, unreported, Const(1), name="drop", domain="adc")
        m.d.adc += unreported.eq(withdrawn | unreported & ~can_report)
        m.d.comb += [
            self.i.ready.eq(free & awake),
            self.o.payload.eq(held_code),
            self.o.valid.eq(waiting),
            self.lead.eq(held_lead if self._channels > 1 else 0),
            self.dropped.eq(reported),
        ]
