"""Whether a lead has a signal at all."""

from typing import NamedTuple

import numpy as np

from ..config import Config
from ..config.fusion import OUT, FusionConstants
from ..jit import Ints, State, jit, registers
from ..scale import scale, shifted


class _Constants(NamedTuple):
    top_rail: int
    blind_after: int
    blind_cost: int
    dead_after: int
    settle: int


class Contact:
    """Bridges the rails with the last sample before them, and finds where a lead stands still.

    A lead that has been flat for most of the latency is blind: it cannot have seen the beat that is
    due. It is dead if it is also at a rail, or stays flat, and then until the step of its return
    has passed through the detector.
    """

    def __init__(self, config: Config) -> None:
        k = FusionConstants(config.constants)
        self._config = config
        self._constants = _Constants(*(getattr(k, name) for name in _Constants._fields))
        self._state = registers(
            held=(k.top_rail + 1) // 2,  # the latest sample that was not at a rail
            still=0,  # samples for which that has not changed
            dead=0,  # samples until the lead is back
        )

    def __call__(self, codes: Ints) -> tuple[Ints, Ints]:
        """Return the codes for the detector, and what the lack of a signal adds to the cost."""
        config = self._config
        held, costs = _contact(scale(codes, config), self._state, self._constants)
        return shifted(held, -config.constants.shift) + config.code_min, costs


@jit
def _contact(units: Ints, s: State, k: _Constants) -> tuple[Ints, Ints]:
    held, costs = np.zeros((2, len(units)), np.int32)
    for t, x in enumerate(units):
        at_rail = not 0 < x < k.top_rail
        if at_rail or x == s.held:
            s.still = min(s.still + 1, k.dead_after)
        else:
            s.held, s.still = x, 0
        s.dead = max(s.dead - 1, 0)
        if s.still >= k.blind_after:
            costs[t] = k.blind_cost
            if at_rail or s.still == k.dead_after:
                s.dead = k.settle
        held[t], costs[t] = s.held, OUT if s.dead else costs[t]
    return held, costs
