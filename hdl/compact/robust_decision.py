"""The microcode of the `robust` decision.

It has the model's routines, but shares a beat's work out among the samples before and after it,
which keeps the longest path short. So each kind of sample finishes by itself.
"""

from mamemi.golden.config import RobustConstants

from .floor import HeldFloor, follow_floor
from .language import Bit, Constant, Flag, Variable, maximum, minimum, named
from .program import Program, routine
from .stages import w


class State:
    """The model's state. A counter saturates at its reset value, and `start` sets it going."""

    def __init__(self, k: RobustConstants) -> None:
        self.longest_rr = longest = Constant("longest_rr", (1 << k.config.rr_bits) - 1)
        self.gap = Variable("gap", reset=k.longest_gap)
        self.candidate = Variable("candidate")  # negated once it is a beat
        self.downward = Bit("downward")
        self.since_beat = Variable("since_beat", reset=longest)
        self.uncounted = Variable("uncounted", reset=longest)  # of those: all, until the first beat
        self.level = Variable("level")
        self.polarity = Variable("polarity")
        self.pace, self.noise = Variable("pace"), Variable("noise")
        self.floor = HeldFloor(k.floor, starts=True)
        self.clutter = Variable("clutter", reset=k.most_clutter)
        self.background, self.threshold = Variable("background"), Variable("threshold")
        self.trigger, self.noisy, self.lost = Flag("trigger"), Flag("noisy"), Flag("lost")

        self.pending = self.candidate > 0
        # There has been no beat since a long silence. By default, `lost` says the same.
        self.silenced = self.lost if k.lost_after == k.silence else Bit("silenced")
        self.fresh = self.silenced | (self.uncounted >= longest)


def start(p: Program, s: State, k: RobustConstants, elapsed: int) -> None:
    """The state after `elapsed` samples without a peak."""
    p.set(s.gap, elapsed)
    p.set(s.level, k.first_height)
    p.set(s.pace, k.first_pace)
    p.set(s.floor.rise, s.floor.k.first_rise)
    p.set(s.clutter, 0)


@routine
def decide(p: Program, s: State, k: RobustConstants, valley: Bit) -> None:
    """From a peak's height and direction to the result."""
    p.set(s.lost, s.lost)  # a flag is in the result only if it is stored
    p.set(s.since_beat, minimum(s.since_beat + 1, s.longest_rr))
    p.set(s.gap, minimum(s.gap + 1, k.longest_gap))
    with p.if_(s.pending):
        _wait(p, s, k, valley)
    _count_clutter(p, s, k)
    tall = (w > s.threshold) & (w > s.floor.height)
    with p.if_(tall & (w > s.floor.k.least) if k.floor.least else tall):
        _trigger(p, s, k, valley)
    _threshold(p, s, k)
    _restart(p, s, k)
    p.finish()


@routine
def _count_clutter(p: Program, s: State, k: RobustConstants) -> None:
    """Count a peak that is over a quarter of the level."""
    with p.if_(w > s.level >> 2):
        p.set(s.clutter, minimum(s.clutter + 1, k.most_clutter))


@routine
def _trigger(p: Program, s: State, k: RobustConstants, valley: Bit) -> None:
    """A peak has passed the threshold, and is the candidate."""
    with p.if_(~s.fresh):
        follow_floor(p, s.floor, -s.candidate, s.clutter < k.noisy_clutter)
    p.set(s.candidate, w)
    p.set(s.downward, valley)

    # Missed beats must not stretch the pace, but in noise false ones shrink it.
    change = p.let("change", s.gap - s.pace >> 3)
    with p.if_((change > k.pace_rise) & (s.clutter < k.noisy_clutter)):
        p.set(change, k.pace_rise)
    p.set(s.pace, s.pace + change)
    p.set(s.gap, 0)
    p.set(s.trigger, True)
    p.finish()


@routine
def _wait(p: Program, s: State, k: RobustConstants, valley: Bit) -> None:
    """A higher peak replaces the candidate, until it has stood for a refractory period."""
    height = p.temporary("height")
    with p.if_(s.gap > k.qrs_width):
        _count_clutter(p, s, k)
        with p.if_(s.gap >= k.refractory):
            _confirm(p, s, k)
        p.set(s.threshold, s.noise + (s.level >> 3))  # as for a T wave, ready for `_confirm`
        p.set(s.threshold, s.threshold + (s.candidate >> 2))
        p.set(height, s.candidate)
    with p.else_():
        _to_replace(p, s, valley, height)
    with p.if_(w > height):
        p.set(s.candidate, w)
        p.set(s.downward, valley)
        p.set(s.gap, 0)
    p.finish()


