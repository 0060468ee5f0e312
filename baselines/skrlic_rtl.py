"""Škrlić's PrepMin200 as RTL with the core's ports, built to take few logic cells.

A heartbeat leaves thousands of clocks for each sample, so there is one adder, a RAM for every
variable and delay line, and a program without jumps.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.utils import ceil_log2, exact_log2

from mamemi.golden import Config
from mamemi.hdl.ports import core_ports

from ._assembler import CONTROLS, Assembler, Place
from .skrlic_integer import ALPHA_SHIFT, SLOPE_BITS, SQUARE_STEPS, Sizes


class SkrlicCore(wiring.Component):  # type: ignore[misc]
    """Gives one result for each sample, as `skrlic_integer.run` does.

    One sample is in flight: `sample.ready` stays low until its result is accepted. For the first
    `Sizes.blind` samples after reset the accumulator is held at 0, which clears the RAM. The
    constants are the RAM's initial contents, so this core suits an FPGA and not an ASIC.

    Attributes
    ----------
    latency : int
        Samples from an R peak to the result that reports it.
    clocks_per_sample : int
    """

    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config()
        self._sizes = sizes = Sizes.of(self.config)
        self._program = program = Assembler()
        _decide(program, _energy(program, sizes), sizes, self.config.rr_bits)
        self.latency, self.clocks_per_sample = sizes.latency, len(program.words)
        # Bound: two values of the low-pass differ by less than its gain times the input's range.
        lowpass_bits = self.config.bits + sizes.shift + ceil_log2(sizes.lowpass**2)
        self._word = signed(1 + max(lowpass_bits, sizes.energy_bits, self.config.rr_bits + 1))
        self._offset_bits = ceil_log2(max(program.ring_size, len(program.variables)))
        super().__init__(core_ports(self.config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, turn, blind = self._sequence(m)
        accumulator = Signal(self._word, reset_less=True)
        flag = Signal(reset_less=True)
        stored = Mux(word.take, self._input(), Mux(word.halve, accumulator >> 1, accumulator))
        offset = Mux(word.ring, word.offset + turn, word.offset)[: self._offset_bits]
        fetched = self._ram(m, Cat(offset, word.ring), stored, word.store & (flag | ~word.flag))
        with m.If(word.clear | blind):
            m.d.sync += accumulator.eq(0)
        with m.Elif(word.add):
            m.d.sync += accumulator.eq(
                (accumulator + fetched) ^ word.invert.replicate(self._word.width)
            )
        with m.If(word.flag & ~word.store):
            m.d.sync += flag.eq(~accumulator[-1])
        result = self.result.payload
        m.d.comb += [
            Cat(result.rr, result.beat).eq(fetched),
            result.amplitude.eq(accumulator[self._sizes.amplitude_shift : -1]),
            result.trigger.eq(~flag),
        ]
        return m

    def _sequence(self, m: Module) -> tuple[data.View, Value, Value]:
        """This clock's word, how far the ring has turned, and whether the core is still blind."""
        layout = data.StructLayout(
            {"offset": self._offset_bits, "ring": 1} | dict.fromkeys(CONTROLS, 1)
        )
        words = [
            {"offset": place.offset, "ring": place.ring} | dict.fromkeys(controls, 1)
            for place, controls in self._program.words
        ]
        m.submodules.rom = rom = memory.Memory(
            shape=layout, depth=len(words), init=words, attrs={"rom_style": "block"}
        )
        port = rom.read_port()
        word = port.data
        blind_bit = exact_log2(self._sizes.blind)
        step, turn = Signal(range(len(words))), Signal(max(self._offset_bits, blind_bit + 1))
        # Reset leaves an old word in the ROM's register for one clock.
        started, awake = Signal(), Signal()
        waiting = self.sample.ready & ~self.sample.valid | self.result.valid & ~self.result.ready
        m.d.comb += [
            self.sample.ready.eq(started & word.take),
            self.result.valid.eq(started & word.give),
            port.addr.eq(step),
            port.en.eq(~waiting),
        ]
        m.d.sync += [started.eq(1), awake.eq(awake | turn[blind_bit])]
        with m.If(~waiting):
            m.d.sync += Cat(step, turn).eq(Cat(step, turn) + 1)
        return word, turn, ~awake

    def _ram(self, m: Module, address: Value, stored: Value, store: Value) -> Value:
        """What the last clock addressed; unspecified if it also stored there."""
        m.submodules.ram = ram = memory.Memory(
            shape=self._word,
            depth=1 << len(address),
            init=self._program.variables,
            attrs={"no_rw_check": 1},
        )
        # With a clocked read port, Yosys would add logic to settle what a collision reads.
        reader, writer = ram.read_port(domain="comb"), ram.write_port()
        fetched = Signal(self._word, reset_less=True)
        m.d.comb += [
            reader.addr.eq(address),
            writer.addr.eq(address),
            writer.data.eq(stored),
            writer.en.eq(store),
        ]
        m.d.sync += fetched.eq(reader.data)
        return fetched

    def _input(self) -> Value:
        """The sample in offset binary, shifted."""
        code, shift = self.sample.payload, self._sizes.shift
        unsigned = Cat(code[:-1], ~code[-1] if self.config.signed else code[-1])
        return Cat(Const(0, max(shift, 0)), unsigned[max(-shift, 0) :])


