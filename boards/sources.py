"""Where a board's samples come from: the host, a converter or a built-in ECG."""

from fractions import Fraction
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Shape, Signal, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config import Config

from .protocol import DATA_BITS, SUBMIT
from .uart import BYTES

DEMO_BPM = 72
# The corners of one beat, in seconds and millivolts: P wave, QRS complex, T wave.
_DEMO_SECONDS = (0.10, 0.14, 0.18, 0.26, 0.275, 0.30, 0.325, 0.35, 0.46, 0.54, 0.57, 0.63)
_DEMO_MILLIVOLTS = (0, 0.12, 0, 0, -0.1, 1.2, -0.25, 0, 0.03, 0.26, 0.26, 0)


class Source(wiring.Component):  # type: ignore[misc]
    """Holds each sample until it is taken, which is when it has been reported to the host.

    `overrun` is set until reset if a sample could not be kept because the last was still held.
    """

    def __init__(self, bits: int, **ports: wiring.Member) -> None:
        super().__init__({"sample": Out(stream.Signature(bits)), "overrun": Out(1), **ports})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.sample.ready):
            m.d.sync += self.sample.valid.eq(0)
        return m


class SampleTimer(wiring.Component):  # type: ignore[misc]
    """Ticks exactly `fs` times per second on average, each less than one clock from its time."""

    def __init__(self, *, clock: int, fs: float) -> None:
        self._rate = Fraction(str(fs)) / clock  # the decimal the user wrote, not its float
        super().__init__({"tick": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        step, period = self._rate.as_integer_ratio()
        owed = Signal(signed(period.bit_length() + 1))
        m.d.comb += self.tick.eq(owed[-1])
        m.d.sync += owed.eq(owed + Mux(self.tick, period - step, -step))
        return m


class SerialSource(Source):
    """Collects data bytes from the host, and offers them as a sample on a submit byte."""

    def __init__(self, config: Config) -> None:
        super().__init__(config.bits, byte=In(BYTES))

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        byte, code = self.byte.payload, self.sample.payload
        is_data = ~byte[DATA_BITS]
        with m.If(self.byte.valid & (is_data | (byte == SUBMIT))):
            with m.If(self.sample.valid):
                m.d.sync += self.overrun.eq(1)
            with m.Elif(is_data):
                m.d.sync += code.eq(Cat(byte[:DATA_BITS], code))
            with m.Else():
                m.d.sync += self.sample.valid.eq(1)
        return m


def demo_codes(config: Config) -> list[int]:
    """One beat of the built-in ECG, as this ADC would give it."""
    times = np.arange(round(config.fs * 60 / DEMO_BPM)) / config.fs
    millivolts = np.interp(times, _DEMO_SECONDS, _DEMO_MILLIVOLTS)
    codes = np.rint(millivolts * config.gain) + config.code_mid
    return [int(code) for code in codes.clip(config.code_min, config.code_max)]


class DemoSource(Source):
    """Plays `demo_codes` from a ROM, over and over, in real time."""

    def __init__(self, config: Config, *, clock: int) -> None:
        self._config, self._clock = config, clock
        super().__init__(config.bits)

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        config = self._config
        codes = demo_codes(config)
        m.submodules.timer = timer = SampleTimer(clock=self._clock, fs=config.fs)
        m.submodules.rom = rom = memory.Memory(
            shape=Shape(config.bits, config.signed), depth=len(codes), init=codes
        )
        port = rom.read_port()
        m.d.comb += port.en.eq(timer.tick & ~self.sample.valid), self.sample.payload.eq(port.data)
        with m.If(port.en):
            m.d.sync += port.addr.eq(Mux(port.addr == len(codes) - 1, 0, port.addr + 1))
            m.d.sync += self.sample.valid.eq(1)
        with m.Elif(timer.tick):
            m.d.sync += self.overrun.eq(1)
        return m
