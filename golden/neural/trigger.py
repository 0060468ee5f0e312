"""The early mark, which cannot wait for the network."""

import numpy as np

from ..config.neural import FRAME_TICKS, TRIGGER_FLOOR, TRIGGER_REST
from ..jit import Flags, Ints, State, jit, registers


class Trigger:
    """Marks the first steep tick after a rest. Steep is over 3/8 of a decaying maximum."""

    def __init__(self) -> None:
        self._state = registers(steepest=0, rest=0, phase=0)

    def __call__(self, ticks: Ints) -> Flags:
        return _trigger(ticks, self._state)


@jit
def _trigger(ticks: Ints, s: State) -> Flags:
    marks = np.zeros(len(ticks), np.bool_)
    for t in range(len(ticks)):
        size = abs(ticks[t])
        s.steepest = max(s.steepest, size)
        half = s.steepest >> 1
        if size > half - (half >> 2) + TRIGGER_FLOOR:
            marks[t], s.rest = s.rest == 0, TRIGGER_REST
        else:
            s.rest = max(s.rest - 1, 0)
        s.phase = (s.phase + 1) % FRAME_TICKS
        if s.phase == 0:
            s.steepest = max(s.steepest - (s.steepest >> 6) - 1, 0)
    return marks
