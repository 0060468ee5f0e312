"""From the ADC's codes to ticks: the ECG from about 1 to 30 Hz, at one rate and one gain."""

from typing import NamedTuple

import numpy as np

from ..config.rhythm import TOP, RhythmConstants
from ..jit import Flags, Ints, State, jit, registers


class Ticked(NamedTuple):
    """The ticks of some samples."""

    line: Ints  # the `delay` ticks before these samples, and then their own
    moved: Flags  # for each of their own ticks: the signal is not what it was at the one before
    elapsed: Ints  # for each sample: how many of their own ticks have come by its end


class Ticks:
    """Smooths the signal, samples it at each tick, and takes away its baseline.

    A tick has about 100 units to a millivolt. The filters work on differences of 16-bit words that
    wrap, so that neither an offset nor the width of the ADC matters.
    """

    def __init__(self, k: RhythmConstants) -> None:
        self._settings = k.gain_shift, k.smooth_shift, k.tick_step, k.tick_period
        self._state = registers(smooth=0, last=0, baseline=0, phase=0)
        self._history: Ints = np.zeros(k.delay, np.int32)

    def __call__(self, codes: Ints) -> Ticked:
        ticks, moved, count = _ticks(codes, self._state, *self._settings)
        line = np.concatenate((self._history, ticks))
        self._history = line[len(ticks) :]
        return Ticked(line, moved, count)


@jit
def wrapped(value: int) -> int:
    """As a signed word of 16 bits."""
    return (value + 0x8000 & 0xFFFF) - 0x8000


@jit
def shifted(value: int, bits: int) -> int:
    """Shifted right, or left if `bits` is negative."""
    return value >> bits if bits >= 0 else value << -bits


@jit
def _ticks(
    codes: Ints, s: State, gain_shift: int, smooth_shift: int, step: int, period: int
) -> tuple[Ints, Flags, Ints]:
    most = len(codes) * step // period + 2
    ticks, moved = np.empty(most, np.int32), np.empty(most, np.bool_)
    count, done = np.empty(len(codes), np.int32), 0
    smooth, phase = s.smooth, s.phase
    for t in range(len(codes)):
        smooth += wrapped(shifted(codes[t], -gain_shift) - smooth) >> smooth_shift
        phase -= step
        while phase < 0:
            phase += period
            above = wrapped(smooth - s.baseline) >> 4
            s.baseline += above
            ticks[done] = min(max(above, ~(TOP >> 1)), TOP >> 1)
            moved[done], s.last = wrapped(smooth - s.last) != 0, smooth
            done += 1
        count[t] = done
    s.smooth, s.phase = smooth, phase
    return ticks[:done], moved[:done], count
