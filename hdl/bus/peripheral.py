# amaranth: UnusedElaboratable=no
"""The peripheral that every bus adapter shares."""

import math
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any, ClassVar

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..detector import QRSDetector
from ..ports import sample_shape
from ..rhythm import RhythmCore
from .bank import Bank
from .crossing import synchronised
from .fifo import Fifo
from .intake import Intake
from .labeller import Labeller
from .port import SamplePort
from .registers import EPISODES, FUSE, RHYTHM, Register, built_registers
from .supervisor import Supervisor

FIFO_DEPTH, MAX_FIFO_DEPTH = 16, 256
MAX_DECIMATE = 256
_RESTART_CLOCKS = 8  # that lead-off and the queue itself add to the clearing of a RAM, at most


class Peripheral(wiring.Component):  # type: ignore[misc]
    """The core with registers, a FIFO of beats and an interrupt. Each bus has a subclass.

    Reading never stalls the core: a beat that finds the FIFO full is dropped, and flagged. No
    combinational path joins the bus, the sample port and the other pins. While a compact core
    clears its RAM, samples wait in a queue that is long enough at the lowest clock.

    Parameters
    ----------
    core : QRSDetector or RhythmCore
        Of any profile and architecture, with any number of channels. Fusion and the rhythm unit
        each add registers. With the unit, a beat enters the FIFO when it has its label.
    fifo_depth : int
        The beats that the FIFO holds, 1 to 256.
    decimate : int
        The ADC samples that are averaged for each of the core's: a power of two, up to 256.
    sample_clock : bool
        Whether `sample` runs on a clock of its own, `sample_clk`.

    Attributes
    ----------
    sample : In(stream.Signature)
        ADC codes. A sample that is withdrawn before it is taken counts as dropped.
    lead_off : In
        An electrode is off. It may change at any time. Fused leads have a bit each.
    irq : Out(1)
        High while an enabled event is set.
    beat, trigger : Out(1)
        High for one clock when a beat is reported, and where a candidate first appears.
    registers : tuple of Register
        The register map, with this design's constants and widths.

    Raises
    ------
    ValueError
        If no peripheral has these parameters.
    """

    BUS_PORTS: ClassVar[Mapping[str, Any]] = {}

    def __init__(
        self,
        core: QRSDetector | RhythmCore,
        *,
        fifo_depth: int = FIFO_DEPTH,
        decimate: int = 1,
        sample_clock: bool = False,
    ) -> None:
        self._MustUse__used = True  # a refused peripheral must not also warn that it was never used
        check_options(fifo_depth, decimate)
        self._core, self._sample_clock = core, sample_clock
        self._fifo_depth, self._decimate = int(fifo_depth), int(decimate)
        self.registers = registers_of(core, self._fifo_depth, self._decimate)
        super().__init__(
            {
                **self.BUS_PORTS,
                **({"sample_clk": In(1)} if sample_clock else {}),
                "sample": In(stream.Signature(sample_shape(core.config))),
                "lead_off": In(core.leads),
                "irq": Out(1),
                "beat": Out(1),
                "trigger": Out(1),
            }
        )
        self._MustUse__used = False

    def pins(self) -> Iterator[tuple[str, bool, Value]]:
        """Each port as Verilog has it: its name, whether it is an input, and its signal."""
        for path, member, value in self.signature.flatten(self):
            yield "_".join(path).replace("payload", "data"), member.flow is In, value

    def adapt(self, m: Module, bus: Any) -> None:
        """Drive `bus`, a `REGISTER_BUS`, from the ports in `BUS_PORTS`."""
        raise NotImplementedError("choose a subclass, such as ApbPeripheral")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, shape = self._core, self.sample.payload.shape()
        port = SamplePort(shape, channels=core.channels, own_clock=self._sample_clock)
        intake = Intake(shape, channels=core.channels, decimate=self._decimate)
        supervisor = Supervisor(core)
        labeller = Labeller(supervisor.layout) if _has_rhythm(core) else None
        fifo = Fifo((labeller or supervisor).layout, self._fifo_depth)
        bank = Bank(self.registers)

        # The soft reset spares the adapter, which has a transfer to finish, and the port, which
        # must go on counting the ADC's leads.
        soft_reset = Signal()
        m.d.sync += soft_reset.eq(bank.command_reset)
        m.submodules.port = port
        parts = {"intake": intake, "supervisor": supervisor, "fifo": fifo, "bank": bank}
        samples = intake.o
        if depth := queue_depth(core, self._decimate):
            parts["queue"] = queue = Fifo(shape, depth)
            wiring.connect(m, samples, queue.i)
            samples = queue.o
        if labeller:
            parts["labeller"] = labeller
        for name, part in parts.items():
            m.submodules[name] = ResetInserter(soft_reset)(part)

        self.adapt(m, bank.bus)
        self._samples(m, port, intake, bank)
        wiring.connect(m, samples, supervisor.sample)
        self._beats(m, supervisor, fifo, bank)
        if labeller:
            self._rhythm(m, supervisor, labeller, fifo, bank, soft_reset)
        else:
            m.d.comb += [fifo.i.payload.eq(supervisor.beat), fifo.i.valid.eq(supervisor.found)]
        self._leads(m, supervisor, bank, soft_reset)
        self._interrupt(m, bank)
        return m

    def _samples(self, m: Module, port: SamplePort, intake: Intake, bank: Bank) -> None:
        software = bank.control_software
        wiring.connect(m, wiring.flipped(self.sample), port.i)
        if self._sample_clock:
            m.d.comb += port.clock.eq(self.sample_clk)
        refused = bank.sample_torn | bank.sample_written & ~(software & intake.i.ready)
        m.d.comb += [
            intake.i.payload.eq(Mux(software, bank.sample_code, port.o.payload.as_unsigned())),
            intake.i.valid.eq(Mux(software, bank.sample_written, port.o.valid)),
            intake.lead.eq(Mux(software, getattr(bank, "sample_lead", 0), port.lead)),
            port.o.ready.eq(software | intake.i.ready),
            bank.status_ready.eq(intake.i.ready),
            bank.set_events_sample_dropped.eq(
                refused | port.dropped & ~software | intake.out_of_turn
            ),
        ]

    def _beats(self, m: Module, supervisor: Supervisor, fifo: Fifo, bank: Bank) -> None:
        oldest = fifo.o.payload
        m.d.comb += [
            fifo.o.ready.eq(bank.command_pop),
            bank.beat_valid.eq(fifo.o.valid),
            bank.beat_rr.eq(oldest.rr),
            bank.beat_noisy.eq(oldest.noisy),
            bank.time_sample.eq(oldest.time),
            bank.amplitude_codes.eq(oldest.amplitude),
            bank.status_level.eq(fifo.level),
            bank.events_beat.eq(fifo.level.any()),
            bank.events_level.eq(fifo.level > getattr(bank, "control_watermark", 0)),
            bank.set_events_beat_dropped.eq(fifo.i.valid & ~fifo.i.ready),
        ]
        if self._core.channels > self._core.leads:
            m.d.comb += bank.beat_lead.eq(oldest.lead)
        m.d.sync += [self.beat.eq(supervisor.found), self.trigger.eq(supervisor.trigger)]

    def _rhythm(
        self,
        m: Module,
        supervisor: Supervisor,
        labeller: Labeller,
        fifo: Fifo,
        bank: Bank,
        soft_reset: Value,
    ) -> None:
        core, word = self._core, self._core.rhythm.payload
        m.d.comb += [
            core.rhythm.ready.eq(1),  # as for the result, so the two go together
            core.brady.eq(bank.limits_brady),
            core.tachy.eq(bank.limits_tachy),
            labeller.i.eq(supervisor.beat),
            labeller.found.eq(supervisor.found),
            labeller.label.eq(word.label),
            labeller.labelled.eq(supervisor.reporting & word.labelled),
            labeller.give_up.eq(supervisor.paused),
            fifo.i.payload.eq(labeller.o),
            fifo.i.valid.eq(labeller.complete),
            bank.beat_label.eq(fifo.o.payload.label),
            bank.beat_labelled.eq(1),
        ]
        _follow(m, bank.rhythm_rate, word.rate, supervisor, soft_reset)
        for kind in EPISODES:
            changes = _follow(
                m, getattr(bank, f"rhythm_{kind}"), word[kind], supervisor, soft_reset
            )
            m.d.comb += getattr(bank, f"set_events_{kind}").eq(changes)

    def _leads(self, m: Module, supervisor: Supervisor, bank: Bank, soft_reset: Value) -> None:
        """Fusion does without the leads that are off. When all are, the core pauses."""
        core = self._core
        is_off = Signal(core.leads)
        was_off = Signal(core.leads)
        pins = synchronised(m, self.lead_off, name="lead_off")
        told = bank.control_lead_off.replicate(core.leads)
        m.d.sync += was_off.eq(is_off & ~soft_reset.replicate(core.leads))
        m.d.comb += [
            is_off.eq(pins | told | bank.control_off if core.fuse else pins | told),
            supervisor.lead_off.eq(is_off.all()),
            bank.status_lead_off.eq(is_off.all()),
            bank.set_events_lead_off.eq(is_off != was_off),
            bank.status_lost.eq(supervisor.lost),
            bank.set_events_lost.eq(supervisor.lost_changes),
        ]
        if core.fuse:
            changes = _follow(m, bank.leads_used, core.result.payload.leads, supervisor, soft_reset)
            m.d.comb += [
                supervisor.off.eq(is_off),
                bank.leads_off.eq(is_off),
                bank.set_events_leads.eq(changes),
            ]

    def _interrupt(self, m: Module, bank: Bank) -> None:
        (events,) = (register.fields for register in self.registers if register.name == "EVENTS")
        raised = (
            getattr(bank, f"events_{event.name}") & getattr(bank, f"enable_{event.name}")
            for event in events
        )
        m.d.sync += self.irq.eq(Cat(raised).any())


