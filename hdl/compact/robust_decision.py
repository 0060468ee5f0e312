"""Microcode for the `robust` decision. Its variables are explained in the model.

A sample takes one of four paths: it is searched, triggers, waits on a candidate, or confirms it.
So that none is long, a beat's work is shared out. What only the next candidate needs is left to
that candidate's trigger, and the swing is worked out during the wait.
"""

from mamemi.golden.config import Config, RobustConstants

from .expressions import Flag, Variable, acc, negative_part, positive_part
from .instructions import Label
from .program import Program
from .stages import scratch, shift_right, w

# Times count up to 0 and stop there: each is the model's, less its limit.
gap, since_beat, rr_limit = Variable("gap"), Variable("since_beat"), Variable("rr_limit")
candidate, level, pace = Variable("candidate"), Variable("level"), Variable("pace")
stray, stray_before, noise = Variable("stray"), Variable("stray_before"), Variable("noise")
background, polarity = Variable("background"), Variable("polarity")
# Nothing reads the threshold while a candidate is pending, so the swing borrows its word.
threshold = swing = Variable("threshold")
# These are true when negative.
calm, downward, valley = Variable("calm"), Variable("downward"), scratch
trigger, noisy, lost = Flag("trigger"), Flag("noisy"), Flag("lost")


def start(p: Program, k: RobustConstants, elapsed: int) -> None:
    """The state that is not 0 after `elapsed` samples without a peak."""
    p.set(gap, elapsed - k.lost_after)
    p.set(level, k.first_height)
    p.set(pace, k.first_pace)
    p.set(polarity, -1)  # the first trigger adds 1, as if after an upward beat


def decision(p: Program, config: Config) -> None:
    """From `w`, `valley` and `background` to the result."""
    k = RobustConstants.of(config)
    zero = -k.lost_after  # no time at all, to `gap`
    p.set(lost, lost)
    p.set(since_beat, negative_part(since_beat + 1))
    p.set(gap, negative_part(gap + 1))
    with p.when(candidate > 0):
        with p.when(acc < zero + k.refractory):
            _wait(p, k)
        _confirm(p, k)
    search = Label()
    p.jump(search, acc <= zero + k.qrs_width)
    p.load(w)
    with p.when(acc > threshold):
        _trigger(p, k)
    p.place(search)
    _threshold(p, k)
    _restart(p, k)
    p.finish()


def _trigger(p: Program, k: RobustConstants) -> None:
    """A peak has passed the threshold."""
    _restart(p, k)
    p.load(pace)
    p.load(gap - acc)
    p.load(acc + k.lost_after)
    p.load(positive_part(k.pace_rise - (acc >> 3)))
    p.load(k.pace_rise - acc)
    p.set(pace, pace + acc)

    # What the beat before left undone.
    p.set(stray_before, stray)
    p.set(stray, 0)
    counted = Label()
    with p.when(downward < 0):
        p.load(positive_part(polarity + 1))
        p.set(polarity, acc - 2)
        p.jump(counted)
    p.load(negative_part(polarity))
    p.set(polarity, acc + 1)
    p.place(counted)

    _take(p, k)
    p.set(trigger, acc)
    p.finish()


def _take(p: Program, k: RobustConstants) -> None:
    """The peak is the candidate. Leaves a negative number in the accumulator."""
    p.set(candidate, w)
    p.set(downward, valley)
    p.set(gap, -k.lost_after)


def _wait(p: Program, k: RobustConstants) -> None:
    """Note the peaks that follow the candidate, whose `gap` is in the accumulator."""
    compare, own = Label(), Label()
    with p.when(acc <= k.qrs_width - k.lost_after):
        _to_replace_a_lobe(p, own)
        p.jump(compare)
    with p.when(acc < k.refractory - 1 - k.lost_after):
        p.load(w)
        with p.when(acc > stray):
            p.set(stray, acc)
    p.load(stray_before)
    p.set(swing, stray - acc)
    with p.when(acc < 0):
        p.set(swing, -acc)
    p.place(own)
    p.load(candidate)
    p.place(compare)
    with p.when(w > acc):
        _take(p, k)
    p.finish()


