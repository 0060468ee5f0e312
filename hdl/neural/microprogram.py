"""The `neural` profile's microprogram, up to its decision. Each stage is named as in the model."""

import math

from mamemi.golden.config import Config, NeuralConstants
from mamemi.golden.config.neural import FRAME_TICKS, SAMPLE_PARTS, TRIGGER_FLOOR, TRIGGER_REST
from mamemi.golden.config.weights import MAX_VALUE

from ..compact.language import (
    Bit,
    Constant,
    Flag,
    Input,
    Port,
    Tap,
    Variable,
    maximum,
    minimum,
    named,
)
from ..compact.program import Program, routine
from . import decision

TICK = Port("tick")  # takes the next tick
WORK = Port("work")  # lets the network do a slice of its work, whatever is written
SCORE = Input("score")  # of the latest frame that it has finished; read straight after `WORK`

_PARTS = Constant("sample_parts", SAMPLE_PARTS)
complete = Bit("complete")  # this sample has brought the last tick of a frame


def neural(config: Config, slices: int) -> Program:
    """Assemble the program, with this many slices of the network's work in each sample."""
    k = named(NeuralConstants.of(config))
    s, p = decision.State(k), Program(_word_width(k))
    samples = p.delay_line("samples", k.windows[0])
    line = p.delay_line("smooth", k.centre + k.reach)
    _resample(p, k, _smooth(p, k, samples, line))
    with p.if_(complete):
        p.set(complete, False)
        decision.frame(p, s, k, line)
    network(p, slices, s.score)
    decision.decide(p, s, k, line)
    return p


def _word_width(k: NeuralConstants) -> int:
    eighths, shift = k.slope_scale
    smooth = k.windows[0] << k.unit_bits
    slope = smooth * max(1 + eighths / 8, 1) + 2.0**shift
    tick = (slope / 2.0**shift + 1) * (k.tick_period / SAMPLE_PARTS + 2) * 1.5 + 2 * MAX_VALUE
    return math.ceil(max(slope, tick, (1 << k.config.rr_bits) - 1)).bit_length() + 1


@routine
def _smooth(p: Program, k: NeuralConstants, samples: list[Tap], line: list[Tap]) -> Variable:
    """The first moving sum, and the slope of the second in the units of a tick."""
    total = Variable("total")
    p.set(samples[0], p.sample + 1)  # so that only an empty place holds 0
    with p.if_(samples[-1] > 0):
        p.set(total, total + (samples[0] - samples[-1]))
    p.set(line[0], total)
    slope = p.let("slope", line[0] - line[k.windows[1]])
    eighths, shift = k.slope_scale
    if eighths:
        part = slope >> (3 if abs(eighths) == 1 else 2)
        p.set(slope, slope + part if eighths > 0 else slope - part)
    if shift:
        p.set(slope, slope + (1 << shift - 1) >> shift if shift > 0 else slope << -shift)
    return slope


@routine
def _resample(p: Program, k: NeuralConstants, slope: Variable) -> None:
    """Give the network each tick that is due: how far the signal rose since the tick before."""
    late, rise, last = Variable("late"), Variable("rise"), Variable("last")
    top = Constant("max_value", MAX_VALUE)
    p.set(rise, rise + slope)
    for _ in range(math.ceil(SAMPLE_PARTS / k.tick_period)):
        with p.if_(late >= 0):
            before = p.let("before", rise)
            _share(p, slope, late, k.interpolation_bits, rise)
            p.set(before, before - rise)
            tick = p.let("tick", before - (last >> 1))
            p.set(last, before)
            p.set(tick, maximum(minimum(tick, top), Constant("min_value", -top)))
            p.set(TICK, tick)
            _trigger(p, tick)
            p.set(late, late - k.tick_period)
    p.set(late, late + _PARTS)


@routine
def _share(p: Program, slope: Variable, late: Variable, bits: int, share: Variable) -> None:
    """The part of the slope that came after the tick, from the top bits of how late it is."""
    p.set(share, 0)
    parts = late
    for bit in range(1, bits + 1):
        parts = p.let("parts", parts)
        with p.if_(parts >= SAMPLE_PARTS >> bit):
            p.set(parts, parts - (SAMPLE_PARTS >> bit))
            p.set(share, share + (slope >> bit))


@routine
def _trigger(p: Program, tick: Variable) -> None:
    """Mark the first steep tick after a rest, and count the ticks of a frame."""
    steepest, rest, phase = Variable("steepest"), Variable("rest"), Variable("phase")
    size = p.let("size", tick)
    with p.if_(size < 0):
        p.set(size, -size)
    size = p.let("size", size)
    with p.if_(size > steepest):
        p.set(steepest, size)
    half = p.let("half", steepest >> 1)
    with p.if_(size > half - (half >> 2) + Constant("trigger_floor", TRIGGER_FLOOR)):
        with p.if_(rest <= 0):
            p.set(Flag("trigger"), True)
        p.set(rest, Constant("trigger_rest", TRIGGER_REST))
    with p.else_():
        p.set(rest, maximum(rest - 1, 0))
    p.set(phase, phase + 1)
    with p.if_(phase >= Constant("frame_ticks", FRAME_TICKS)):
        p.set(phase, 0)
        p.set(complete, True)
        p.set(steepest, maximum(steepest - (steepest >> 6) - 1, 0))


@routine
def network(p: Program, slices: int, score: Variable) -> None:
    """Let the network work on the latest frame. It is done before the next is complete."""
    p.set(WORK, 0)
    for _ in range(slices - 1):
        p.set(WORK, SCORE)
    p.set(score, SCORE)
