"""The core behind AXI4-Stream: samples in, time-stamped beats out."""

from amaranth import Module, Mux, ResetSignal, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..detector import QRSDetector

FORMAT_VERSION = 1
# Four 32-bit words whatever the Config, so that software reads every core's beats the same way.
BEAT = data.StructLayout(
    {
        "time": 32,
        "rr": 32,
        "amplitude": 32,
        "noisy": 8,
        "channel": 8,
        "reserved": 8,
        "version": 8,
    }
)


class AxisDetector(wiring.Component):  # type: ignore[misc]
    """Gives one transfer for each beat, and none for the samples between.

    It adds no latency. While a beat is not taken, the core stalls. One sample can wait in a
    register, so that `s_axis_tready` does not depend combinationally on `m_axis_tready`.

    Parameters
    ----------
    core : QRSDetector
    channels : int
        As given to the core. Leads that it fuses count as one channel in the outputs.

    Attributes
    ----------
    s_axis_tdata : In
        An ADC code in the low bits of whole bytes. The other bits are ignored.
    m_axis_tdata : Out
        A `BEAT`. `time` is the number of the sample at the R peak, counted for each channel from
        reset, modulo 2**32.
    m_axis_tlast : Out
        Always 1: each beat is a packet.
    trigger : Out
        For each channel, high for one clock after a result with `trigger`.
    lost : Out
        For each channel, `lost` in its latest result.
    leads : Out
        Only if the core fuses leads: those in use in its latest result.
    """

    def __init__(self, core: QRSDetector, *, channels: int = 1) -> None:
        self._fused = getattr(core, "fuse", False)
        self._core, self._channels = core, 1 if self._fused else channels
        super().__init__(
            {
                "s_axis_tdata": In((core.config.bits + 7) // 8 * 8),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "m_axis_tdata": Out(BEAT.size),
                "m_axis_tlast": Out(1),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "trigger": Out(self._channels),
                "lost": Out(self._channels),
                **({"leads": Out(channels)} if self._fused else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        result = core.result.payload
        beat = Signal(BEAT)
        peak_time = Signal(32, init=-core.config.latency % (1 << 32))
        channel = Signal(range(self._channels))

        self._feed(m)
        m.d.comb += [
            beat.time.eq(peak_time),
            beat.rr.eq(result.rr),
            beat.amplitude.eq(result.amplitude),
            beat.noisy.eq(result.noisy),
            beat.channel.eq(channel),
            beat.version.eq(FORMAT_VERSION),
            self.m_axis_tdata.eq(beat),
            self.m_axis_tlast.eq(1),
            self.m_axis_tvalid.eq(core.result.valid & result.beat),
            core.result.ready.eq(self.m_axis_tready | ~self.m_axis_tvalid),
        ]

        m.d.sync += self.trigger.eq(0)
        with m.If(core.result.valid & core.result.ready):
            if self._fused:
                m.d.sync += self.leads.eq(result.leads)
            wraps = channel == self._channels - 1
            m.d.sync += channel.eq(Mux(wraps, 0, channel + 1))
            with m.If(wraps):
                m.d.sync += peak_time.eq((peak_time + 1)[:32])
            for index in range(self._channels):
                with m.If(channel == index):
                    m.d.sync += [
                        self.trigger[index].eq(result.trigger),
                        self.lost[index].eq(result.lost),
                    ]
        return m

    def _feed(self, m: Module) -> None:
        """A sample goes straight to the core, or waits in `spare` if the core is not ready."""
        sample = self._core.sample
        code = self.s_axis_tdata[: len(sample.payload)]
        spare = Signal(len(code), reset_less=True)
        waiting = Signal()
        with m.If(~waiting & self.s_axis_tvalid):
            m.d.sync += spare.eq(code)
        m.d.sync += waiting.eq(sample.valid & ~sample.ready)
        m.d.comb += [
            sample.payload.eq(Mux(waiting, spare, code)),
            sample.valid.eq(waiting | self.s_axis_tvalid),
            self.s_axis_tready.eq(~waiting & ~ResetSignal(allow_reset_less=True)),
        ]
