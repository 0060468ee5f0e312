"""The microprogram of the `robust` profile, up to its decision."""

import math

from mamemi.golden.config import Config, RobustConstants
from mamemi.golden.config.robust import Blanking

from . import robust_decision, stages
from .language import Constant, Tap, Variable, maximum, minimum, named
from .program import Program, routine
from .robust_decision import State
from .stages import high, low, w


def robust(config: Config) -> Program:
    """Assemble `robust`."""
    k = named(RobustConstants.of(config))
    shifts = (1, 3, *k.smooth_shifts, int(k.attack_shift))
    s, p = State(k), Program(_word_width(config), shifts=shifts)
    phase = Variable("phase", reset=k.leak_period)  # of the background's leak
    samples, sums = p.delay_line("samples", k.windows[0]), p.delay_line("sums", k.windows[1])
    line = p.delay_line("limited", 2 * k.beta)
    # Samples are kept below 0, so that only an empty place in a delay line holds 0.
    x = p.let("x", p.sample - Constant("full_scale", 1 << k.unit_bits))
    raw = p.delay_line("raw", k.spike_width) if k.spike_width else samples
    unrest = p.delay_line("unrest", k.blanking.onset) if k.spike_width else None
    p.set(raw[0], x)
    with p.if_(samples[-1] >= 0):
        if unrest:
            p.set(samples[0], raw[-1])
            p.set(unrest[0], -k.blanking.sharp_time)
        _first_window(p, s, k, phase)
    if unrest:
        _spikes(p, named(k.blanking), raw, unrest, samples)
    x = _smooth(p, k, samples, sums)
    _background(p, k, s.background, phase)
    _trackers(p, k, x)
    h = stages.highpass(p, x)
    stages.reduction(p, h, n := p.temporary("n"), k.tuning.range_shift)
    _limiter(p, k, n, line[0])
    stages.peaks(p, _triangle(p, line), valley := p.temporary_bit("valley"))
    robust_decision.decide(p, s, k, valley)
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
        k.longest_gap,
    )
    return largest.bit_length() + 1


@routine
def _first_window(p: Program, s: State, k: RobustConstants, phase: Variable) -> None:
    """Until the smoother's window is full, the signal is 0. Set the state that it will leave."""
    elapsed = Constant("elapsed", k.windows[0] + k.spike_width - 1)
    p.set(s.background, k.first_background)
    p.set(phase, elapsed)
    robust_decision.start(p, s, k, elapsed)
    p.finish()


@routine
def _spikes(p: Program, k: Blanking, raw: list[Tap], unrest: list[Tap], out: list[Tap]) -> None:
    """Hold the signal still while a pacemaker's pulse goes by. Both times count up to 0."""
    blank = Variable("blank")
    bend = p.let("bend", raw[k.stride] - (raw[0] + raw[-1] >> 1))
    with p.if_(bend < 0):
        p.set(bend, -1 - bend)
    with p.if_(bend < k.sharp):
        with p.if_(bend < k.calm):
            p.set(unrest[0], minimum(unrest[1] + 1, 0))
        with p.else_():
            p.set(unrest[0], minimum(unrest[1] + 1, -k.calm_time))
    with p.else_():
        with p.if_((unrest[-1] >= 0) | (bend >= k.sharpest) & (unrest[-1] >= -k.calm_time)):
            p.set(blank, -k.blank_time)
        p.set(unrest[0], -k.sharp_time)
    with p.if_(blank >= 0):
        p.set(out[0], raw[-1])
    with p.else_():
        p.set(blank, blank + 1)
        p.set(out[0], out[1])


@routine
def _smooth(p: Program, k: RobustConstants, samples: list[Tap], sums: list[Tap]) -> Variable:
    """Two moving sums, which cancel mains hum."""
    first_sum, second_sum = Variable("first_sum"), Variable("second_sum")
    between, after = k.smooth_shifts
    p.set(first_sum, first_sum + (samples[0] - samples[-1]))
    p.set(sums[0], first_sum >> between)
    p.set(second_sum, second_sum + (sums[0] - sums[-1]))
    return p.let("x", second_sum >> after) if after else second_sum


@routine
def _background(p: Program, k: RobustConstants, background: Variable, phase: Variable) -> None:
    """A leaky sum of the peaks up to the sample before, which is how the decision finds it."""
    p.set(phase, minimum(phase + 1, k.leak_period))
    with p.if_(phase >= k.leak_period):
        p.set(phase, 0)
        p.set(background, background - (background >> 3))
    p.set(
        background, minimum(background + w, Constant("most_background", (4 << k.height_bits) - 1))
    )


@routine
def _trackers(p: Program, k: RobustConstants, x: Variable) -> None:
    """Steps in proportion to the distance, halved inward."""
    for tracker in (high, low):
        distance = p.let("distance", x - tracker)
        with p.if_(distance < 0 if tracker is high else distance >= 0):
            p.set(distance, distance >> 1)
        p.set(tracker, tracker + (distance >> k.attack_shift))


@routine
def _limiter(p: Program, k: RobustConstants, n: Variable, limited: Tap) -> None:
    """Halve three quarters of the signal, and saturate that."""
    top = Constant("top", (1 << k.height_bits - 1) - 1)
    p.set(n, n >> 1)
    p.set(n, n + (n >> 1))
    p.set(limited, maximum(minimum(n >> 1, top), Constant("bottom", ~top)))


@routine
def _triangle(p: Program, line: list[Tap]) -> Variable:
    """The centre's height over the mean of the two ends."""
    return p.let("g", line[len(line) // 2] - (line[0] + line[-1] >> 1))