def _energy(p: Assembler, sizes: Sizes) -> Place:
    """The front end."""
    x, once, low = p.line(sizes.lowpass), p.line(sizes.lowpass), p.line(sizes.highpass)
    square = p.line(sizes.window)
    slope, rest, energy = p.variable(), p.variable(), p.variable()
    p.take(x)
    p.assign(once, [once[1], x], [x[sizes.lowpass]])
    p.assign(low, [low[1], once], [once[sizes.lowpass]])
    p.assign(slope, [low], [low[sizes.highpass]], shift=exact_log2(sizes.highpass))
    p.assign(slope, [low[sizes.highpass // 2]], [low[sizes.highpass // 2 + 1], slope])

    steepest = p.constant((1 << SLOPE_BITS) - 1)
    p.assign_unless_negative(slope, [p.constant(0)], [slope])
    p.test([slope], [steepest])
    p.then(slope, [steepest])

    p.assign(rest, [slope])
    p.assign(square)
    for step in range(SQUARE_STEPS):
        p.assign_unless_negative(rest, [rest], [p.constant(1 << SLOPE_BITS - 1 - step)])
        p.then(square, [square, slope])
        p.assign(slope, [slope], shift=1)
    p.assign(energy, [energy, square], [square[sizes.window]])
    return energy


def _decide(p: Assembler, energy: Place, sizes: Sizes, rr_bits: int) -> None:
    """The decision. Every variable starts at 0, so `learnt` leaves out the first level."""
    learnt, threshold, scratch, peak, pending, gap, trigger = (p.variable() for _ in range(7))
    rr, counting, report, amplitude = (p.variable() for _ in range(4))
    one, first = p.constant(1), p.constant(sizes.first_level)
    p.assign(threshold, [learnt, first], shift=1)
    p.assign(scratch, [threshold], shift=1)
    p.assign(threshold, [threshold, scratch], shift=2)
    p.test([peak], [threshold])
    p.then(threshold, [peak])

    p.assign(gap, [gap, pending])
    p.assign(trigger)
    p.test([energy], [threshold, one])
    p.then(trigger, [pending], [one])
    p.then(peak, [energy])
    p.then(pending, [one])
    p.then(gap)

    longest = p.constant((1 << rr_bits) - 1)
    p.assign(rr, [rr, counting])
    p.test([rr], [longest])
    p.then(rr, [longest])

    p.assign(scratch, [peak], [learnt, first], shift=ALPHA_SHIFT)
    p.assign(report)
    p.assign(amplitude)
    p.test([gap], [p.constant(sizes.refractory)])
    p.then(learnt, [learnt, scratch])
    p.then(report, [rr, p.constant(1 << rr_bits)])
    p.then(amplitude, [peak])
    p.then(counting, [one])
    for variable in (rr, gap, pending, peak):
        p.then(variable)
    p.test([trigger])
    p.give(amplitude, report)