def queue_depth(core: QRSDetector | RhythmCore, decimate: int) -> int:
    """The samples that can come while the core starts, less the one that the intake holds."""
    if not core.startup_clocks:
        return 0
    coming = math.ceil((core.startup_clocks + _RESTART_CLOCKS) / core.clocks_per_sample)
    in_pairs = core.channels == 2 and decimate > 1  # both means are finished together
    return int(coming + in_pairs - 1)


def _has_rhythm(core: QRSDetector | RhythmCore) -> bool:
    return "rhythm" in core.signature.members


def registers_of(
    core: QRSDetector | RhythmCore, fifo_depth: int, decimate: int
) -> tuple[Register, ...]:
    """The map of a peripheral around this core."""
    options = [FUSE] * core.fuse + [RHYTHM] * _has_rhythm(core)
    sizes = {"channels": core.channels, "fifo_depth": fifo_depth, "decimate": decimate}
    return built_registers(core.config, **sizes, options=options)


def _follow(m: Module, field: Signal, new: Value, supervisor: Supervisor, reset: Value) -> Value:
    """Keep in `field` what the latest result said, or 0 in a pause. Returns whether it changes."""
    following = Mux(supervisor.reporting, new, Mux(supervisor.paused, 0, field))
    m.d.sync += field.eq(Mux(reset, 0, following))
    return following != field


def check_options(fifo_depth: int, decimate: int) -> None:
    """Raise `ValueError` unless a peripheral can have this FIFO and this decimator."""

    def within(number: object, most: int) -> bool:
        if isinstance(number, bool) or not isinstance(number, Integral):
            return False
        return 1 <= int(number) <= most

    if not within(fifo_depth, MAX_FIFO_DEPTH):
        raise ValueError(
            f"the FIFO's depth must be a whole number from 1 to {MAX_FIFO_DEPTH}, "
            f"not {fifo_depth!r}"
        )
    if not within(decimate, MAX_DECIMATE) or decimate & decimate - 1:
        raise ValueError(
            f"decimate must be a power of two from 1 to {MAX_DECIMATE}, not {decimate!r}"
        )
