"""What becomes of a filter's sums: their logarithm, its maximum in a frame, and the level."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.neural import LOG_BITS, LOG_FRACTION, LOG_SHIFT

from .schedule import STEP
from .turns import TURN, rotate


class Features(wiring.Component):  # type: ignore[misc]
    """Takes the logarithm of a sum's magnitude by shifting it up until its top bit is set.

    The shifts that were not needed are the whole part, and the bits below the top are the fraction.
    `feature` is the largest logarithm of the frame, less the level.
    """

    def __init__(self, total_bits: int, leads: int = 1) -> None:
        self._leads = leads
        super().__init__(
            {
                "enable": In(1),
                "step": In(STEP),
                "turn": In(TURN),
                "total": In(signed(total_bits)),
                "feature": Out(signed(9)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, negative = self.step, self.total[-1]
        size = Signal(LOG_BITS, reset_less=True)
        exponent = Signal(4, reset_less=True)
        not_energy = Signal(8, init=255)  # complements make each comparison a plain addition
        level = Signal(8)

        magnitude = Mux(negative, ~self.total, self.total)[LOG_SHIFT:-1]
        logarithm = Cat(size[-1 - LOG_FRACTION : -1], Mux(size[-1], exponent, 0))
        m.d.comb += self.feature.eq(~(not_energy + level)[:9].as_signed() ^ -256)
        with m.If(self.enable):
            with m.If(step.measure):
                m.d.sync += [size.eq(magnitude[:LOG_BITS]), exponent.eq(LOG_BITS - LOG_FRACTION)]
                with m.If(magnitude[LOG_BITS:].any()):
                    m.d.sync += size[-1 - LOG_FRACTION :].eq((2 << LOG_FRACTION) - 1)
            with m.Elif(~size[-1]):
                m.d.sync += [size.eq(Cat(0, size[:-1])), exponent.eq((exponent - 1)[:4])]

            with m.If(step.store):
                m.d.sync += not_energy.eq(255)
            with m.Elif(step.pool & (logarithm + not_energy)[8]):
                m.d.sync += not_energy.eq(~logarithm)

            with m.If(step.track):
                with m.If(self.feature >= 0):
                    m.d.sync += level.eq(~not_energy)
                with m.Elif(step.sink):
                    m.d.sync += level.eq((level - 1)[:8])
        rotate(m, self.turn, self._leads, level)
        return m
