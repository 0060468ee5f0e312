"""The program ROM, the program counter and the decoder."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .encoding import Encoding
from .tables import look_up


class Sequencer(wiring.Component):  # type: ignore[misc]
    """Issues an instruction in every clock in which `advance` is set.

    An instruction is in `word` for one clock, while its operand is read, and in `control` and
    `destination` for the next, while it executes. A branch that is taken, or a restart, discards
    the word behind it.

    Attributes
    ----------
    restart : In(1)
        Go to the first instruction. It must be set after reset, when `word` is unknown.
    hit : In(1)
        The executing instruction's condition holds.
    """

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        super().__init__(
            {
                "advance": In(1),
                "restart": In(1),
                "hit": In(1),
                "word": Out(encoding.layout),
                "control": Out(encoding.control),
                "destination": Out(encoding.index_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The word after the last is fetched too, and discarded.
        words = [*self._encoding.words, 0]
        m.submodules.rom = rom = memory.Memory(
            shape=self._encoding.layout.size,
            depth=len(words),
            init=words,
            attrs={"rom_style": "block"},
        )
        port = rom.read_port()
        address = Signal.like(port.addr, name="address", reset_less=True)  # of `word`
        taken = Signal()
        step = Mux(taken, Cat(self.destination, self.control.far), 1)
        m.d.comb += [
            taken.eq(self.hit & ~self.control.write),
            port.addr.eq(Mux(self.restart, 0, (address + step)[: len(address)])),
            port.en.eq(self.advance),
            self.word.eq(port.data),
        ]

        decoded = Signal.like(self.control, name="decoded")
        if self._encoding.immediate:
            m.d.comb += decoded.eq(self.word.opcode)
            with m.If(self._encoding.control(self.word.opcode).finish):
                m.d.comb += decoded.write.eq(0)  # so that a result stands still, whatever the ROM
        else:
            look_up(m, decoded.as_value(), self.word.opcode, self._encoding.controls)
        with m.If(self.advance):
            m.d.sync += [
                address.eq(port.addr),
                self.destination.eq(Mux(self.restart, 0, self.word.destination)),
                self.control.eq(Mux(self.restart | taken, 0, decoded)),
            ]
        return m
