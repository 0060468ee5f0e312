"""Whether a lead has a signal at all."""

from typing import NamedTuple

import numpy as np

from ..config import Config
from ..config.fusion import FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..scale import scale, shifted


class _Constants(NamedTuple):
    blind_after: int
    dead_after: int
    jump: int
    settle: int
    stuck_within: int


class Contact:
    """Bridges the rails with the last sample before them, and counts how long a lead is flat.

    An amplifier can saturate short of the ADC's rails. With `robust` that step would hide the beat
    before it, so a lead that jumps and stays away is blind at once, and another takes over.
    """

    def __init__(self, config: Config) -> None:
        k = FusionConstants(config.constants)
        self._config, self._top_rail = config, k.top_rail
        self._constants = _Constants(*(getattr(k, name) for name in _Constants._fields))
        self._state = registers(
            held=(k.top_rail + 1) // 2,  # the latest sample that was not at a rail
            still=0,
            watch=0,  # samples for which the latest jump still matters
            before=0,  # the level that it left
        )

    def __call__(self, codes: Ints) -> tuple[Ints, Ints, Flags]:
        """Return the codes for the detector, the samples since they changed, and the rails."""
        config = self._config
        units = scale(codes, config)
        at_rail = (units == 0) | (units == self._top_rail)
        held, still = _contact(units, at_rail, self._state, self._constants)
        return shifted(held, -config.constants.shift) + config.code_min, still, at_rail


@jit
def _contact(units: Ints, at_rail: Flags, s: State, k: _Constants) -> tuple[Ints, Ints]:
    held, still = np.empty((2, len(units)), np.int32)
    for t, x in enumerate(units):
        s.watch = max(s.watch - 1, 0)
        if at_rail[t] or x == s.held:
            s.still = min(s.still + 1, k.dead_after)
        else:
            if not s.watch and 0 < k.jump < abs(x - s.held):
                s.watch, s.before = k.settle, s.held
            s.held, s.still = x, 0
        if 0 < s.watch <= k.stuck_within and not at_rail[t] and abs(x - s.before) > k.jump:
            s.still = max(s.still, k.blind_after)
        held[t], still[t] = s.held, s.still
    return held, still
