"""The microprogram of the `robust` profile, up to its decision.

Its shifts are made of 1 and 3 where they can be, because each distance widens a multiplexer.
"""

import math

from mamemi.golden.config import Config, RobustConstants

from . import robust_decision, stages
from .expressions import Tap, Variable, acc, negative_part, positive_part
from .instructions import Label
from .program import Program
from .robust_decision import background
from .stages import at_most, high, low, scratch, shift_right, w

first_sum, second_sum, phase = Variable("first_sum"), Variable("second_sum"), Variable("phase")


def robust(config: Config) -> Program:
    """Assemble `robust`."""
    k = RobustConstants.of(config)
    p = Program(_word_width(config))
    samples, sums = (p.delay_line(window) for window in k.windows)
    line = p.delay_line(2 * k.beta)
    if k.spike_width:
        _spikes(p, p.delay_line(k.spike_width), samples)
    else:
        p.set(samples[0], acc + 1)  # so that only an empty place holds 0
    with p.when(samples[-1] <= 0):
        _first_window(p, config)
    x = _smooth(p, config, samples[-1], sums)
    _background(p, config)
    p.set(w, 0)
    _trackers(p, config, x)
    stages.highpass(p, x)
    stages.reduction(p, None, k.tuning.range_shift)
    _limiter(p, config, line[0])
    _triangle(p, line)
    stages.peaks(p, robust_decision.valley)
    robust_decision.decision(p, config)
    return p


def _word_width(config: Config) -> int:
    k = RobustConstants.of(config)
    (first, second), (between, _) = k.windows, k.smooth_shifts
    once = first << k.unit_bits
    twice = second * math.ceil(once / 2.0**between)
    largest = max(
        once,
        twice,
        5 << k.height_bits,  # the background and a peak
        (1 << config.rr_bits) - 1,
    )
    return largest.bit_length() + 1


def _first_window(p: Program, config: Config) -> None:
    """Until the smoother's window is full, the signal is 0. Set the state that it will leave."""
    k = RobustConstants.of(config)
    elapsed = k.windows[0] - 1
    p.set(background, k.first_background)
    p.set(phase, elapsed - k.leak_period)
    robust_decision.start(p, k, elapsed)
    p.finish()


def _spikes(p: Program, raw: list[Tap], samples: list[Tap]) -> None:
    """The median, from the accumulator to the accumulator and the newest of `samples`."""
    before, median, done = raw[-1], samples[1], Label()
    p.set(raw[0], acc + 1)  # so that only an empty place holds 0
    p.jump(done, before <= 0)
    with p.when(acc > before):
        p.jump(done, acc <= median)
        p.load(before)
        p.load(positive_part(median - acc))
        p.load(before + acc)
        p.jump(done)
    with p.when(acc < median):
        p.load(before)
        p.load(negative_part(median - acc))
        p.load(before + acc)
    p.place(done)
    p.set(samples[0], acc)


def _smooth(p: Program, config: Config, oldest: Tap, sums: list[Tap]) -> Variable:
    """Two moving sums, from the accumulator to the variable that is returned."""
    k = RobustConstants.of(config)
    between, after = k.smooth_shifts
    p.load(oldest - acc)
    p.set(first_sum, first_sum - acc)
    p.set(sums[0], acc >> between if between >= 0 else acc << -between)
    p.load(sums[-1] - acc)
    p.set(second_sum, second_sum - acc)
    if not after:
        return second_sum
    p.set(scratch, acc >> after)
    return scratch


def _background(p: Program, config: Config) -> None:
    """Takes in the peak of the sample before, since the decision reads the sum as it finds it."""
    k = RobustConstants.of(config)
    p.set(phase, negative_part(phase + 1))
    with p.when(acc >= 0):
        p.set(phase, -k.leak_period)
        p.load(background)
        p.set(background, background - (acc >> 3))
    p.load(w)
    p.load(background + acc)
    at_most(p, background, (4 << k.height_bits) - 1)


def _trackers(p: Program, config: Config, x: Variable) -> None:
    """Steps in proportion to the distance, halved inward. Leaves `low` in the accumulator."""
    k = RobustConstants.of(config)
    for tracker, inward in ((high, acc < 0), (low, acc >= 0)):
        p.load(tracker)
        p.load(x - acc)
        with p.when(inward):
            p.load(acc >> 1)
        p.set(tracker, tracker + shift_right(p, k.attack_shift))


def _limiter(p: Program, config: Config, destination: Tap) -> None:
    """Halve three quarters of the accumulator, and saturate that."""
    k = RobustConstants.of(config)
    top = (1 << k.height_bits - 1) - 1
    p.set(scratch, acc)
    p.load(scratch - shift_right(p, 2))
    p.load(acc >> 1)
    p.load(positive_part(top - acc))
    p.load(positive_part(2 * top + 1 - acc))
    p.set(destination, acc - top - 1)


def _triangle(p: Program, line: list[Tap]) -> None:
    """From the delay line, whose tap 0 is in the accumulator too, to the accumulator."""
    p.load(line[-1] + acc)
    p.load(line[len(line) // 2] - (acc >> 1))
