"""Everything on a board, up to its pins."""

import math
from typing import Any

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    Module,
    ResetInserter,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mamemi.hdl import QRSDetector

from . import mcp3208, uart
from .design import Design
from .protocol import FLAGS, RESET, frame_fields
from .reporter import Reporter
from .sources import DemoSource, SerialSource, Source

_FLASH_SECONDS = 0.1


class BoardTop(wiring.Component):  # type: ignore[misc]
    """A source, the core, the link to the host, and an LED that flashes on each beat.

    One sample is in the core at a time. The source holds it, and the core its result, until both
    have been sent, so the link stores neither. Only the `adc` source uses the `adc` pins.

    Parameters
    ----------
    design : Design
    clock : int
        Frequency of the `sync` domain in Hz.
    """

    def __init__(self, design: Design, *, clock: int) -> None:
        self._design, self._clock = design, clock
        self._hello = design.hello(clock)
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "led": Out(1), "adc": Out(mcp3208.PINS)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        divisor = uart.divisor(self._clock, self._design.baud)
        m.submodules.receiver = receiver = uart.Receiver(divisor=divisor)
        transmitter = uart.Transmitter(divisor=divisor)
        m.submodules.reporter = reporter = Reporter(self._hello)
        m.d.comb += receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)
        m.d.sync += reporter.restart.eq(receiver.byte.valid & (receiver.byte.payload == RESET))

        # The host's reset reaches all but the receiver. The core clears its RAM during the hello,
        # while the source waits. ECP5 boards have a global reset in place of the domain's.
        m.domains.session = session = ClockDomain(local=True)
        m.d.comb += session.clk.eq(ClockSignal())
        m.d.comb += session.rst.eq(ResetSignal(allow_reset_less=True) | reporter.restart)
        core = QRSDetector(self._design.config, arch=self._design.arch)
        source, no_converter = self._source(m, receiver)
        m.submodules.core = DomainRenamer("session")(core)
        m.submodules.source = ResetInserter(reporter.restart | reporter.greeting)(source)
        m.submodules.transmitter = DomainRenamer("session")(transmitter)
        wiring.connect(m, reporter.bit, transmitter.bit)

        in_core = Signal()
        reported = reporter.frame.ready
        with m.If(reported):
            m.d.session += in_core.eq(0)
        with m.Elif(core.sample.valid & core.sample.ready):
            m.d.session += in_core.eq(1)
        m.d.comb += [
            core.sample.payload.eq(source.sample.payload),
            core.sample.valid.eq(source.sample.valid & ~in_core),
            reporter.frame.payload.eq(self._frame(source, core.result.payload, no_converter)),
            reporter.frame.valid.eq(core.result.valid),
            core.result.ready.eq(reported),
            source.sample.ready.eq(reported),
        ]
        self._flash(m, reported, core.result.payload.beat)
        return m

    def _source(self, m: Module, receiver: uart.Receiver) -> tuple[Source, Value]:
        """The design's source, connected to what feeds it, and its `no_converter` flag."""
        config = self._design.config
        if self._design.source == "adc":
            adc = mcp3208.MCP3208Source(clock=self._clock, fs=config.fs)
            wiring.connect(m, adc.pins, wiring.flipped(self.adc))
            return adc, adc.no_converter
        m.d.comb += self.adc.cs_n.eq(1), self.adc.clk.eq(0), self.adc.din.eq(0)
        if self._design.source == "demo":
            return DemoSource(config, clock=self._clock), Const(0)
        serial = SerialSource(config)
        wiring.connect(m, receiver.byte, serial.byte)
        return serial, Const(0)

    def _frame(self, source: Source, result: Any, no_converter: Value) -> Value:
        values = {name: result[name] for name, _ in result.shape()}
        values.update(
            sample=source.sample.payload, overrun=source.overrun, no_converter=no_converter
        )
        values["flags"] = Cat(values[flag] for flag in FLAGS)
        return Cat(
            Cat(values[name], Const(0, 8 * size - len(values[name])))
            for name, size in frame_fields(self._hello.word_bytes).items()
        )

    def _flash(self, m: Module, reported: Value, beat: Value) -> None:
        """Count samples, which takes far fewer bits than counting clocks."""
        count = Signal(round(math.log2(_FLASH_SECONDS * self._design.config.fs)))
        with m.If(reported & (beat | self.led)):
            m.d.session += count.eq(count + 1), self.led.eq(~count.all())
