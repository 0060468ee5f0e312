"""What is measured of each beat: its timing, and its shape beside the usual beat's.

Nearly all measures are logarithms, so that a ratio is a difference and needs no divider.
"""

from typing import NamedTuple

import numpy as np

from ..config.rhythm import (
    COPYING,
    EARLY,
    FLOOR,
    FOLLOWED,
    LEARNING,
    MEASURES,
    ONE,
    PACE_STEP,
    POINTS,
    SEGMENTS,
    SHAPES,
    SOONER,
    SUMS,
    TIMINGS,
    USUAL_STEP,
    USUALS,
    RhythmConstants,
)
from ..jit import Flags, Ints, State, jit, registers

_WINDOW, _WAVES = len(SEGMENTS) * POINTS, len(SUMS) // 2
_FIRST_USUAL, _FIRST_SHAPE = len(TIMINGS), len(TIMINGS) + len(USUALS)
_FOLLOWED = tuple(MEASURES.index(name) for name in FOLLOWED)
_SIZE, _SHAPES, _COLUMNS = SHAPES.index("qrs_template"), len(SHAPES), len(MEASURES)
_PACE, _JUMP, _LEAST_JUMP, _FIRST_FOLLOWED = range(4)  # places in `USUALS`


class Measured(NamedTuple):
    """A row or an entry for each beat."""

    measures: Ints  # in the order of `MEASURES`
    loud: Ints  # about half the height of the template's QRS complex
    learning: Flags  # too few beats have been on time for the template to be trusted


class Measures:
    """Measures each beat, and then lets it move the template of the usual beat.

    Only a beat that is on time moves the template, so in bigeminy it learns the later beat of each
    pair. A beat moves it by a limited step, so a few odd beats hardly change it.
    """

    def __init__(self, k: RhythmConstants) -> None:
        self._second = k.second
        self._state = registers(learned=0, last=0, second_last=0, slow_pace=0, size=0, loud=0)
        self._usual = np.zeros(len(USUALS), np.int32)
        self._beats = np.zeros((2, _WINDOW), np.int32)  # the template, and the beat before

    def __call__(self, line: Ints, starts: Ints, rr: Ints, noisy: Flags) -> Measured:
        """Measure the beats whose windows begin at `starts` in a line of ticks."""
        memory = self._state, self._usual, self._beats
        return Measured(*_measure(line, starts, rr, noisy, self._second, *memory))


@jit
def logarithm(value: int) -> int:
    """`ONE` × log2(value / `ONE`), in a straight line between the powers of two."""
    octave = 0
    while value >> octave > 1:
        octave += 1
    return (value << 7 >> octave) + ONE * (octave - 8)


@jit
def _measure(
    line: Ints, starts: Ints, rr: Ints, noisy: Flags, second: int, s: State, usual: Ints, kept: Ints
) -> tuple[Ints, Ints, Flags]:
    rows = np.empty((len(starts), _COLUMNS), np.int32)
    loud, learning = np.empty(len(starts), np.int32), np.empty(len(starts), np.bool_)
    sums = np.empty(_SHAPES, np.int32)
    for beat in range(len(starts)):
        row = rows[beat]
        interval = 4 * (logarithm(rr[beat]) - logarithm(second)) if rr[beat] else usual[_PACE]
        on_time = _timing(interval, noisy[beat], row, usual, s)

        learning[beat] = s.learned < LEARNING
        step = 0 if not on_time else 4096 if learning[beat] else (s.loud >> 3) + 1
        _compare(line[starts[beat] :], kept[0], kept[1], 1 if learning[beat] else 2, step, sums)
        for at in range(len(sums)):
            row[_FIRST_SHAPE + at] = logarithm(sums[at]) - s.size
        for at, column in enumerate(_FOLLOWED):
            row[column] = _follow(row[column], usual, _FIRST_FOLLOWED + at, USUAL_STEP, s)
        s.size, s.loud = logarithm(sums[_SIZE]), sums[_SIZE] >> 3
        s.learned += on_time and learning[beat]

        row[_FIRST_USUAL:_FIRST_SHAPE], row[-1], loud[beat] = usual, s.size, s.loud
    return rows, loud, learning


@jit
def _timing(interval: int, noisy: bool, row: Ints, usual: Ints, s: State) -> bool:
    """Fill in the `TIMINGS`, and tell whether the beat is on time."""
    change, early = interval - s.last, _follow(interval, usual, _PACE, PACE_STEP, s)
    jump, second_jump = _spread(change), _spread(interval - s.second_last)
    _follow(jump, usual, _JUMP, USUAL_STEP, s)
    _follow(min(jump, second_jump), usual, _LEAST_JUMP, USUAL_STEP, s)
    if s.learned < LEARNING:
        usual[_PACE] = (interval >> 1) + (s.last >> 1)  # an early beat and its pause cancel
        s.slow_pace, usual[_JUMP], usual[_LEAST_JUMP] = usual[_PACE], 0, 0
    hurried = interval - s.slow_pace  # the slow pace outlasts a run of early beats
    s.slow_pace += 2 if hurried >= 0 else -1
    s.last, s.second_last = interval, s.last
    timings = (interval, change, early, hurried, jump, second_jump, _spread(early), ONE * noisy)
    for at, value in enumerate(timings):
        row[at] = value
    return early >= -EARLY and change >= -SOONER


@jit
def _spread(difference: int) -> int:
    """The size of a difference of intervals, as a logarithm that is 0 at about 3 %."""
    return logarithm(abs(difference) + 8) + 2 * ONE


@jit
def _follow(value: int, usual: Ints, at: int, step: int, s: State) -> int:
    """Return a value's excess over the usual one, and move that by an eighth of it."""
    if s.learned < COPYING:
        usual[at] = value
    excess: int = value - usual[at]
    usual[at] += min(max(excess + 4 >> 3, -step), step)
    return excess


@jit
def _compare(ticks: Ints, template: Ints, before: Ints, shift: int, step: int, sums: Ints) -> None:
    """Work out the sums of the `SHAPES`, and move the template toward the beat."""
    sums[:] = FLOOR
    last = (0, 0, 0, 0)
    for at in range(_WINDOW):
        point = ticks[2 * at] + ticks[2 * at + 1]
        unlike, first = point - template[at], at // POINTS * 2 * _WAVES
        waves = (point, point - unlike, unlike, point - before[at])
        for wave in range(_WAVES):
            sums[first + wave] += abs(waves[wave])
            sums[first + _WAVES + wave] += abs(waves[wave] - last[wave])
        template[at] += min(max(unlike + shift >> shift, -step), step)
        before[at], last = point, waves
