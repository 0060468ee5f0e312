"""Microcode for the `robust` decision. Its variables are explained in the model."""

from mamemi.golden.config import Config, RobustConstants

from .expressions import Flag, Variable, acc, negative_part, positive_part
from .instructions import Label
from .program import Program
from .stages import at_most, scratch, w

# Times count up to 0 and stop there: each is the model's, less its limit.
gap, since_beat, rr_limit = Variable("gap"), Variable("since_beat"), Variable("rr_limit")
candidate, level, pace = Variable("candidate"), Variable("level"), Variable("pace")
stray, stray_before, swing = Variable("stray"), Variable("stray_before"), Variable("swing")
background, noise, excess = Variable("background"), Variable("noise"), Variable("excess")
threshold = Variable("threshold")
# These are true when negative.
slower, calm = Variable("slower"), Variable("calm")
trigger, noisy, lost = Flag("trigger"), Flag("noisy"), Flag("lost")


def start(p: Program, config: Config, elapsed: int) -> None:
    """The state that is not 0 after `elapsed` samples without a peak."""
    k = RobustConstants.of(config)
    p.set(gap, elapsed - k.lost_after)
    p.set(level, k.first_height)
    p.set(pace, k.first_pace)


def decision(p: Program, config: Config) -> None:
    """From `w` and `background` to the result."""
    k = RobustConstants.of(config)
    zero = -k.lost_after  # no time at all, to `gap`
    p.set(lost, lost)
    p.set(since_beat, negative_part(since_beat + 1))
    p.set(gap, negative_part(gap + 1))
    with p.when(candidate > 0):
        with p.when(acc < zero + k.refractory):
            _pending(p, config)
        _confirm(p, config)
    with p.when(acc > zero + k.qrs_width):
        p.load(w)
        with p.when(acc > threshold):
            p.set(candidate, acc)
    _threshold(p, config)
    _excess(p)
    _restart(p, config)
    with p.when(candidate > 0):
        _first_candidate(p, config)
    p.finish()


def _pending(p: Program, config: Config) -> None:
    """Note the peaks around the candidate. Nothing reads the threshold until it is a beat."""
    k = RobustConstants.of(config)
    fresh, known, compare = Label(), Label(), Label()
    p.load(stray)
    p.set(swing, stray_before - acc)
    with p.when(acc < 0):
        p.set(swing, -acc)
    p.jump(fresh, lost < 0)
    p.jump(known, rr_limit > 0)
    p.place(fresh)  # no beat since reset, or since the signal was lost
    p.set(level, candidate)
    p.place(known)
    p.load(gap)
    with p.when(acc > k.qrs_width - k.lost_after):
        p.load(w)
        with p.when(acc > candidate):
            p.load(candidate)
        with p.when(acc > stray):
            p.set(stray, acc)
        p.load(candidate)
        p.jump(compare)
    p.load(candidate)
    p.load(acc >> 1)
    p.load(candidate + (acc >> 1))  # within the QRS complex, a peak must be a quarter higher
    p.place(compare)
    with p.when(w > acc):
        p.set(candidate, w)
        p.set(gap, -k.lost_after)
    p.finish()


def _confirm(p: Program, config: Config) -> None:
    """The candidate becomes a beat."""
    k = RobustConstants.of(config)
    rr = scratch
    _excess(p)
    _early_threshold(p, config)
    _measure_noise(p)
    _follow_height(p)
    p.load(rr_limit)  # 0 at the first beat, as `since_beat` is
    p.set(rr, since_beat + acc)
    at_most(p, None, k.longest_pace)
    p.set(slower, pace - acc)
    p.set(rr_limit, (1 << config.rr_bits) - 1)
    p.set(since_beat, -acc)
    p.set(lost, 0)
    p.load(candidate)
    p.set(candidate, -acc)  # none is pending
    p.load(-acc)
    p.finish(rr=rr)


def _measure_noise(p: Program) -> None:
    """Mark the beat if it is noisy, then average the swing in. Two calm beats clear the noise."""
    p.load(level)
    p.load(noise - (acc >> 3))
    p.set(noisy, -acc)
    p.load(noise)
    p.load(swing - acc)
    p.set(noise, noise + (acc >> 3))
    p.load(level)
    p.load(acc >> 3)
    p.load(acc >> 1)
    p.load(swing - (acc >> 1))
    p.load(acc - 1)  # negative if the swing is at most a 32nd of the level
    with p.when(calm < 0), p.when(acc < 0):
        p.set(noise, 0)
        p.load(-1)
    p.set(calm, acc)
    p.set(stray_before, stray)
    p.set(stray, 0)


def _follow_height(p: Program) -> None:
    """Move `level` an eighth of the way up, or a quarter of the way down."""
    p.load(level)
    p.load(candidate - acc)
    with p.when(acc >= 0):
        p.load(acc >> 1)
    p.load(acc >> 1)
    p.set(level, level + (acc >> 1))


def _first_candidate(p: Program, config: Config) -> None:
    """A peak has passed the threshold."""
    k = RobustConstants.of(config)
    up, down = k.pace_steps
    p.load(-down)
    with p.when(slower < 0):
        p.load(up)
    p.set(pace, pace + acc)
    p.set(gap, -k.lost_after)
    p.set(trigger, acc)


def _threshold(p: Program, config: Config) -> None:
    """The height that the next sample's peak must pass, by how early it would be."""
    k = RobustConstants.of(config)
    add, done = Label(), Label()
    p.load(pace)
    p.set(scratch, (acc >> 1) - k.lost_after)
    p.load(pace)
    p.set(scratch, scratch + (acc >> 3))
    p.load(pace)
    p.load(acc >> 3)
    p.load(scratch + (acc >> 1))  # 1/2 + 1/8 + 1/16 of the usual interval
    with p.when(acc >= gap):
        _early_threshold(p, config)
        p.jump(done)
    p.load(level)
    p.load(background + (acc >> 1))
    p.load(acc >> 1)
    p.set(threshold, acc >> 1)
    p.load(pace)
    p.load(pace - (acc >> 3))
    p.load(acc - k.lost_after)
    with p.when(acc >= gap):
        p.load(excess)
        p.jump(add)
    p.load(excess)
    p.load(acc >> 1)
    p.load(acc >> 1)
    p.place(add)
    p.set(threshold, threshold + acc)
    p.place(done)


def _early_threshold(p: Program, config: Config) -> None:
    k = RobustConstants.of(config)
    p.load(level)
    p.load(background + acc)
    p.load(acc >> 1)
    p.set(threshold, acc >> 1)
    p.load(excess)
    # More would widen the word, and no peak passes a threshold of the full height anyway.
    at_most(p, scratch, 1 << k.height_bits - 3)
    for _ in range(3):
        p.set(scratch, scratch + acc)  # doubles it
    p.set(threshold, threshold + acc)


def _excess(p: Program) -> None:
    p.load(level)
    p.load(acc >> 3)
    p.load(acc >> 1)
    p.set(excess, positive_part(noise - acc))


def _restart(p: Program, config: Config) -> None:
    """After a long silence, forget what beats and noise were like. `level` has a floor."""
    k = RobustConstants.of(config)
    with p.when(gap >= 0):
        p.set(lost, -1)
        p.set(noise, 0)
        p.set(level, k.first_height)
    p.load(k.first_height >> 1)
    with p.when(acc > level):
        p.set(level, acc)
