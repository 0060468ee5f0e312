"""The `neural` profile's microprogram, up to its decision. Each stage is named as in the model.

Its shifts are made of 1 and 3, because each distance widens a multiplexer.
"""

import math

from mamemi.golden.config import Config, NeuralConstants
from mamemi.golden.config.neural import FRAME_TICKS, SAMPLE_PARTS, TRIGGER_FLOOR, TRIGGER_REST
from mamemi.golden.config.weights import MAX_VALUE

from ..compact.expressions import Flag, Port, Tap, Variable, acc, positive_part
from ..compact.instructions import Label
from ..compact.program import Program
from ..compact.stages import shift_right
from . import decision
from .decision import score, scratch

TICK = Port("tick")  # takes the next tick
WORK = Port("work")  # lets the network do a slice of its work
REPLY = -1  # after `WORK`, this constant stands for the network's score

total, slope, rise, before, late = map(Variable, ("total", "slope", "rise", "before", "late"))
phase, complete, steepest, rest = map(Variable, ("phase", "complete", "steepest", "rest"))
last, trigger = Variable("last"), Flag("trigger")


def neural(config: Config, slices: int) -> Program:
    """Assemble the program, with this many slices of the network's work in each sample."""
    k = NeuralConstants.of(config)
    p = Program(_word_width(k))
    samples, line = p.delay_line(k.windows[0]), p.delay_line(k.centre + k.reach)
    _smooth(p, k, samples, line)
    _resample(p, k)
    with p.when(complete < 0):
        p.set(complete, 0)
        decision.frame(p, k, line)
    for _ in range(slices):
        p.set(WORK, REPLY)
    p.set(score, REPLY)
    decision.sample(p, k, line)
    return p


def _word_width(k: NeuralConstants) -> int:
    eighths, shift = k.slope_scale
    smooth = k.windows[0] << k.unit_bits
    slope = smooth * max(1 + eighths / 8, 1) + 2.0**shift
    tick = (slope / 2.0**shift + 1) * (k.tick_period / SAMPLE_PARTS + 2) * 1.5 + 2 * MAX_VALUE
    return math.ceil(max(slope, tick, (1 << k.config.rr_bits) - 1)).bit_length() + 1


def _smooth(p: Program, k: NeuralConstants, samples: list[Tap], line: list[Tap]) -> None:
    """From the sample in the accumulator to the first sum in `line`, and to `slope`."""
    p.set(samples[0], acc + 1)  # so that only an empty place holds 0
    with p.when(samples[-1] > 0):
        p.load(samples[-1] - acc)
        p.set(total, total - acc)
    p.set(line[0], total)
    p.load(line[k.windows[1]] - acc)
    p.load(-acc)
    eighths, shift = k.slope_scale
    if eighths:
        p.set(slope, acc)
        p.load(shift_right(p, 3 if abs(eighths) == 1 else 2))
        p.load(slope + acc if eighths > 0 else slope - acc)
    if shift > 0:
        p.load(acc + (1 << shift - 1))
        p.load(shift_right(p, shift))
    p.set(slope, acc << max(-shift, 0))


def _resample(p: Program, k: NeuralConstants) -> None:
    """From `slope`, which is in the accumulator too, to the ticks that are due."""
    p.set(rise, rise + acc)
    for _ in range(math.ceil(SAMPLE_PARTS / k.tick_period)):
        with p.when(late >= 0):
            _interpolate(p, k.interpolation_bits)
            p.set(before, acc)
            p.load(last)
            p.set(scratch, before - (acc >> 1))
            p.set(last, before)
            p.load(scratch)
            p.load(positive_part(MAX_VALUE - acc))
            p.load(positive_part(2 * MAX_VALUE - acc))
            p.set(TICK, acc - MAX_VALUE)
            _trigger(p)
            p.load(late)
            p.set(late, acc - k.tick_period)
    p.load(late)
    p.set(late, acc + SAMPLE_PARTS)


def _interpolate(p: Program, bits: int) -> None:
    """Leave the part of `rise` that came after the tick there, and the rest in the accumulator."""
    parts = scratch
    p.set(before, rise)
    p.set(rise, 0)
    for bit in range(1, bits + 1):
        p.set(parts, parts if bit > 1 else late)
        p.load(acc - (SAMPLE_PARTS >> bit))
        with p.when(acc >= 0):
            p.set(parts, acc)
            p.load(slope)
            p.set(rise, rise + shift_right(p, bit))
    p.load(rise)
    p.load(before - acc)


def _trigger(p: Program) -> None:
    """From the tick in the accumulator. It also counts the ticks of a frame."""
    size, done = scratch, Label()
    with p.when(acc < 0):
        p.load(-acc)
    p.set(size, acc)
    with p.when(acc > steepest):
        p.set(steepest, acc)
    p.load(steepest)
    p.set(before, acc >> 1)
    p.load(acc >> 1)
    p.load(before - (acc >> 1))
    p.load(acc + TRIGGER_FLOOR)
    with p.when(size > acc):
        with p.when(rest <= 0):
            p.set(trigger, -1)
        p.set(rest, TRIGGER_REST)
        p.jump(done)
    p.set(rest, positive_part(rest - 1))
    p.place(done)
    p.set(phase, phase + 1)
    with p.when(acc >= FRAME_TICKS):
        p.set(phase, 0)
        p.set(complete, -1)
        p.load(steepest)
        p.load(shift_right(p, 6))
        p.set(steepest, positive_part(steepest - acc - 1))
