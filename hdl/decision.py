"""The paper's five decision criteria, as an algorithmic state machine."""

from itertools import pairwise

from amaranth import Const, Module, Shape, Signal, Value

from mamemi.golden.config import Config, PaperConstants

from .arithmetic import below, keep
from .ports import result_layout
from .scale import unscale
from .stage import Stage, wire


class Decision(Stage):
    """Turns peak heights into beats, each a refractory period after its peak.

    Latency: 1 clock. While `o` is stalled it holds one result, then stalls `i`.

    ==========  ======================================================================
    SEARCH      No candidate. A peak that passes criteria 1, 4 and 5 becomes one.
    QRS         A higher peak replaces the candidate; lower ones belong to its complex.
    REFRACTORY  A higher peak replaces the candidate; lower ones are noise.
    BEAT        Reports the candidate as a beat, and searches, for one sample.
    ==========  ======================================================================

    Registers hold what the next sample will see. A candidate stands still for the whole
    refractory period before it counts, so what follows from it is worked out in the meantime,
    and only comparisons lie between a peak and its verdict.

    Bound: sums of five heights have three more bits than a height; counters saturate.

    Parameters
    ----------
    config : Config
    height : Shape
        Of the input, which is unsigned.
    """

    def __init__(self, config: Config, height: Shape) -> None:
        k = PaperConstants.of(config)
        super().__init__(height, result_layout(config))
        self._config, self._k = config, PaperConstants.of(config)
        # What the state machine decides about the present sample.
        self._trigger = Signal(name="trigger")  # it is a new candidate
        self._take = Signal(name="take")  # it is a new candidate, or replaces one
        self._noise = Signal(name="noise")  # it is a noise peak
        self._confirm = Signal(name="confirm")  # the next sample reports a beat
        self._beat = Signal(name="beat")  # it reports a beat

        self._candidate = Signal(height, init=k.first_height, name="candidate")
        self._threshold = Signal(
            height.width - 1, init=_threshold(5 * k.first_height), name="threshold"
        )
        self.probe(self._threshold, "threshold", at_input=True)

    def elaborate(self, platform: object) -> Module:
        k = self._k
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        w, out, config = self.i.payload, self.o.payload, self._config

        total = self._heights(m, step)
        rr = self._interval(m, step)
        gap, early = self._gap(m, step, rr)
        buried = self._buried(m, step, gap, total)
        tall = wire(m, below(self._threshold, w), name="tall")  # criterion 1
        higher = wire(m, below(self._candidate, w), name="higher")  # criterion 2

        def search() -> None:
            with m.If(tall & (early | buried)):
                m.d.comb += self._noise.eq(1)
            with m.Elif(tall):
                m.d.comb += [self._take.eq(1), self._trigger.eq(1)]

        def go(state: str, condition: Value | bool = True) -> None:
            with m.If(step & condition):
                m.next = state

        with m.FSM():
            with m.State("SEARCH"):
                search()
                go("QRS", self._take)
            with m.State("QRS"):
                m.d.comb += self._take.eq(higher)
                go("REFRACTORY", ~higher & (gap == k.qrs_width))
            with m.State("REFRACTORY"):
                m.d.comb += [
                    self._take.eq(higher),
                    self._noise.eq(~higher & w.any()),
                    self._confirm.eq(~higher & (gap == k.refractory - 1)),  # criterion 3
                ]
                go("QRS", higher)
                go("BEAT", self._confirm)
            with m.State("BEAT"):
                m.d.comb += self._beat.eq(1)
                search()
                go("SEARCH")
                go("QRS", self._take)

        with m.If(step):
            m.d.sync += [
                out.beat.eq(self._beat),
                out.rr.eq(keep(rr, self._beat)),
                out.amplitude.eq(keep(unscale(self._candidate, config), self._beat)),
                out.trigger.eq(self._trigger),
            ]
        return m

    def _heights(self, m: Module, step: Value) -> Value:
        """Keep the last five heights and the threshold, and return the heights' sum.

        Every candidate ends as a beat, so its register serves as the newest of the five.
        """
        first, candidate = self._k.first_height, self._candidate
        older = [Signal.like(candidate, name=f"height{age}") for age in range(1, 5)]
        others = Signal(len(candidate) + 2, init=4 * first)
        total = Signal(len(candidate) + 3, init=5 * first)

        m.d.sync += total.eq(others + candidate)
        with m.If(step & self._take):
            m.d.sync += candidate.eq(self.i.payload)
        with m.If(step & self._trigger):
            m.d.sync += others.eq(total - older[-1])
            m.d.sync += [old.eq(new) for new, old in pairwise([candidate, *older])]
        with m.If(step & self._confirm):
            m.d.sync += self._threshold.eq(_threshold(total))
        return total

    def _interval(self, m: Module, step: Value) -> Value:
        """Return the RR interval, which is valid while a beat is confirmed and while reported.

        The count runs one ahead, and waits for a sample between the two.
        """
        rr = Signal(self._config.rr_bits)
        known = Signal()
        with m.If(step & self._beat):
            m.d.sync += [rr.eq(2), known.eq(1)]
        with m.Elif(step & known & ~self._confirm & ~rr.all()):
            m.d.sync += rr.eq(rr + 1)
        return rr

    def _gap(self, m: Module, step: Value, rr: Value) -> tuple[Value, Value]:
        """Return the samples since the latest candidate, and criterion 4: it is too early."""
        # It stops once its top bit is set: a quarter of rr's range is beyond every time that it is
        # compared with. The complement is counted, so that the comparison needs no inverters.
        not_gap = Signal(len(rr) - 1)
        earliest = Signal(len(rr) - 2)
        with m.If(step & self._take):
            m.d.sync += not_gap.eq(~Const(1, len(not_gap)))
        with m.Elif(step & not_gap[-1]):
            m.d.sync += not_gap.eq(not_gap - 1)
        with m.If(step & self._confirm):
            m.d.sync += earliest.eq((rr >> 3) + (rr >> 5))
        gap = wire(m, ~not_gap, name="gap")
        return gap, wire(m, ~below(earliest, gap, or_equal=True), name="early")

    def _buried(self, m: Module, step: Value, gap: Value, total: Value) -> Value:
        """Keep track of noise peaks, and return criterion 5: this peak is too like them."""
        w = self.i.payload
        loudest = Signal.like(w, name="loudest")
        one, two = Signal(name="one_noise_peak"), Signal(name="two_noise_peaks")
        forgotten = Signal(init=1)
        ceiling = Signal.like(w, name="ceiling")

        m.d.sync += ceiling.eq((total >> 3) + (total >> 6))
        louder = wire(m, self._noise & below(loudest, w), name="louder")
        with m.If(step & (self._take | louder)):
            # Gates, not a reset: each bit has a LUT in any case, to undo the complement of w.
            m.d.sync += loudest.eq(w & ~self._take.replicate(len(w)))
        with m.If(step & self._take):
            m.d.sync += [one.eq(0), two.eq(0), forgotten.eq(0)]
        with m.Elif(step):
            with m.If(self._noise):
                m.d.sync += [one.eq(1), two.eq(one)]
            with m.If(gap == self._k.noise_memory):
                m.d.sync += forgotten.eq(1)

        clear = wire(m, below(loudest + self._threshold, w, or_equal=True), name="clear_of_noise")
        towers = wire(m, below(ceiling, w, or_equal=True), name="over_ceiling")
        return wire(m, two & ~forgotten & ~clear & ~towers, name="buried")


def _threshold(total: Value) -> Value:
    """About 0.3 of the mean of five heights."""
    return (total >> 4) - (total >> 8)