def _to_replace_a_lobe(p: Program, same_way: Label) -> None:
    """Go to `same_way`, or load the height that an opposite lobe must pass."""
    opposite, done, fresh, learnt = (Label() for _ in range(4))
    with p.when(valley < 0):
        p.jump(same_way, downward < 0)
        p.load(polarity)
        p.jump(opposite)
    p.jump(same_way, downward >= 0)
    p.load(polarity)
    p.load(-1 - acc)
    p.place(opposite)  # the accumulator is negative if the peak points the usual way
    p.jump(fresh, lost < 0)
    p.jump(learnt, rr_limit > 0)
    p.place(fresh)
    p.load(candidate)
    p.load(candidate + shift_right(p, 2))
    p.jump(done)
    p.place(learnt)
    with p.when(acc < 0):
        p.load(candidate)
        p.load(candidate - shift_right(p, 2))
        p.jump(done)
    p.load(candidate)
    p.load(candidate + acc)
    p.place(done)


def _confirm(p: Program, k: RobustConstants) -> None:
    """The candidate becomes a beat."""
    rr, last_swing = scratch, scratch
    p.set(last_swing, swing)
    p.load(background)
    p.set(threshold, noise + (acc >> 3))
    p.load(level)
    p.set(threshold, threshold + shift_right(p, 2))
    p.load(candidate)
    p.set(threshold, threshold + shift_right(p, 2))
    _measure_noise(p, k, last_swing)

    outright = Label()
    p.load(level)
    p.load(candidate - acc)
    p.jump(outright, lost < 0)
    p.jump(outright, rr_limit <= 0)
    p.load(shift_right(p, k.tuning.level_shift))
    p.place(outright)
    p.set(level, level + acc)

    p.load(rr_limit)  # 0 at the first beat, as `since_beat` is
    p.set(rr, since_beat + acc)
    p.set(rr_limit, (1 << k.config.rr_bits) - 1)
    p.set(since_beat, -acc)
    p.set(lost, 0)
    p.load(candidate)
    p.set(candidate, -acc)  # none is pending while it is negative
    p.load(-acc)
    p.finish(rr=rr)


def _measure_noise(p: Program, k: RobustConstants, swing: Variable) -> None:
    """Mark the beat if it is noisy, then average the swing in. Two calm beats clear the noise."""
    p.load(level)
    p.load(noise - (acc >> 3))
    p.set(noisy, -acc)
    p.load(noise)
    p.load(swing - acc)
    p.set(noise, noise + shift_right(p, k.tuning.noise_shift))
    p.load(level)
    p.load(swing - shift_right(p, 5))
    p.load(acc - 1)  # negative if the swing is at most a 32nd of the level
    with p.when(calm < 0), p.when(acc < 0):
        p.set(noise, 0)
        p.load(-1)
    p.set(calm, acc)


def _threshold(p: Program, k: RobustConstants) -> None:
    """The height that the next sample's peak must pass, by how early it would be."""
    timely_after, add_noise, add = scratch, Label(), Label()
    p.load(background)
    p.set(threshold, acc >> 3)
    p.load(pace)
    p.set(timely_after, pace - (acc >> 3))
    p.load(acc - k.lost_after)
    with p.when(acc < gap):
        p.load(level)
        p.set(threshold, threshold + (acc >> 3))
        p.load(noise)
        p.set(threshold, threshold + (acc >> 1))
        p.load(level)
        p.load(positive_part(threshold - (acc >> 1)))
        p.load(-acc)  # what it has over half the level
        p.jump(add)
    p.load(timely_after)
    p.load(timely_after - shift_right(p, 2))
    p.load(acc - k.lost_after)
    with p.when(acc < gap):
        p.load(level)
        p.load(acc >> 3)
        p.jump(add_noise)
    p.load(k.t_wave - k.lost_after)
    with p.when(acc >= gap):
        p.load(candidate)
        p.load(-acc)
        p.set(threshold, threshold + shift_right(p, 2))
    p.load(level)
    p.load(shift_right(p, 2))
    p.place(add_noise)
    p.load(noise + acc)
    p.place(add)
    p.set(threshold, threshold + acc)


def _restart(p: Program, k: RobustConstants) -> None:
    """In a silence, forget what the noise was like, and then the beats. `level` has a floor."""
    p.load(k.noise_memory - k.lost_after)
    with p.when(acc <= gap):
        p.set(noise, 0)
        with p.when(gap >= 0):
            p.set(lost, -1)
            p.set(level, k.first_height)
    p.load(k.lowest_level)
    with p.when(acc > level):
        p.set(level, acc)
