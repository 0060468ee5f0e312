# amaranth: UnusedElaboratable=no
"""A machine that runs one program, between the core's two streams."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from mamemi.golden.config import Config

from ..ports import core_ports
from ..scale import unscale
from .alu import Alu
from .encoding import Encoding
from .instructions import Destination
from .program import Program
from .ram import Ram
from .sequencer import Sequencer
from .tables import look_up


class Attachment(NamedTuple):
    """What a unit beside the machine asks of it."""

    clearing: Value  # the unit is not yet ready after reset
    stall: Value  # repeat the instruction that is executing
    replying: Value
    reply: Value  # in place of the next instruction's constant, which must be -1


class Machine(wiring.Component):  # type: ignore[misc]
    """Runs `program` once for each sample. See `CompactCore` for its timing.

    `packed` is as in `Ram`, and `immediate` as in `Encoding`. With `fuse`, only the last lead's
    sample gives a result.
    """

    def __init__(
        self,
        config: Config,
        program: Program,
        channels: int,
        *,
        fuse: bool = False,
        packed: bool = False,
        immediate: bool = False,
    ) -> None:
        self.config, self._leads = config, channels if fuse else 1
        self._encoding = encoding = Encoding(program, immediate=immediate)
        self._sequencer, self._alu = Sequencer(encoding), Alu(encoding)
        self._ram = Ram(encoding, channels, packed=packed)
        self.clocks_per_sample = program.clocks
        self.startup_clocks = self._ram.depth
        super().__init__(core_ports(config, self._leads))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer
        m.submodules.alu = alu = self._alu
        m.submodules.ram = ram = self._ram
        control, word = sequencer.control, sequencer.word
        unit = self.attach(m)
        clearing = ram.clearing | unit.clearing if unit else ram.clearing
        last_lead = ram.lead == self._leads - 1 if self._leads > 1 else 1
        moving = ~self.result.valid | self.result.ready

        restarted = Signal()  # the first instruction is in `word`
        m.d.comb += [
            self.sample.ready.eq(restarted & ~clearing),
            self.result.valid.eq(control.finish & last_lead),
            sequencer.advance.eq(
                Mux(self.sample.ready, self.sample.valid, moving & ~unit.stall if unit else moving)
            ),
            sequencer.restart.eq(clearing | control.finish),
            sequencer.hit.eq(alu.hit),
            alu.control.eq(control),
            alu.operand.eq(self._operand(m, unit)),
            ram.source.eq(word.source[: len(ram.source)]),
            ram.read.eq(~sequencer.restart & ~word.constant),
            ram.destination.eq(sequencer.destination),
            ram.write.eq(control.write),
            ram.write_data.eq(alu.value),
            ram.next_lead.eq(control.finish & moving),
        ]
        with m.If(sequencer.advance):
            m.d.sync += restarted.eq(sequencer.restart)
        self._report(m)
        return m

    def attach(self, m: Module) -> Attachment | None:
        """For a subclass to add the unit that its program's ports lead to."""
        return None

    def writes(self, destination: Destination) -> Value:
        """Whether the executing instruction stores its value there."""
        chosen = self._sequencer.destination == self._encoding.destinations[destination]
        return self._sequencer.control.write & chosen

    def _operand(self, m: Module, unit: Attachment | None) -> Value:
        """The executing instruction's source. The sample stands in for the first one's constant."""
        sequencer, word = self._sequencer, signed(self._encoding.width)
        listed = Signal(word)
        constant = Signal(word)
        from_ram = Signal()
        if self._encoding.immediate:
            m.d.comb += listed.eq(sequencer.word.source.as_signed())
        else:
            look_up(m, listed, sequencer.word.source, self._encoding.constants)
        given = listed | Mux(self.sample.ready, self._units(), 0)
        if unit:  # the constant itself chooses between the two, which saves a multiplexer
            outside = listed & unit.reply | ~listed & self._units()
            given = Mux(self.sample.ready | unit.replying, outside, listed)
        with m.If(sequencer.advance):
            with m.If(sequencer.restart):
                m.d.sync += [constant.eq(0), from_ram.eq(0)]
            with m.Else():
                m.d.sync += [
                    constant.eq(given),
                    from_ram.eq(~sequencer.word.constant),
                ]
        return Mux(from_ram, self._ram.read_data, constant)

    def _units(self) -> Value:
        code = self.sample.payload
        offset = Cat(code[:-1], ~code[-1]) if self.config.signed else code
        return offset.shift_left(self.config.constants.shift)

    def _report(self, m: Module) -> None:
        """The result is the adder's two inputs, which stand still while it waits, and the flags."""
        sequencer, alu, result = self._sequencer, self._alu, self.result.payload
        m.d.comb += [
            result.beat.eq(sequencer.control.select[self._encoding.shifts.index(0)]),
            result.rr.eq(alu.operand[: len(result.rr)]),
            result.amplitude.eq(unscale(alu.term[:-1], self.config)[: len(result.amplitude)]),
        ]
        flags = self._encoding.flags
        for name in dict.fromkeys(flag.name for flag in flags):
            field = Signal.like(result[name], name=name)
            with m.If(Cat(self.writes(flag) for flag in flags if flag.name == name).any()):
                m.d.sync += field.eq(Cat(field[1:], alu.value[-1]))
            if len(field) == 1:
                with m.If(self.sample.ready):
                    m.d.sync += field.eq(0)
            m.d.comb += result[name].eq(field)
