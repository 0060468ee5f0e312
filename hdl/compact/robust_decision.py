"""Microcode for the `robust` decision. Its variables are explained in the model.

A sample takes one of four paths: it is searched, triggers, waits on a candidate, or confirms it.
So that none is long, what only the next candidate needs of a beat is left to that one's trigger.
"""

from mamemi.golden.config import Config, RobustConstants

from .expressions import Flag, Variable, acc, negative_part, positive_part
from .instructions import Label
from .program import Program
from .stages import at_most, scratch, shift_right, w

# Times and `clutter` count up to 0 and stop there: each is the model's, less its limit.
gap, since_beat, rr_limit = Variable("gap"), Variable("since_beat"), Variable("rr_limit")
candidate, level, pace = Variable("candidate"), Variable("level"), Variable("pace")
noise, clutter, threshold = Variable("noise"), Variable("clutter"), Variable("threshold")
background, polarity = Variable("background"), Variable("polarity")
downward, valley = Variable("downward"), scratch  # these are true when negative
trigger, noisy, lost = Flag("trigger"), Flag("noisy"), Flag("lost")


def start(p: Program, k: RobustConstants, elapsed: int) -> None:
    """The state that is not 0 after `elapsed` samples without a peak."""
    p.set(gap, elapsed - k.lost_after)
    p.set(level, k.first_height)
    p.set(pace, k.first_pace)
    p.set(clutter, -k.most_clutter)
    p.set(polarity, -1)  # the first trigger adds 1, as if after an upward beat


def decision(p: Program, config: Config) -> None:
    """From `w`, `valley` and `background` to the result."""
    k = RobustConstants.of(config)
    search, confirm = Label(), Label()
    p.set(lost, lost)
    p.set(since_beat, negative_part(since_beat + 1))
    p.set(gap, negative_part(gap + 1))
    with p.when(candidate > 0):
        _wait(p, k, confirm)
        p.place(confirm)
        _confirm(p, k)
    p.jump(search, acc <= k.qrs_width - k.lost_after)
    _count_clutter(p)
    p.load(w)
    with p.when(acc > threshold):
        _trigger(p, k)
    p.place(search)
    _threshold(p, k)
    _restart(p, k, learn=True)
    p.finish()


def _count_clutter(p: Program) -> None:
    """Count a peak that is over a quarter of the level."""
    p.load(level)
    with p.when(w > shift_right(p, 2)):
        p.set(clutter, negative_part(clutter + 1))


def _trigger(p: Program, k: RobustConstants) -> None:
    """A peak has passed the threshold."""
    change = threshold  # which nothing reads while a candidate is pending
    _restart(p, k, learn=False)
    p.load(pace)
    p.load(gap - acc)
    p.load(acc + k.lost_after)
    p.set(change, acc >> 3)
    p.load(k.noisy_clutter - k.most_clutter)
    with p.when(acc > clutter):
        p.load(change)
        at_most(p, change, k.pace_rise)
    p.load(pace)
    p.set(pace, change + acc)

    # What the beat before left undone.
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


def _wait(p: Program, k: RobustConstants, confirm: Label) -> None:
    """Go to `confirm`, or let a peak replace the candidate, whose `gap` is in the accumulator."""
    compare, own = Label(), Label()
    with p.when(acc <= k.qrs_width - k.lost_after):
        _to_replace_a_lobe(p, own)
        p.jump(compare)
    _count_clutter(p)
    p.load(gap)
    p.jump(confirm, acc >= k.refractory - k.lost_after)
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
    rr, half_beat = scratch, scratch
    p.load(background)
    p.set(threshold, noise + (acc >> 3))
    p.load(level)
    p.set(threshold, threshold + (acc >> 3))
    p.load(candidate)
    p.set(half_beat, acc >> 1)
    p.set(threshold, threshold + (acc >> 1))

    p.load(noise)
    p.load(-acc)
    with p.when(half_beat + acc >= 0):
        p.load(shift_right(p, k.tuning.noise_fall_shift - 1))
    p.set(noise, noise + (acc >> 1))
    calm = k.noisy_clutter - 1 - k.most_clutter
    p.load(clutter)
    p.set(noisy, calm - acc)
    p.load(calm - k.most_clutter - acc)
    p.set(clutter, acc >> 1)  # half the count, less its limit

    move = Label()
    p.load(level)
    p.load(candidate - acc)
    p.jump(move, lost < 0)
    p.jump(move, rr_limit <= 0)
    with p.when(acc >= 0):
        p.load(shift_right(p, k.tuning.level_rise_shift - k.tuning.level_fall_shift))
    p.load(shift_right(p, k.tuning.level_fall_shift))
    p.place(move)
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


def _threshold(p: Program, k: RobustConstants) -> None:
    """The height that the next sample's peak must pass, by how early it would be."""
    add = Label()
    p.load(background)
    p.set(threshold, acc >> 3)
    p.load(pace)
    p.load(pace - (acc >> 3))
    p.load(acc - k.lost_after)
    with p.when(acc < gap):
        p.load(noise)
        p.set(threshold, threshold + (acc >> 1))
        p.load(level)
        p.load(positive_part(threshold - (acc >> 1)))
        p.set(threshold, threshold - acc)  # less what it has over half the level
        p.load(level)
        p.load(acc >> 3)
        p.jump(add)
    p.load(level)
    p.set(threshold, threshold + (acc >> 3))
    p.load(pace)
    p.set(scratch, gap - (acc >> 3))
    p.load(pace)
    p.load(scratch - (acc >> 1))
    with p.when(acc > -k.lost_after):
        p.load(noise)
        p.jump(add)
    p.load(k.t_wave - k.lost_after)
    with p.when(acc < gap):
        p.load(level)
        p.load(noise + (acc >> 3))
        p.jump(add)
    p.load(candidate)
    p.load(-acc)
    p.load(noise + shift_right(p, 2))
    p.place(add)
    p.set(threshold, threshold + acc)


def _restart(p: Program, k: RobustConstants, *, learn: bool) -> None:
    """In a silence, forget the noise, and then the beats. `level` has a floor.

    With `learn`, a peak between the T wave and the silence may raise the noise. By then `level`
    is off its floor, so each sample has only one of the three jobs.
    """
    done = Label()
    p.load(gap)
    with p.when(acc <= k.t_wave - k.lost_after):
        p.load(k.lowest_level)
        p.jump(done, acc <= level)
        p.set(level, acc)
        p.jump(done)
    with p.when(acc >= k.noise_memory - k.lost_after):
        p.set(noise, 0)
        p.jump(done, gap < 0)
        p.set(lost, -1)
        p.set(level, k.first_height)
        if learn:
            p.jump(done)
    if learn:
        p.load(level)
        with p.when(w < acc >> 1):
            p.load(noise)
            p.load(positive_part(w - acc))
            p.set(noise, noise + shift_right(p, k.tuning.noise_rise_shift))
    p.place(done)
