"""A UART: 8 data bits, low bit first, no parity, 1 stop bit."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

BITS_PER_BYTE = 10  # with the start and stop bits
BYTES = stream.Signature(8, always_ready=True)
_MIN_DIVISOR = 8  # the receiver finds a bit's middle to within one clock
_MAX_ERROR = 0.02


def divisor(clock: float, baud: int) -> int:
    """Clocks per bit, or `ValueError` if this clock cannot make this baud rate."""
    clocks = round(clock / baud) if baud > 0 else 0
    if clocks < _MIN_DIVISOR or abs(clock / clocks / baud - 1) > _MAX_ERROR:
        raise ValueError(
            f"a {clock / 1e6:g} MHz clock cannot make {baud} baud: choose a rate that divides it "
            f"by {_MIN_DIVISOR} or more, to within {_MAX_ERROR * 100:g} %"
        )
    return clocks


class Receiver(wiring.Component):  # type: ignore[misc]
    """Offers each byte for one clock, in the middle of its stop bit. It cannot wait.

    A byte without a stop bit is dropped, and a glitch shorter than half a bit is ignored.
    """

    def __init__(self, *, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "byte": Out(BYTES)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.rx, level, init=1)

        busy = Signal()
        timer = Signal(range(self._divisor))
        # Ones at rest, so the start bit marks how far the byte has come and nothing counts bits.
        shift = Signal(9, init=-1)
        middle = busy & (timer == 0)
        at_stop = ~shift[0]
        m.d.comb += self.byte.payload.eq(shift[1:])
        m.d.comb += self.byte.valid.eq(middle & at_stop & level)

        with m.If(~busy):
            m.d.sync += busy.eq(~level), timer.eq(self._divisor // 2 - 1), shift.eq(-1)
        with m.Elif(middle):
            m.d.sync += timer.eq(self._divisor - 1), shift.eq(Cat(shift[1:], level))
            with m.If(at_stop | shift.all() & level):
                m.d.sync += busy.eq(0)
        with m.Else():
            m.d.sync += timer.eq(timer - 1)
        return m


class Transmitter(wiring.Component):  # type: ignore[misc]
    """Sends a stream of bits as bytes, back to back, and so needs no register for them.

    Once a byte's first bit is valid, the other seven must be valid whenever they are wanted.
    """

    def __init__(self, *, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"bit": In(stream.Signature(1)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = Signal(range(self._divisor))
        place = Signal(range(BITS_PER_BYTE))  # of the bit to send next
        # An FPGA's flip-flops power up as 0, and the line rests at 1.
        low = Signal()
        m.d.comb += self.tx.eq(~low)

        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == self._divisor - 1):
            m.d.sync += timer.eq(0)
            with m.If(place == 0):
                m.d.sync += low.eq(self.bit.valid), place.eq(self.bit.valid)
            with m.Elif(place == BITS_PER_BYTE - 1):
                m.d.sync += low.eq(0), place.eq(0)
            with m.Else():
                m.d.comb += self.bit.ready.eq(1)
                m.d.sync += low.eq(~self.bit.payload), place.eq(place + 1)
        return m
