"""Samples from Microchip's MCP3208 converter (data sheet DS21298E, section 5)."""

import math
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .sources import SampleTimer, Source

BITS = 12
# An amplifier's gain of 1,100, as is usual for an AD8232, into a reference of 3,300 mV.
GAIN = round(1100 * 2**BITS / 3300)
_LARGE_QRS_MV = 3
SCK_HZ = 250_000  # a quarter of the most that the converter allows at its lowest supply

# Clocks 0 to 4 carry the request: start (1), single-ended (1), channel 0 (0, 0, 0). Clock 5 ends
# the sampling. The answer is a null bit, then the code, high bit first.
_ONES_IN_REQUEST = 2
_NULL_CLOCK = 6
_CLOCKS = _NULL_CLOCK + 1 + BITS

PINS = wiring.Signature({"cs_n": Out(1, init=1), "clk": Out(1), "din": Out(1), "dout": In(1)})


def _half_period(clock: int) -> int:
    return math.ceil(clock / SCK_HZ / 2)


def conversion_clocks(clock: int) -> int:
    """Board clocks from a tick of the sample timer to its sample."""
    return 2 * _CLOCKS * _half_period(clock) + 1


class MCP3208Source(Source):
    """Converts channel 0 at `fs` samples per second, in SPI mode 0,0. Pins bear the chip's names.

    `no_converter` is set until reset if a null bit reads 1, as it does from a pulled-up pin
    with nothing on it.
    """

    def __init__(self, *, clock: int, fs: float) -> None:
        self._clock, self._fs = clock, fs
        super().__init__(BITS, pins=Out(PINS), no_converter=Out(1))

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        pins, code = self.pins, self.sample.payload
        m.submodules.timer = timer = SampleTimer(clock=self._clock, fs=self._fs)
        half = _half_period(self._clock)
        wait = Signal(range(half))
        count = Signal(range(_CLOCKS))

        with m.If(timer.tick):
            with m.If(self.sample.valid | ~pins.cs_n):
                m.d.sync += self.overrun.eq(1)
            with m.Else():
                m.d.sync += pins.cs_n.eq(0), pins.din.eq(1)

        with m.If(pins.cs_n):
            m.d.sync += wait.eq(0), count.eq(0)
        with m.Elif(wait != half - 1):
            m.d.sync += wait.eq(wait + 1)
        with m.Elif(~pins.clk):
            # DOUT changed on the falling edge, half a period ago: it needs no synchronizer.
            m.d.sync += wait.eq(0), pins.clk.eq(1), code.eq(Cat(pins.dout, code))
            with m.If((count == _NULL_CLOCK) & pins.dout):
                m.d.sync += self.no_converter.eq(1)
        with m.Else():
            m.d.sync += wait.eq(0), pins.clk.eq(0), count.eq(count + 1)
            with m.If(count == _ONES_IN_REQUEST - 1):
                m.d.sync += pins.din.eq(0)
            with m.If(count == _CLOCKS - 1):
                m.d.sync += pins.cs_n.eq(1), self.sample.valid.eq(1)
        return m


def range_note(gain: float) -> str:
    """A note if the converter's range is less than large QRS complexes need, or else ""."""
    if (reach := 2 ** (BITS - 1) / gain) >= _LARGE_QRS_MV:
        return ""
    return (
        f"at {gain:g} codes/mV the converter clips at ±{reach:.2g} mV, which many QRS complexes "
        "exceed: their amplitudes will be too low and their peaks flat. For more range, lower the "
        "amplifier's gain and give it with --gain"
    )
