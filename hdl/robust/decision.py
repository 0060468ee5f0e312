"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import at_least, below, flip, keep, subtract
from ..ports import result_layout
from ..scale import unscale
from ..stage import Stage, register, wire


class Decision(Stage):
    """Turns peak heights into beats, each a refractory period after its peak.

    A peak above the threshold becomes a candidate, and a higher one replaces it until it is
    confirmed as a beat. The threshold is the noise, an eighth of the background and an eighth of
    the usual beat height (`level`). An early peak needs more. Once a beat is due, half the noise
    counts, and five eighths of `level` are enough.
    Registers hold what the next sample will see.

    Latency: 1 clock. While `o` is stalled it holds one result, then stalls `i`.

    Bound: an average lies between its inputs, and counters saturate.

    Parameters
    ----------
    config : Config
    peaks : StructLayout
        The background's output: a height `w`, `sum`, and `valley` if peaks can point down.
    """

    def __init__(self, config: Config, peaks: data.StructLayout) -> None:
        super().__init__(peaks, result_layout(config))
        self._config, self._k = config, RobustConstants.of(config)
        self._valley = self.i.payload.valley if "valley" in peaks.members else Const(0)
        height = peaks["w"].width
        # What is decided about the present sample.
        self._trigger = Signal(name="trigger")  # it is a new candidate
        self._take = Signal(name="take")  # it is a new candidate, or replaces one
        self._beat = Signal(name="beat")  # it reports a beat
        self._silent = Signal(name="silent")  # the latest candidate is long ago

        self._pending = Signal(name="pending")
        self._known = Signal(name="known")  # there has been a beat
        self._fresh = Signal(init=1, name="fresh")  # but none since reset or silence
        self._outside = Signal(name="outside")  # the latest candidate's QRS complex is over
        self._candidate = Signal(height, name="candidate")
        self._downward = Signal(name="downward", reset_less=True)  # the candidate is a valley
        self._level = Signal(height, init=self._k.first_height, name="level")
        self._threshold = Signal(height + 1, name="threshold")
        self.probe(self._threshold, "threshold", at_input=True)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        w, pending, beat = self.i.payload.w, self._pending, self._beat

        tall = wire(m, below(self._threshold, w), name="tall")
        higher = wire(m, below(self._to_replace(m, step), w), name="higher")
        m.d.comb += [
            self._trigger.eq(~pending & self._outside & tall),
            self._take.eq(self._trigger | pending & ~beat & higher),
        ]
        with m.If(step & self._take):
            m.d.sync += [pending.eq(1), self._candidate.eq(w), self._downward.eq(self._valley)]
        with m.Elif(step & beat):
            m.d.sync += [pending.eq(0), self._known.eq(1)]

        gap = self._gap(m, step)
        soon = self._until(m, step, _reaches(gap, self._k.t_wave), "soon")
        noisy = self._clutter(m, step)
        early, untimely = (
            self._rhythm(m, step, gap, noisy) if self._k.uses("rhythm") else [soon] * 2
        )
        noise = self._noise(m, step, gap, soon)
        self._follow_level(m, step)
        self._set_threshold(m, step, noise, soon=soon, early=early, untimely=untimely)
        self._report(m, step, noisy)
        return m

    def _to_replace(self, m: Module, step: Value) -> Value:
        """Keep the polarity of recent beats, and return the height that replaces the candidate.

        That is its own, unless the peak is an opposite lobe of the same QRS complex. Then it is
        three quarters if the peak points the usual way, twice if it does not, and a quarter more
        while no way is usual.
        """
        candidate = self._candidate
        polarity = Signal(signed(2))
        with m.If(step & self._beat & (polarity != Mux(self._downward, -2, 1))):
            m.d.sync += polarity.eq(polarity + Mux(self._downward, -1, 1))

        opposite = wire(m, ~self._outside & (self._valley != self._downward), name="opposite")
        learnt = ~self._fresh & self._k.uses("polarity")
        usual_way = wire(m, self._valley == polarity[-1], name="usual_way")
        less = wire(m, opposite & learnt & usual_way, name="less")
        margin = keep(Mux(learnt & ~usual_way, candidate, candidate[2:]), opposite)
        # To subtract, the margin is inverted and a carry enters through an extra low bit.
        term = flip(Cat(0, margin, 0), less).as_signed()
        return wire(m, (Cat(less, candidate) + term)[1:].as_signed(), name="to_replace")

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
        due = wire(m, self._pending & ~self._beat & _reaches(gap, k.refractory - 1), name="due")
        with m.If(step):
            m.d.sync += self._beat.eq(due & ~self._take)
        return gap

    def _until(self, m: Module, step: Value, end: Value, name: str) -> Value:
        """Set from a candidate up to the sample in which `end` is, and while it is pending."""
        flag = Signal(init=1, name=name)
        with m.If(step & self._take):
            m.d.sync += flag.eq(1)
        with m.Elif(step & end):
            m.d.sync += flag.eq(0)
        return flag | self._pending

    def _clutter(self, m: Module, step: Value) -> Value:
        """Count tall peaks, and halve the count at each beat. Return whether it means noise."""
        k = self._k
        clutter = Signal(range(k.most_clutter + 1))
        counts = wire(m, self._outside & below(self._level[2:], self.i.payload.w), name="counts")
        more = wire(m, Mux(clutter == k.most_clutter, clutter, clutter + 1), name="more")
        count = wire(m, Mux(counts, more[: len(clutter)], clutter), name="count")
        with m.If(step):
            m.d.sync += clutter.eq(Mux(self._beat, count[1:], count))
        return wire(m, at_least(count, k.noisy_clutter), name="in_noise")

    def _noise(self, m: Module, step: Value, gap: Value, soon: Value) -> Value:
        """Return the usual height of the higher peaks between a T wave and the next candidate."""
        k, w, beat = self._k, self.i.payload.w, self._beat
        if not k.uses("noise"):
            return Const(0, len(w))
        noise = Signal(len(w) - 1)  # it stays below half the level
        recent = self._until(m, step, _reaches(gap, k.noise_memory - 1), "recent")
        small = wire(m, below(w, self._level[1:]), name="small")
        distance = wire(m, keep(w[:-1], ~beat) - noise, name="noise_distance")
        rises = recent & ~soon & ~self._trigger & small & ~distance[-1]
        fall, rise = k.tuning.noise_fall_shift, k.tuning.noise_rise_shift
        fade = Mux(below(self._candidate[1:], noise), distance >> 1, distance >> fall)
        move = wire(m, Mux(beat, fade, distance >> rise), name="noise_move")
        with m.If(step & ~recent & k.uses("restart")):
            m.d.sync += noise.eq(0)
        with m.Elif(step & (beat | rises)):
            m.d.sync += noise.eq(noise + move)
        return noise

    def _follow_level(self, m: Module, step: Value) -> None:
        """Keep the usual height of a beat. The first beat sets it outright."""
        k, level, fresh = self._k, self._level, self._fresh
        change = wire(m, self._candidate - level, name="level_change")
        fall, rise = k.tuning.level_fall_shift, k.tuning.level_rise_shift
        share = Mux(change[-1], change >> fall, change >> rise)
        move = wire(m, Mux(fresh, change, share), name="level_move")
        with m.If(step):
            with m.If(self._silent & k.uses("restart")):
                m.d.sync += [level.eq(k.first_height), fresh.eq(1)]
            with m.Elif(self._beat):
                m.d.sync += [level.eq(level + move), fresh.eq(0)]
            with m.Elif(~self._pending & ~at_least(level, k.lowest_level)):
                m.d.sync += level.eq(k.lowest_level)

    def _rhythm(self, m: Module, step: Value, gap: Value, noisy: Value) -> tuple[Value, Value]:
        """Keep the usual RR interval. Return whether a peak is early, and whether it is untimely.

        `pace` only moves when a candidate appears, so its fractions have samples to settle in.
        """
        k = self._k
        pace = Signal.like(gap, init=k.first_pace, name="pace")
        change = wire(m, subtract(gap, pace).shift_right(3), name="pace_change")
        limited = ~noisy & ~change[-1] & at_least(change[:-1], k.pace_rise)
        with m.If(step & self._trigger):
            m.d.sync += pace.eq(pace + Mux(limited, k.pace_rise, change))

        def until(last: Value, name: str) -> Value:
            held = Signal(len(gap), init=k.first_pace, name=f"last_{name}")
            if self.pipelined:
                with m.If(step):
                    m.d.sync += held.eq(last)
            else:
                m.d.comb += held.eq(last)
            return self._until(m, step, gap == held, name)

        return until(pace[1:] + pace[3:], "early"), until(pace - pace[3:], "untimely")

    def _set_threshold(
        self, m: Module, step: Value, noise: Value, *, soon: Value, early: Value, untimely: Value
    ) -> None:
        """The sooner a peak comes after a beat, the higher it must be."""
        level = self._level
        extra = Mux(soon & self._k.uses("t_wave"), self._candidate[2:], level[3:])
        base = wire(m, level[3:] + keep(extra, early), name="base")
        busy = wire(m, self.i.payload.sum[3:] + Mux(untimely, noise, noise[1:]), name="busy")
        capped = wire(m, ~untimely & ~below(busy, level[1:]), name="capped")
        with m.If(step):
            m.d.sync += self._threshold.eq(base + Mux(capped, level[1:], busy))

    def _report(self, m: Module, step: Value, noisy: Value) -> None:
        """Drive the result. The interval and the candidate stand still while it is on offer."""
        out, beat = self.o.payload, self._beat
        reported = Signal()
        lost = Signal()
        rr = Signal(self._config.rr_bits)  # samples since the beat before the latest sample
        with m.If(step):
            m.d.sync += [reported.eq(beat), lost.eq(self._silent | lost & ~beat)]
            with m.If(reported):
                m.d.sync += rr.eq(1)
            with m.Elif(self._known & ~rr.all()):
                m.d.sync += rr.eq(rr + 1)
        m.d.comb += [
            out.beat.eq(reported),
            out.rr.eq(keep(rr, reported)),
            out.amplitude.eq(keep(unscale(self._candidate, self._config), reported)),
            out.trigger.eq(register(m, self._trigger, step, name="triggered")),
            out.noisy.eq(register(m, beat & noisy, step, name="noisy")),
            out.lost.eq(lost),
        ]


def _reaches(count: Value, target: int) -> Value:
    """Set when a count from 0 first equals `target`: no lower number has all of its ones."""
    return (count & target) == target
