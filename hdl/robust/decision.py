"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import at_least, below, keep, magnitude, subtract
from ..ports import result_layout
from ..scale import unscale
from ..stage import Stage, register, wire


class Decision(Stage):
    """Turns peak heights into beats, each a refractory period after its peak.

    Latency: 1 clock. While `o` is stalled it holds one result, then stalls `i`.

    A peak above the threshold becomes a candidate, and a higher one replaces it until it is
    confirmed as a beat; within its QRS complex, only one that is a quarter higher. Registers hold
    what the next sample will see.

    Bound: an average lies between its inputs, `pace` turns round at the ends of its range, and
    counters saturate.

    Parameters
    ----------
    config : Config
    peaks : StructLayout
        The background's output: a height `w`, and `sum`.
    """

    def __init__(self, config: Config, peaks: data.StructLayout) -> None:
        k = RobustConstants.of(config)
        super().__init__(peaks, result_layout(config))
        self._config, self._k = config, RobustConstants.of(config)
        height = peaks["w"].width
        # What is decided about the present sample.
        self._trigger = Signal(name="trigger")  # it is a new candidate
        self._take = Signal(name="take")  # it is a new candidate, or replaces one
        self._beat = Signal(name="beat")  # it reports a beat
        self._silent = Signal(name="silent")  # the latest candidate is long ago

        self._pending = Signal(name="pending")
        self._known = Signal(name="known")  # there has been a beat
        self._outside = Signal(name="outside")  # the latest candidate's QRS complex is over
        self._candidate = Signal(height, name="candidate", reset_less=True)
        self._level = Signal(height, init=k.first_height, name="level")
        self._threshold = Signal(height + 4, name="threshold")
        self.probe(self._threshold, "threshold", at_input=True)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        w, out = self.i.payload.w, self.o.payload
        pending, beat = self._pending, self._beat

        tall = wire(m, below(self._threshold, w), name="tall")
        margin = wire(m, keep(self._candidate[2:], ~self._outside), name="margin")
        higher = wire(m, below(self._candidate + margin, w), name="higher")
        m.d.comb += [
            self._trigger.eq(~pending & self._outside & tall),
            self._take.eq(self._trigger | pending & ~beat & higher),
        ]
        with m.If(step & self._take):
            m.d.sync += [pending.eq(1), self._candidate.eq(w)]
        with m.Elif(step & beat):
            m.d.sync += pending.eq(0)

        gap = self._gap(m, step)
        rr = self._interval(m, step)
        self._follow_level(m, step)
        noise = self._noise(m, step, higher)
        self._set_threshold(m, step, noise, *self._rhythm(m, step, gap, rr))

        with m.If(step):
            m.d.sync += [
                out.beat.eq(beat),
                out.rr.eq(keep(rr, beat)),
                out.amplitude.eq(keep(unscale(self._candidate, self._config), beat)),
                out.trigger.eq(self._trigger),
                out.noisy.eq(beat & ~below(noise, self._level >> 3, or_equal=True)),
                out.lost.eq(self._silent | out.lost & ~beat),
            ]
        return m

    def _gap(self, m: Module, step: Value) -> Value:
        """Return the samples since the latest candidate, and mark the times that matter."""
        k = self._k
        gap = Signal(range(k.lost_after + 1))
        with m.If(step & self._take):
            m.d.sync += [gap.eq(1), self._outside.eq(0), self._silent.eq(0)]
        with m.Elif(step & ~self._silent):
            m.d.sync += gap.eq(gap + 1)
            with m.If(_reaches(gap, k.qrs_width)):
                m.d.sync += self._outside.eq(1)
            with m.If(_reaches(gap, k.lost_after - 1)):
                m.d.sync += self._silent.eq(1)
        with m.If(step):
            due = self._pending & ~self._beat & _reaches(gap, k.refractory - 1)
            m.d.sync += self._beat.eq(due & ~self._take)
        return gap

    def _interval(self, m: Module, step: Value) -> Value:
        """Return the samples since the latest beat, or 0 before the first."""
        rr = Signal(self._config.rr_bits)
        known = self._known
        with m.If(step & self._beat):
            m.d.sync += [rr.eq(1), known.eq(1)]
        with m.Elif(step & known & ~rr.all()):
            m.d.sync += rr.eq(rr + 1)
        return rr

    def _follow_level(self, m: Module, step: Value) -> None:
        """Keep the usual height of a beat. It falls twice as fast as it rises."""
        level, first = self._level, self._k.first_height
        fresh = Signal(init=1)
        change = wire(m, self._candidate - level, name="level_change")
        move = wire(m, Mux(change[-1], change >> 2, change >> 3), name="level_move")
        with m.If(step):
            with m.If(self._silent & self._k.uses("restart")):
                m.d.sync += [level.eq(first), fresh.eq(1)]
            with m.Elif(self._beat):
                m.d.sync += [level.eq(level + move), fresh.eq(0)]
            with m.Elif(self._pending & fresh):
                m.d.sync += level.eq(self._candidate)
            with m.Elif(~self._pending & ~at_least(level, first >> 1)):
                m.d.sync += level.eq(first >> 1)

    def _noise(self, m: Module, step: Value, higher: Value) -> Value:
        """Return the average change, from beat to beat, of the highest stray peak."""
        w, candidate = self.i.payload.w, self._candidate
        if not self._k.uses("noise"):
            return Const(0, len(w))
        stray = Signal.like(w, name="stray")
        noise = Signal.like(w, name="noise")
        was_calm = Signal()

        # What is subtracted is held as its complement. Neither is read before a beat is due.
        not_stray_before = Signal(len(w), reset_less=True)
        difference = wire(m, stray - ~not_stray_before, name="difference")
        swing = ~register(m, ~magnitude(difference), step, name="not_swing")
        calm = wire(m, ~below(self._level >> 5, swing), name="calm")
        with m.If(step):
            with m.If(~self._known):
                m.d.sync += not_stray_before.eq(~Const(0, len(w)))
            with m.If(self._beat):
                m.d.sync += [stray.eq(0), not_stray_before.eq(~stray), was_calm.eq(calm)]
            with m.Elif(self._pending & self._outside & below(stray, w)):
                # No stray is above the candidate, so one that is replaced is the highest.
                m.d.sync += stray.eq(Mux(higher, candidate, w))

            restart = self._silent & self._k.uses("restart")
            with m.If(restart | self._beat & calm & was_calm):
                m.d.sync += noise.eq(0)
            with m.Elif(self._beat):
                m.d.sync += noise.eq(noise + (subtract(swing, noise) >> 3))
        return noise

    def _rhythm(self, m: Module, step: Value, gap: Value, rr: Value) -> tuple[Value, Value]:
        """Keep the usual RR interval, and return whether a peak is early, and not yet timely.

        `pace` only moves when a candidate appears, so its fractions have clocks to settle in.
        """
        k = self._k
        if not k.uses("rhythm"):
            return Const(0), Const(0)
        up, down = k.pace_steps
        pace = Signal(range(k.longest_pace + up), init=k.first_pace)
        early_until = Signal.like(pace, init=_early_until(k.first_pace))
        timely_after = Signal.like(pace, init=_timely_after(k.first_pace))
        slower = Signal()
        early = Signal(init=1)
        untimely = Signal(init=1)

        m.d.sync += [early_until.eq(_early_until(pace)), timely_after.eq(_timely_after(pace))]
        with m.If(step & self._beat):
            longer = rr[len(pace) :].any() | ~below(rr[: len(pace)], pace, or_equal=True)
            m.d.sync += slower.eq(longer & ~at_least(pace, k.longest_pace))
        with m.If(step & self._trigger):
            m.d.sync += pace.eq(pace + Mux(slower, up, -down))
        for flag, last in ((early, early_until), (untimely, timely_after)):
            with m.If(step & self._take):
                m.d.sync += flag.eq(1)
            with m.Elif(step & (gap[: len(pace)] == last)):
                m.d.sync += flag.eq(0)
        return early | self._pending, untimely

    def _set_threshold(
        self, m: Module, step: Value, noise: Value, early: Value, untimely: Value
    ) -> None:
        """An early peak needs a little more than a timely one, and in noise much more."""
        level = self._level
        excess = Signal(len(noise))
        over = wire(m, noise - (level >> 4), name="over")
        base = wire(m, self.i.payload.sum + Mux(early, level, level >> 1), name="base")
        weighted = Mux(early, excess << 3, Mux(untimely, excess, excess >> 2))
        with m.If(step):
            m.d.sync += excess.eq(keep(over, ~over[-1]))
            m.d.sync += self._threshold.eq((base >> 2) + wire(m, weighted, name="surcharge"))


def _reaches(count: Value, target: int) -> Value:
    """Set when a count from 0 first equals `target`: no lower number has all of its ones."""
    return (count & target) == target


def _early_until(pace: Value) -> Value:
    return (pace >> 1) + (pace >> 3) + (pace >> 4)


def _timely_after(pace: Value) -> Value:
    return pace - (pace >> 3)