@routine
def _to_replace(p: Program, s: State, valley: Bit, height: Variable) -> None:
    """The height that another lobe of the candidate's QRS complex must pass."""
    p.set(height, s.candidate)
    with p.if_(valley & ~s.downward | ~valley & s.downward):
        quarter = p.let("half", height >> 1) >> 1
        with p.if_(s.fresh):
            p.set(height, s.candidate + quarter)
        with p.else_():
            p.set(height, s.candidate - quarter)
            with p.if_(valley & (s.polarity >= 0) | ~valley & (s.polarity < 0)):  # the unusual way
                p.set(height, s.candidate + height)


@routine
def _confirm(p: Program, s: State, k: RobustConstants) -> None:
    """The candidate becomes a beat."""
    p.set(s.threshold, s.threshold + (s.background >> 3))
    _learn(p, s, k)
    rr = p.let("rr", s.since_beat - s.uncounted)
    p.set(s.since_beat, 0)
    p.set(s.uncounted, 0)
    for bit in dict.fromkeys((s.lost, s.silenced)):
        p.set(bit, False)
    height = p.let("height", s.candidate)
    p.set(s.candidate, -height)
    p.finish(rr=rr, amplitude=-s.candidate)


@routine
def _learn(p: Program, s: State, k: RobustConstants) -> None:
    """Take a beat into the level and the polarity, and let the noise fade."""
    tuning = named(k.tuning)
    _fade_noise(p, s, k)
    p.set(s.noisy, s.clutter >= k.noisy_clutter)
    p.set(s.clutter, s.clutter >> 1)

    change = p.let("change", s.candidate - s.level)
    with p.if_(~s.fresh):
        with p.if_(change >= 0):
            p.set(change, change >> tuning.level_rise_shift - tuning.level_fall_shift)
        p.set(change, change >> tuning.level_fall_shift)
    p.set(s.level, s.level + change)
    with p.if_(s.downward):
        p.set(s.polarity, maximum(s.polarity - 1, -2))
    with p.else_():
        p.set(s.polarity, minimum(s.polarity + 1, 1))


@routine
def _threshold(p: Program, s: State, k: RobustConstants) -> None:
    """The sooner the next sample's peak comes after a beat, the higher it must be."""
    threshold = s.threshold
    p.set(threshold, s.background >> 3)
    with p.if_(s.gap > s.pace - (s.pace >> 3)):  # timely
        p.set(threshold, threshold + (s.noise >> 1))
        p.set(threshold, minimum(s.level >> 1, threshold))
        with p.if_(s.silenced):
            p.set(threshold, threshold + s.floor.height)
    with p.else_():
        extra = p.temporary("extra")
        with p.if_(s.gap > (s.pace >> 1) + (s.pace >> 3)):
            p.set(extra, s.noise)
        with p.elif_(s.gap > k.t_wave):  # early
            p.set(extra, s.noise + (s.level >> 3))
        with p.else_():  # a tall beat has a tall T wave
            p.set(extra, s.noise + (-s.candidate >> 2))
        p.set(threshold, threshold + extra)
    p.set(threshold, threshold + (s.level >> 3))


@routine
def _restart(p: Program, s: State, k: RobustConstants) -> None:
    """In a silence, forget the noise, and then the beats. Until then, follow the noise."""
    with p.if_(s.gap < k.noise_memory):
        with p.if_(s.gap > k.t_wave):
            _follow_noise(p, s, k)
        p.finish()
    p.set(s.noise, 0)
    with p.if_(s.gap >= k.silence):
        p.set(s.silenced, True)
        p.set(s.level, k.first_height)
        p.set(s.clutter, 0)
    if s.silenced is not s.lost:
        with p.if_(s.gap >= k.lost_after):
            p.set(s.lost, True)


@routine
def _follow_noise(p: Program, s: State, k: RobustConstants) -> None:
    """A peak between beats raises the noise. A tall one may be a beat that the noise has hidden."""
    with p.if_(w < s.level >> 1):
        p.set(s.noise, s.noise + (maximum(w - s.noise, 0) >> named(k.tuning).noise_rise_shift))
        p.finish()
    _fade_noise(p, s, k)


@routine
def _fade_noise(p: Program, s: State, k: RobustConstants) -> None:
    p.set(s.noise, maximum(s.noise - (s.noise >> named(k.tuning).noise_fall_shift) - 1, 0))
