# amaranth: UnusedElaboratable=no
"""A detector with the rhythm unit behind it."""

from amaranth import Module, ResetSignal, Signal
from amaranth.lib import wiring

from ..detector import QRSDetector
from ..ports import core_ports
from .unit import RhythmUnit, rhythm_ports


class RhythmCore(wiring.Component):  # type: ignore[misc]
    """A detector with a second output stream, `rhythm`, which has a word for each result.

    One sample is in flight. Its result and its word are offered in the same clock, and may be
    taken in either order. The next sample is taken when both are gone. `sample.ready` and both
    `valid` are low while the `sync` domain is in reset.

    Parameters
    ----------
    core : QRSDetector
        With one lead, or with several that it fuses. The unit sees the first of those.

    Attributes
    ----------
    sample, result
        As those of `core`.
    rhythm : Out(stream.Signature)
        Structs with the fields of the model's `RhythmResults`.
    brady, tachy : In(10)
        The limits of the averaged rate, in beats a minute. 0 and 1023 turn them off.
    clocks_per_sample : int
        The most clocks from one sample to the next, if nothing stalls. Only a beat takes many.
    startup_clocks : int
        Clocks from the end of reset until `sample.ready` is first set.

    Raises
    ------
    ValueError
        If `core` has several leads that it does not fuse.
    """

    def __init__(self, core: QRSDetector) -> None:
        self._MustUse__used = True  # a refused core must not also warn that it was never used
        if core.channels != core.leads:
            raise ValueError(
                f"the rhythm unit follows one list of beats, not {core.channels}: fuse the leads, "
                "or use one"
            )
        self.core, self.unit = core, RhythmUnit(core.config, leads=core.leads)
        self.config, self.arch, self.channels = core.config, core.arch, core.channels
        self.fuse, self.leads = core.fuse, core.leads
        # The parallel core's pipeline is shorter than the unit's work on a sample.
        self.clocks_per_sample = core.clocks_per_sample + self.unit.clocks_per_sample
        self.startup_clocks = max(core.startup_clocks, self.unit.startup_clocks)
        super().__init__({**core_ports(core.config, core.leads), **rhythm_ports()})
        self._MustUse__used = False

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.detector, m.submodules.rhythm = core, unit = self.core, self.unit
        lead = Signal(range(self.leads))
        admitted = (lead != 0) | unit.sample.ready
        m.d.comb += [
            self.sample.ready.eq(core.sample.ready & admitted),
            core.sample.payload.eq(self.sample.payload),
            core.sample.valid.eq(self.sample.valid & admitted),
            unit.sample.payload.eq(self.sample.payload),
            unit.sample.valid.eq(self.sample.valid & core.sample.ready),
            unit.brady.eq(self.brady),
            unit.tachy.eq(self.tachy),
            self.result.payload.eq(core.result.payload),
            self.rhythm.payload.eq(unit.rhythm.payload),
        ]
        if self.leads > 1:
            with m.If(self.sample.valid & self.sample.ready):
                m.d.sync += lead.eq((lead + 1)[: len(lead)])
                with m.If(lead == self.leads - 1):
                    m.d.sync += lead.eq(0)
        wiring.connect(m, core.result, unit.result)

        offered, gone = unit.rhythm.valid & ~ResetSignal(allow_reset_less=True), []
        for name, output in (("result", self.result), ("rhythm", self.rhythm)):
            taken = Signal(name=f"{name}_taken")
            m.d.comb += output.valid.eq(offered & ~taken)
            gone.append(taken | output.ready)
            m.d.sync += taken.eq(unit.rhythm.valid & gone[-1] & ~unit.rhythm.ready)
        m.d.comb += unit.rhythm.ready.eq(gone[0] & gone[1])
        return m
