"""What is claimed of a core, in terms of its ports alone, and of every number that it narrows."""

from amaranth import Cat, Fragment, Module, ResetSignal, Signal

from mamemi.flow.verilog.design import Design
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus.axis import AxisDetector

from .overflow import Narrowings

# Sums that are meant to drop their carry.
WRAPS = {"axis.peak_time": "time stamps count modulo 2**32"}


class Monitor:
    """A core whose inputs are the bits of `free`, with the properties beside it in `module`.

    `claims` maps a name to when the claim applies and what must then hold. `covers` maps a name
    to something that must be able to happen.
    """

    def __init__(self, config, *, axis=False, arch="parallel", channels=1, delay_line="bram"):
        self.config, self.arch, self.claims, self.covers = config, arch, {}, {}
        self.core = core = QRSDetector(config, arch=arch, channels=channels, delay_line=delay_line)
        if axis:
            top = AxisDetector(core, channels=channels)
            inputs = [top.s_axis_tdata, top.s_axis_tvalid, top.m_axis_tready]
        else:
            top, inputs = core, [core.sample.payload, core.sample.valid, core.result.ready]
        self.module = m = Module()
        m.submodules.top = fragment = Fragment.get(top, None)
        self.design = Design(fragment, "axis" if axis else "core", dict(enumerate(inputs)), {})
        self.free = Signal(len(Cat(inputs)), name="free")
        m.d.comb += Cat(inputs).eq(self.free)

        self.running = ~ResetSignal()
        self.accepted = core.sample.valid & core.sample.ready
        self.delivered = core.result.valid & core.result.ready
        result = core.result
        self._stream("result", result.valid, result.ready, result.payload.as_value())
        self.claims["no sample is taken in reset"] = ~self.running, ~core.sample.ready
        if axis:
            self._stream("m_axis", top.m_axis_tvalid, top.m_axis_tready, top.m_axis_tdata)
            sent, beat = top.m_axis_tvalid & top.m_axis_tready, self.delivered & result.payload.beat
            self.claims["each beat is one AXI transfer"] = sent | beat, sent & beat
        self._count()
        if arch == "parallel":
            self._pace()
            self._refractory()
            self._overflow()

    def signal(self, path):
        """An inner signal, by ``module.name``."""
        (found,) = (signal for name, signal in self.signals() if name == path)
        return found

    def signals(self):
        """All that the design drives, with their paths, in the order of the stages."""
        for scope in self.design.top.walk():
            for wire in scope.drives:
                value = wire.signal[wire.start : wire.start + wire.width]
                yield f"{scope.name}.{wire.name}", value.as_signed() if wire.signed else value

    def _stream(self, name, valid, ready, payload):
        stalled, before = Signal(name="stalled"), Signal(len(payload), name="payload_before")
        self.module.d.sync += [stalled.eq(valid & ~ready), before.eq(payload)]
        self.claims |= {
            f"{name} stays valid until taken": (stalled & self.running, valid),
            f"{name} stays the same until taken": (stalled & self.running, payload == before),
            f"{name} is not valid in reset": (~self.running, ~valid),
        }

    def _count(self):
        """Results and samples pair off: `owed` never runs below 0, and the core idles only at 0."""
        self.owed = owed = Signal(8, name="owed")
        self.module.d.sync += owed.eq(owed + self.accepted - self.delivered)
        self.claims["no result is repeated"] = self.core.result.valid, owed != 0
        if self.arch == "compact":
            self.claims["no result is lost"] = self.core.sample.ready, owed == 0

    def _pace(self):
        """A result that is owed is on offer within a clock for each rank of the pipeline."""
        m, owed = self.module, self.owed
        self.ranks = [signal for _, signal in sorted(self._ranks(), key=lambda rank: rank[0])]
        self.waited = waited = Signal(8, name="waited")
        m.d.sync += waited.eq(waited + 1)
        with m.If(self.core.result.valid | (owed == 0)):
            m.d.sync += waited.eq(0)
        unhindered = self.running & ((owed == 0) | self.core.result.ready)
        self.claims["no result is lost"] = owed != 0, waited < len(self.ranks)
        self.claims["it is ready unless it is stalled"] = unhindered, self.core.sample.ready
        self.covers["the pipeline fills"] = owed == len(self.ranks)

    def _ranks(self):
        for path, signal in self.signals():
            stage, _, name = path.partition(".")
            if name.startswith("full") and name[4:].isdigit():
                yield (self.config.stages.index(stage), int(name[4:])), signal

    def _refractory(self):
        """`wait` is the number of results that must still pass before one may be a beat."""
        m, beat = self.module, self.delivered & self.core.result.payload.beat
        self.wait = wait = Signal(range(self.config.constants.refractory), name="results_to_wait")
        just_over = Signal(2, name="just_over")  # the wait ended one result ago, or two
        with m.If(self.delivered):
            m.d.sync += just_over.eq(Cat(wait == 1, just_over[0]))
            with m.If(beat):
                m.d.sync += wait.eq(self.config.constants.refractory - 1)
            with m.Elif(wait != 0):
                m.d.sync += wait.eq(wait - 1)
        self.claims["beats are a refractory period apart"] = beat, wait == 0
        # `robust` takes no candidate in the sample that reports a beat.
        self.covers["two beats are as close as they can be"] = (
            beat & just_over[int(self.config.profile == "robust")]
        )

    def _overflow(self):
        result = self.core.result
        outputs = [(result.payload.as_value(), result.valid)]
        for path, (when, fits) in Narrowings(self.module, self.design, outputs).claims.items():
            if path.rstrip("'") not in WRAPS:
                self.claims[f"{path} does not overflow"] = when & self.running, fits
