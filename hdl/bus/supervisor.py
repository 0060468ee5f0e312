"""The core at work: time stamps for its beats, and a pause while an electrode is off."""

from amaranth import Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..detector import QRSDetector
from ..ports import sample_shape
from ..rhythm import RhythmCore
from .counting import cycle, tally

MOST_OWED = 15  # samples in the core at once: more than any pipeline holds


class Supervisor(wiring.Component):  # type: ignore[misc]
    """Feeds the core, takes each result at once, and stamps each beat with its R peak's time.

    From `lead_off` on it reports nothing. It lets the core finish the samples that it has, resets
    it, and counts the samples that follow without passing them on, so that time stays true. The
    core starts afresh with the first sample of lead 0 after `lead_off` ends.

    A core that fuses its leads gives one result for each round of them.

    Attributes
    ----------
    off : In(channels)
        Only with fusion: the leads that the core is to do without.
    reporting, paused : Out(1)
        The core has a result that counts, and it is about to be reset or is being passed by.
    found : Out(1)
        `beat` holds a beat, for this clock only.
    lost : Out
        `lost` in the latest result of each lead, or of them all if they are fused. `lost_changes`
        is set as a result changes it.
    """

    def __init__(self, core: QRSDetector | RhythmCore) -> None:
        self._core = core
        result, streams = core.result.payload, core.channels // core.leads
        self.layout = data.StructLayout(
            {
                "time": 32,
                "rr": len(result.rr),
                "amplitude": len(result.amplitude),
                "noisy": 1,
                **({"lead": range(streams)} if streams > 1 else {}),
            }
        )
        super().__init__(
            {
                "sample": In(stream.Signature(sample_shape(core.config))),
                "lead_off": In(1),
                **({"off": In(core.channels)} if core.fuse else {}),
                "reporting": Out(1),
                "paused": Out(1),
                "beat": Out(self.layout),
                "found": Out(1),
                "trigger": Out(1),
                "lost": Out(streams),
                "lost_changes": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        restart = Signal()
        m.submodules.core = ResetInserter(restart)(core)

        step = Signal()  # a sample is done with: it has its result, or was skipped
        lead = cycle(m, core.channels, step, name="lead")
        peak_time = Signal(32, init=-core.config.latency % (1 << 32))
        with m.If(step & (lead == core.channels - 1)):
            m.d.sync += peak_time.eq((peak_time + 1)[:32])

        most = MOST_OWED if core.clocks_per_sample == 1 else 1
        owed = Signal(range(most + 1))
        asked, answered = core.sample.valid & core.sample.ready, core.result.valid
        code = self.sample.payload
        if core.fuse:  # only the last lead's sample has a result
            last = lead == core.channels - 1
            asked, answered = asked & last, answered | asked & ~last
            code = Mux(self.off.bit_select(lead, 1), core.config.code_min, code)
        tally(m, owed, up=asked, down=core.result.valid)

        paused = self.paused
        fresh = Signal()  # in this pause, the core has had its reset
        hold = Signal()
        feeding = Signal()
        skipping = Signal()
        drained = paused & (owed == 0)
        m.d.sync += [
            paused.eq(self.lead_off | paused & (hold | ~fresh)),
            fresh.eq(drained),
            restart.eq(drained & ~fresh),
        ]
        m.d.comb += [
            hold.eq(self.lead_off | (lead != 0)),
            feeding.eq(~paused & (owed != most)),
            skipping.eq(drained & hold),
            core.sample.payload.eq(code),
            core.sample.valid.eq(self.sample.valid & feeding),
            core.result.ready.eq(1),
            self.sample.ready.eq(skipping | feeding & core.sample.ready),
            step.eq(answered | self.sample.valid & skipping),
            self.beat.time.eq(peak_time),
            self.reporting.eq(core.result.valid & ~paused & ~self.lead_off),
        ]
        self._report(m, Const(0) if core.fuse else lead)
        return m

    def _report(self, m: Module, lead: Value) -> None:
        result, counts = self._core.result.payload, self.reporting
        m.d.comb += [
            self.found.eq(counts & result.beat),
            self.trigger.eq(counts & result.trigger),
            self.beat.rr.eq(result.rr),
            self.beat.amplitude.eq(result.amplitude),
            self.beat.noisy.eq(result.noisy),
        ]
        if len(self.lost) > 1:
            m.d.comb += self.beat.lead.eq(lead)
        for index, lost in enumerate(self.lost):
            changes = counts & (lead == index) & (result.lost != lost)
            m.d.sync += lost.eq(Mux(self.paused, 0, lost ^ changes))
            with m.If(changes):
                m.d.comb += self.lost_changes.eq(1)
