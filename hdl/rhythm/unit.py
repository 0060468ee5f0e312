# amaranth: UnusedElaboratable=no
"""The rhythm unit: a small machine, with its program and network in one ROM."""

from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config import Config
from mamemi.golden.config.rhythm import (
    BRADY,
    RATE_BITS,
    RHYTHM_FIELDS,
    TACHY,
    TOP,
    RhythmConstants,
)

from ..ports import result_layout, sample_shape
from ..words import Words
from . import isa
from .isa import Address, Op
from .program import assemble


def rhythm_layout() -> data.StructLayout:
    """The unit's output, with the fields of the model's `RhythmResults`."""
    return data.StructLayout({name: field.bits for name, field in RHYTHM_FIELDS.items()})


def rhythm_ports() -> dict[str, wiring.Member]:
    """The ports that the unit adds to a core's."""
    return {
        "rhythm": Out(stream.Signature(rhythm_layout())),
        "brady": In(RATE_BITS, init=BRADY),
        "tachy": In(RATE_BITS, init=TACHY),
    }


class RhythmUnit(wiring.Component):  # type: ignore[misc]
    """Takes a sample and then the detector's result for it, and gives one word of `rhythm`.

    It reads the result where it stands, and takes it only in the clock in which its own word is
    taken. No register changes while it waits for a stream. `RhythmCore` joins it to a detector.

    Parameters
    ----------
    config : Config
    leads : int
        How many leads the detector fuses, which only sets the layout of `result`.

    Attributes
    ----------
    brady, tachy : In(10)
        The limits of the averaged rate, in beats a minute. They are read at each beat.
    clocks_per_sample : int
        The most clocks from one sample to the next, if nothing stalls. Only a beat takes many.
    startup_clocks : int
        Clocks from the end of reset until `sample.ready` is first set.
    """

    def __init__(self, config: Config, *, leads: int = 1) -> None:
        self.config, self._program = config, assemble(config)
        self.clocks_per_sample = self._program.clocks_per_sample
        self.startup_clocks = self._program.startup_clocks + 1
        super().__init__(
            {
                "sample": In(stream.Signature(sample_shape(config))),
                "result": In(stream.Signature(result_layout(config, leads))),
                **rhythm_ports(),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, acc = Signal(isa.INSTRUCTION_BITS), Signal(signed(isa.WORD_BITS), reset_less=True)
        address, op, adds = word[: isa.OPERAND_BITS], word[isa.OPERAND_BITS :], word[-1]
        running = Signal()  # `word` holds an instruction
        fetched = Signal()  # it has read its operand
        reads = adds | op.matches(Op.LOAD, Op.ADD_SIZE)
        stores = running & op.matches(Op.STORE, Op.POINT, Op.RECTIFY)
        is_port = address[3:].all() & address[1:3].any()  # from SAMPLE on
        m.d.comb += [
            self.sample.ready.eq(fetched & (address == Address.SAMPLE)),
            self.rhythm.valid.eq(stores & (address == isa.OFFER)),
            self.result.ready.eq(self.rhythm.valid & self.rhythm.ready),
        ]
        waits = (
            self.sample.ready & ~self.sample.valid
            | fetched & (address == Address.BEAT) & ~self.result.valid
            | self.rhythm.valid & ~self.rhythm.ready
        )
        done = Signal()
        m.d.comb += done.eq(running & (fetched | ~reads) & ~waits)
        m.d.sync += [running.eq(1), fetched.eq(running & reads & ~done)]

        m.submodules.words = ram = Words(isa.WORD_BITS, isa.RAM_WORDS)
        pointer = Signal(range(isa.RAM_WORDS), reset_less=True)
        place = Mux(address[3:].all(), pointer | address[0], address)
        rectified = Mux(
            acc < 0, 0, Mux(acc[TOP.bit_length() : -1].any(), TOP, acc[: TOP.bit_length()])
        )
        m.d.comb += [
            ram.read.eq(running & reads & ~fetched),
            ram.read_address.eq(place),
            ram.write.eq(stores & ~is_port),
            ram.write_address.eq(place),
            ram.write_data.eq(Mux(op[1], rectified, acc)),  # of the stores, only RECTIFY has it
        ]
        with m.If(running & (op == Op.POINT)):
            m.d.sync += pointer.eq(acc[: len(pointer)])

        rate, output = Signal(RATE_BITS), self.rhythm.payload
        with m.If(stores & (address == isa.RATE)):
            m.d.sync += rate.eq(acc[:RATE_BITS])
        others = Cat(output[name] for name in RHYTHM_FIELDS if name != "rate")
        m.d.comb += [output.rate.eq(rate), others.eq(acc[: len(others)])]

        operand = Mux(is_port, self._port(m, address), ram.read_data)
        total = _sum(m, word, acc, operand, fetched)
        with m.If(done & (reads | op.matches(*isa.IMMEDIATE_SHIFTS))):
            m.d.sync += acc.eq(total)
        self._sequence(m, word, acc < 0, running, done)
        return m

    def _port(self, m: Module, address: Value) -> Value:
        shift, result = RhythmConstants(self.config).gain_shift, self.result.payload
        ports = {
            Address.BEAT: result.beat,
            Address.RR: result.rr,
            Address.NOISY: result.noisy.shift_left(7),
            Address.BRADY: self.brady,
            Address.TACHY: self.tachy,
        }
        value = Signal(signed(isa.WORD_BITS))
        with m.Switch(address[:3]):
            for port, source in ports.items():
                with m.Case(port & 7):
                    m.d.comb += value.eq(source)
            with m.Default():
                m.d.comb += value.eq(self.sample.payload.shift_left(shift))
        return value

    def _sequence(
        self, m: Module, word: Value, negative: Value, running: Value, done: Value
    ) -> None:
        """Fetch the next instruction into `word` when this one is done."""
        words, op = self._program.words, word[isa.OPERAND_BITS :]
        m.submodules.rom = rom = memory.Memory(
            shape=isa.INSTRUCTION_BITS, depth=len(words), init=words, attrs={"rom_style": "block"}
        )
        port = rom.read_port()
        here = Signal.like(port.addr, name="here", init=self._program.start)
        stack = [
            Signal.like(port.addr, name=f"caller_{at}", reset_less=True)
            for at in range(isa.CALL_DEPTH)
        ]
        calls, returns = running & op.matches(Op.CALL, Op.CALL + 1), running & (op == Op.RETURN)
        jumps = (op == Op.JUMP) | (
            op == Mux(negative, Op.JUMP_IF_NEGATIVE, Op.JUMP_UNLESS_NEGATIVE)
        )
        step = Mux(running & jumps, word[: isa.OPERAND_BITS].as_signed(), running)
        after = (Mux(returns, stack[0], here) + step)[: len(here)]
        m.d.comb += [
            port.addr.eq(Mux(calls, word[: isa.OPERAND_BITS + 1] * isa.CALL_STEP, after)),
            port.en.eq(done | ~running),
            word.eq(port.data),
        ]
        with m.If(done):
            m.d.sync += here.eq(port.addr)
        with m.If(calls):
            m.d.sync += [deeper.eq(top) for top, deeper in pairwise([here, *stack])]
        with m.Elif(returns):
            m.d.sync += [top.eq(deeper) for top, deeper in pairwise(stack)]


def _sum(m: Module, word: Value, acc: Value, operand: Value, fetched: Value) -> Value:
    """The accumulator's next value. A number goes through the shifter too, from its top."""
    op, adds, highest = word[isa.OPERAND_BITS :], word[-1], max(isa.IMMEDIATE_SHIFTS.values())
    number = word[: isa.OPERAND_BITS].as_signed().shift_left(highest - isa.LEFT_SHIFT)
    shift = Signal(3)
    with m.Switch(op):
        for code, bits in isa.IMMEDIATE_SHIFTS.items():
            with m.Case(code):
                m.d.comb += shift.eq(highest - bits)
        with m.Default():
            m.d.comb += shift.eq(Mux(adds, op[:3], isa.LEFT_SHIFT))
    term = (Mux(fetched, operand, number).shift_left(isa.LEFT_SHIFT) >> shift)[: len(acc)]
    subtracts, negates = adds & op[3], (op == Op.ADD_SIZE) & (acc < 0)
    keeps = adds | op.matches(Op.ADD_SIZE, Op.ADD, Op.ADD_HIGH)
    left, right = Mux(keeps, Mux(negates, ~acc, acc), 0)[: len(acc)], Mux(subtracts, ~term, term)
    # The carry enters through an extra low bit, which keeps this a single adder.
    return (Cat(subtracts | negates, left) + Cat(1, right))[1 : len(acc) + 1]
