"""The core at work: time stamps for its beats, and a pause while an electrode is off."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..detector import QRSDetector
from ..ports import sample_shape
from .counting import cycle, tally

MOST_OWED = 15  # samples in the core at once: more than any pipeline holds


class Supervisor(wiring.Component):  # type: ignore[misc]
    """Feeds the core, takes each result at once, and stamps each beat with its R peak's time.

    From `lead_off` on it reports nothing. It lets the core finish the samples that it has, resets
    it, and counts the samples that follow without passing them on, so that time stays true. The
    core starts afresh with the first sample of lead 0 after `lead_off` ends.

    Attributes
    ----------
    found : Out(1)
        `beat` holds a beat, for this clock only.
    lost : Out(channels)
        For each lead, `lost` in its latest result. `lost_changes` is set as a result changes it.
    """

    def __init__(self, core: QRSDetector) -> None:
        self._core = core
        result = core.result.payload
        self.layout = data.StructLayout(
            {
                "time": 32,
                "rr": len(result.rr),
                "amplitude": len(result.amplitude),
                "noisy": 1,
                **({"lead": range(core.channels)} if core.channels > 1 else {}),
            }
        )
        super().__init__(
            {
                "sample": In(stream.Signature(sample_shape(core.config))),
                "lead_off": In(1),
                "beat": Out(self.layout),
                "found": Out(1),
                "trigger": Out(1),
                "lost": Out(core.channels),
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
        tally(m, owed, up=core.sample.valid & core.sample.ready, down=core.result.valid)

        paused = Signal()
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
            core.sample.payload.eq(self.sample.payload),
            core.sample.valid.eq(self.sample.valid & feeding),
            core.result.ready.eq(1),
            self.sample.ready.eq(skipping | feeding & core.sample.ready),
            step.eq(core.result.valid | self.sample.valid & skipping),
            self.beat.time.eq(peak_time),
        ]
        self._report(m, core.result.valid & ~paused & ~self.lead_off, lead, forget=paused)
        return m

    def _report(self, m: Module, counts: Value, lead: Value, *, forget: Value) -> None:
        result = self._core.result.payload
        m.d.comb += [
            self.found.eq(counts & result.beat),
            self.trigger.eq(counts & result.trigger),
            self.beat.rr.eq(result.rr),
            self.beat.amplitude.eq(result.amplitude),
            self.beat.noisy.eq(result.noisy),
        ]
        if self._core.channels > 1:
            m.d.comb += self.beat.lead.eq(lead)
        for index, lost in enumerate(self.lost):
            changes = counts & (lead == index) & (result.lost != lost)
            m.d.sync += lost.eq(Mux(forget, 0, lost ^ changes))
            with m.If(changes):
                m.d.comb += self.lost_changes.eq(1)
