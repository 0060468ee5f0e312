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
    counts, and five eighths of `level` are enough. A floor, which only beats move, lies under it.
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
        self._restart = Signal(name="restart")  # and there is still no new one

        self._pending = Signal(name="pending")
        self._known = Signal(name="known")  # there has been a beat
        self._fresh = Signal(init=1, name="fresh")  # but none since reset or silence
        self._outside = Signal(init=1, name="outside")  # of the latest candidate's QRS complex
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
        floor = Signal(range(self._k.floor.highest + 2 * self._k.floor.first_rise), name="floor")
        least = self._k.floor.least
        audible = wire(
            m, _exceeds(w, floor) & at_least(w, least + 1 if least else 0), name="audible"
        )
        higher = wire(m, below(self._to_replace(m, step), w), name="higher")
        m.d.comb += [
            self._trigger.eq(~pending & tall & audible),
            self._restart.eq(self._silent & ~self._trigger & self._k.uses("restart")),
            self._take.eq(self._trigger | pending & ~beat & higher),
        ]
        with m.If(step & self._take):
            m.d.sync += [pending.eq(1), self._candidate.eq(w), self._downward.eq(self._valley)]
        with m.Elif(step & beat):
            m.d.sync += [pending.eq(0), self._known.eq(1)]

        gap, overdue = self._gap(m, step)
        soon = self._until(m, step, _reaches(gap, self._k.t_wave), "soon")
        noisy = self._clutter(m, step)
        early, untimely = (
            self._rhythm(m, step, gap, noisy) if self._k.uses("rhythm") else [soon] * 2
        )
        noise = self._noise(m, step, gap, soon)
        self._follow_level(m, step)
        self._follow_floor(m, step, floor, noisy)
        self._set_threshold(m, step, noise, floor, (soon, early, untimely))
        self._report(m, step, noisy, overdue)
        return m

    def _to_replace(self, m: Module, step: Value) -> Value:
        """Keep the polarity of recent beats, and return the height that replaces the candidate.

        That is its own, unless the peak is an opposite lobe of the same QRS complex. Then it is
        three quarters if the peak points the usual way, seven quarters if it does not, and five
        while no way is usual.
        """
        candidate = self._candidate
        polarity = Signal(signed(2))
        with m.If(step & self._beat & (polarity != Mux(self._downward, -2, 1))):
            m.d.sync += polarity.eq(polarity + Mux(self._downward, -1, 1))

        opposite = wire(m, ~self._outside & (self._valley != self._downward), name="opposite")
        learnt = ~self._fresh & self._k.uses("polarity")
        usual_way = wire(m, self._valley == polarity[-1], name="usual_way")
        less = wire(m, opposite & learnt, name="less")
        whole = wire(m, Mux(less & ~usual_way, Cat(0, candidate), candidate), name="whole")
        margin = keep(candidate[2:], opposite)
        # To subtract, the margin is inverted and a carry enters through an extra low bit.
        term = flip(Cat(0, margin, 0), less).as_signed()
        return wire(m, (Cat(less, whole) + term)[1:].as_signed(), name="to_replace")

    def _gap(self, m: Module, step: Value) -> tuple[Value, Value]:
        """Return the samples since the latest candidate, and whether they make a pause."""
        k = self._k
        gap = Signal(range(k.longest_gap + 1))
        overdue = self._silent if k.lost_after == k.silence else Signal(name="overdue")
        marks = [(self._outside, k.qrs_width), (self._silent, k.silence - 1)]
        marks += [] if overdue is self._silent else [(overdue, k.lost_after - 1)]
        with m.If(step & self._take):
            m.d.sync += [gap.eq(1), *(mark.eq(0) for mark, _ in marks)]
        with m.Elif(step & ~(overdue if k.lost_after > k.silence else self._silent)):
            m.d.sync += gap.eq(gap + 1)
            for mark, last in marks:
                with m.If(_reaches(gap, last)):
                    m.d.sync += mark.eq(1)
        due = wire(m, self._pending & ~self._beat & _reaches(gap, k.refractory - 1), name="due")
        with m.If(step):
            m.d.sync += self._beat.eq(due & ~self._take)
        return gap, overdue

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
        more = wire(m, clutter + (clutter != k.most_clutter), name="more")
        count = wire(m, Mux(counts, more[: len(clutter)], clutter), name="count")
        with m.If(step):
            m.d.sync += clutter.eq(keep(Mux(self._beat, count[1:], count), ~self._restart))
        return wire(m, at_least(count, k.noisy_clutter), name="in_noise")

    def _noise(self, m: Module, step: Value, gap: Value, soon: Value) -> Value:
        """Return the usual height of the higher peaks between a T wave and the next candidate."""
        k, w, beat = self._k, self.i.payload.w, self._beat
        if not k.uses("noise"):
            return Const(0, len(w))
        noise = Signal(len(w) - 1)  # it stays below half the level
        recent = self._until(m, step, _reaches(gap, k.noise_memory - 1), "recent")
        small = wire(m, below(w, self._level[1:]), name="small")
        distance = wire(m, subtract(w[:-1], noise), name="noise_distance")
        between = wire(m, recent & ~soon & ~self._trigger, name="between")
        fades = wire(m, beat | ~small, name="fades")
        fade = Cat(~noise, 1).as_signed() >> k.tuning.noise_fall_shift
        move = wire(m, Mux(fades, fade, distance >> k.tuning.noise_rise_shift), name="noise_move")
        with m.If(step & ~recent & ~self._trigger & k.uses("restart")):
            m.d.sync += noise.eq(0)
        with m.Elif(step & (beat | between) & Mux(fades, noise.any(), ~distance[-1])):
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
            with m.If(self._restart):
                m.d.sync += [level.eq(k.first_height), fresh.eq(1)]
            with m.Elif(self._beat):
                m.d.sync += [level.eq(level + move), fresh.eq(0)]

    def _follow_floor(self, m: Module, step: Value, floor: Signal, noisy: Value) -> None:
        """At a new candidate, move the floor toward just under a quarter of the beat before."""
        k = self._k.floor
        settled = Signal()
        # Until it is settled the floor is a multiple of `first_rise`, so an OR adds.
        ahead = wire(m, floor | keep(Const(k.first_rise - k.rise), ~settled), name="floor_ahead")
        margin = wire(m, (ahead + k.fall)[: len(floor)], name="floor_margin")
        room = wire(m, _exceeds(self._candidate[2:], margin, inverts_limit=True), name="room")
        move = wire(m, Mux(room, Mux(settled, k.rise, k.first_rise), -k.fall), name="floor_move")
        at_top = Mux(noisy, at_least(floor, k.highest_in_noise), at_least(floor, k.highest + 1))
        with m.If(step & self._trigger & ~self._fresh):
            m.d.sync += settled.eq(settled | ~room)
            with m.If(~room | ~at_top):
                m.d.sync += floor.eq(floor + move)
                with m.If(~room & ~at_least(floor, k.fall)):
                    m.d.sync += floor.eq(0)

    def _rhythm(self, m: Module, step: Value, gap: Value, noisy: Value) -> tuple[Value, Value]:
        """Keep the usual RR interval. Return whether a peak is early, and whether it is untimely.

        `pace` only moves when a candidate appears, so its fractions have samples to settle in.
        """
        k = self._k
        pace = Signal.like(gap, init=k.first_pace, name="pace")
        change = wire(m, (gap - pace).shift_right(3), name="pace_change")
        limited = ~noisy & ~change[-1] & at_least(change[:-1], k.pace_rise)
        with m.If(step & self._trigger):
            m.d.sync += pace.eq(pace + Mux(limited, k.pace_rise, change))

        def until(last: Value, low_bit: Value, name: str) -> Value:
            if not self.pipelined:
                return self._until(m, step, gap == last[: len(gap)], name)
            # One bit with a reset is enough to differ from the first sample's gap, which is 0.
            # It is worked out apart from the sum, whose registers must all be of one kind on iCE40.
            odd = Signal(init=1, name=f"last_{name}_odd")
            with m.If(step):
                m.d.sync += odd.eq(low_bit)
            half = register(m, last[1 : len(gap)], step, name=f"last_{name}_half")
            return self._until(m, step, gap == Cat(odd, half), name)

        early = until(pace[1:] + pace[3:], pace[1] ^ pace[3], "early")
        return early, until(pace - pace[3:], pace[0] ^ pace[3], "untimely")

    def _set_threshold(
        self, m: Module, step: Value, noise: Value, floor: Value, timing: tuple[Value, ...]
    ) -> None:
        """The sooner a peak comes after a beat, the higher it must be."""
        level, (soon, early, untimely) = self._level, timing
        extra = Mux(soon & self._k.uses("t_wave"), self._candidate[2:], level[3:])
        base = wire(
            m, level[3:] + (keep(extra, early) | keep(floor, self._fresh & ~untimely)), name="base"
        )
        busy = wire(m, self.i.payload.sum[3:] + Mux(untimely, noise, noise[1:]), name="busy")
        capped = wire(m, ~untimely & ~below(busy, level[1:]), name="capped")
        with m.If(step):
            m.d.sync += self._threshold.eq(base + Mux(capped, level[1:], busy))

    def _report(self, m: Module, step: Value, noisy: Value, overdue: Value) -> None:
        """Drive the result. The interval and the candidate stand still while it is on offer."""
        out, beat = self.o.payload, self._beat
        reported = Signal()
        lost = Signal()
        rr = Signal(self._config.rr_bits)  # samples since the beat before the latest sample
        with m.If(step):
            m.d.sync += [reported.eq(beat), lost.eq(overdue & ~self._trigger | lost & ~beat)]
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


def _exceeds(value: Value, limit: Value, *, inverts_limit: bool = False) -> Value:
    """``value > limit``, with a carry chain only as long as the narrower limit."""
    low, high = value[: len(limit)], value[len(limit) :]
    return high.any() | (~below(low, limit, or_equal=True) if inverts_limit else below(limit, low))


def _reaches(count: Value, target: int) -> Value:
    """Set when a count from 0 first equals `target`: no lower number has all of its ones."""
    return (count & target) == target
