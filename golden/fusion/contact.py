"""Whether a lead has a signal at all."""

import numpy as np

from ..config import Config
from ..config.fusion import FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..scale import scale, shifted


class Contact:
    """Bridges the rails with the last sample before them, and counts how long a lead is flat."""

    def __init__(self, config: Config) -> None:
        k = FusionConstants(config.constants)
        self._config, self._top_rail, self._longest = config, k.top_rail, k.dead_after
        self._state = registers(held=(k.top_rail + 1) // 2, still=0)

    def __call__(self, codes: Ints) -> tuple[Ints, Ints, Flags]:
        """Return the codes for the detector, the samples since they changed, and the rails."""
        config = self._config
        units = scale(codes, config)
        at_rail = (units == 0) | (units == self._top_rail)
        held, still = _contact(units, at_rail, self._state, self._longest)
        return shifted(held, -config.constants.shift) + config.code_min, still, at_rail


@jit
def _contact(units: Ints, at_rail: Flags, s: State, longest: int) -> tuple[Ints, Ints]:
    held, still = np.empty((2, len(units)), np.int32)
    for t in range(len(units)):
        if at_rail[t] or units[t] == s.held:
            s.still = min(s.still + 1, longest)
        else:
            s.held, s.still = units[t], 0
        held[t], still[t] = s.held, s.still
    return held, still
