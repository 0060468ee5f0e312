# amaranth: UnusedElaboratable=no
"""The peripheral on SPI, with shift registers that run on the SPI clock itself."""

from typing import Any, ClassVar

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .bank import REGISTER_BUS
from .crossing import add_domain, clean_reset, synchronised
from .peripheral import Peripheral

FRAME_BITS = 40
# The first two are in the command byte, beside a register's offset, and the rest in the status.
CODES = {"write": 0x80, "read": 0x40, "signature": 0x50, "error": 0x02, "accepted": 0x01}

_PINS = {"cs_n": In(1, init=1), "sck": In(1), "mosi": In(1), "miso": Out(1), "miso_oe": Out(1)}


class SpiTarget(wiring.Component):  # type: ignore[misc]
    """A mode 0 target whose clock need have nothing to do with that of the registers.

    A frame is a command byte and a 32-bit word in, and a status byte and the word of the read
    before it out. The 40th bit hands the access over to `sync`, which makes it within four clocks.
    A frame that starts before then is refused in its status byte, and changes nothing. So is one
    that starts in a reset, or in the clock after it.
    """

    def __init__(self) -> None:
        super().__init__({**_PINS, "bus": Out(REGISTER_BUS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        reset = clean_reset(m)
        add_domain(m, "frame", self.sck, self.cs_n)  # what each frame starts afresh
        add_domain(m, "out", self.sck, self.cs_n, edge="neg")
        add_domain(m, "consent", self.sck, reset | self.cs_n)  # what a reset also takes back
        add_domain(m, "held", self.sck, reset)  # what outlasts a frame

        count = Signal(range(FRAME_BITS + 1))  # of the bits that have come in
        with m.If(count != FRAME_BITS):
            m.d.frame += count.eq((count + 1)[: len(count)])

        # `accepted` is the second flip-flop of a synchroniser, and holds for the whole frame.
        sent = Signal()
        done = Signal()
        idle_unsettled = Signal()
        accepted = Signal()
        m.d.consent += idle_unsettled.eq(sent == done)
        with m.If(count == 1):
            m.d.consent += accepted.eq(idle_unsettled)

        is_write = self._receive(m, count, accepted, sent)
        error, was_read, reply = self._access(m, is_write, sent, done)
        status = Cat(accepted, error & accepted, Const(CODES["signature"] >> 2, 6))
        self._send(m, count, status, reply, with_reply=accepted & was_read)
        return m

    def _receive(self, m: Module, count: Value, accepted: Value, sent: Signal) -> Value:
        """Only an accepted frame changes what `sync` reads, so that is stable during an access."""
        wants_write = Signal()
        wants_read = Signal()
        index = Signal(len(self.bus.index), reset_less=True)
        word = Signal(32, reset_less=True)
        with m.If(count < 2):
            m.d.frame += [wants_write.eq(wants_read), wants_read.eq(self.mosi)]
        with m.If(accepted & (count < 2 + len(index))):
            m.d.held += index.eq(Cat(self.mosi, index[:-1]))
        with m.If(accepted & (count != FRAME_BITS)):
            m.d.held += word.eq(Cat(self.mosi, word[:-1]))

        is_write = Signal(reset_less=True)
        with m.If(accepted & (count == FRAME_BITS - 1) & (wants_write != wants_read)):
            m.d.held += [sent.eq(~sent), is_write.eq(wants_write)]
        m.d.comb += [self.bus.index.eq(index), self.bus.w_data.eq(word), self.bus.w_lanes.eq(0xF)]
        return is_write

    def _access(self, m: Module, is_write: Value, sent: Value, done: Signal) -> tuple[Value, ...]:
        """Make the access that was handed over. Returns what is kept of it for the next frame."""
        error = Signal()
        was_read = Signal()
        reply = Signal(32, reset_less=True)
        due = Signal()
        m.d.comb += [
            due.eq(synchronised(m, sent, name="sent") != done),
            self.bus.write.eq(due & is_write),
        ]
        with m.If(due):
            m.d.sync += [done.eq(~done), error.eq(self.bus.error), was_read.eq(~is_write)]
        with m.If(due & ~is_write):
            m.d.sync += reply.eq(self.bus.r_data)
        return error, was_read, reply

    def _send(
        self, m: Module, count: Value, status: Value, reply: Value, *, with_reply: Value
    ) -> None:
        """Each bit is chosen at a rising edge, and goes out at the falling edge after it."""
        # The first bit is 0, and is out as soon as the frame begins.
        later_bits = Cat(reply, status)[-2::-1]
        chosen = Signal()
        shown = with_reply | (count < len(status) - 1)
        m.d.frame += chosen.eq(later_bits.bit_select(count, 1) & shown)
        m.d.out += self.miso.eq(chosen)
        m.d.comb += self.miso_oe.eq(~self.cs_n)


class SpiPeripheral(Peripheral):
    """The `Peripheral` as an SPI mode 0 target. `spi_sck` may be far faster than the core's clock.

    `spi_miso_oe` enables a tristate driver for `spi_miso`, on a shared bus.
    """

    BUS_PORTS: ClassVar = {f"spi_{name}": member for name, member in _PINS.items()}

    def adapt(self, m: Module, bus: Any) -> None:
        m.submodules.spi = target = SpiTarget()
        wiring.connect(m, target.bus, bus)
        for name, member in _PINS.items():
            outer, inner = getattr(self, f"spi_{name}"), getattr(target, name)
            m.d.comb += inner.eq(outer) if member.flow is In else outer.eq(inner)
