"""Blanks a pacemaker's pulses, before smoothing makes them look like QRS complexes."""

import numpy as np

from ..config import Config, RobustConstants
from ..config.robust import Blanking
from ..jit import Ints, State, jit, registers


class Spikes:
    """Delays the signal by two strides, and holds it still while a pulse goes by and rings.

    Its first outputs, from before the first sample, are 0.

    A pulse is known by its bend: how far a sample stands out from those a stride to either side.
    A tall QRS complex, hum and muscle noise bend the signal too, but not out of a calm. So a bend
    is a pulse if it is sharp and comes out of a calm, or is far sharper and follows no sharp one.
    """

    def __init__(self, config: Config) -> None:
        self._k = k = RobustConstants.of(config).blanking
        self._samples: Ints = np.zeros(2 * k.stride, np.int32)
        self._unrest: Ints = np.zeros(k.onset, np.int32)
        self._state = registers(
            seen=0,  # samples since reset; the first few count as sharp, and are never blanked
            unrest=0,  # samples until the signal counts as calm; more after a sharp bend
            blank=0,  # samples for which the output still stands
            output=0,
        )

    def __call__(self, x: Ints) -> Ints:
        samples = np.concatenate((self._samples, x))
        unrest = np.concatenate((self._unrest, np.empty_like(x)))
        y = _blank(samples, unrest, self._state, self._k)
        self._samples, self._unrest = samples[len(x) :], unrest[len(x) :]
        return y


@jit
def _blank(samples: Ints, unrest: Ints, s: State, k: Blanking) -> Ints:
    y = np.empty(len(samples) - 2 * k.stride, np.int32)
    for t in range(len(y)):
        before, centre, after = samples[t], samples[t + k.stride], samples[t + 2 * k.stride]
        bend = centre - (before + after >> 1)
        bend = max(bend, ~bend)  # the magnitude, as hardware takes it most cheaply
        if s.seen < k.first:
            s.seen, s.unrest, s.output = s.seen + 1, k.sharp_time, before
        else:
            lasts = k.sharp_time if bend >= k.sharp else k.calm_time if bend >= k.calm else 0
            s.unrest = max(s.unrest - 1, lasts)
            earlier = unrest[t]  # as it was before the pulse's own onset
            if earlier <= k.calm_time and bend >= (k.sharpest if earlier else k.sharp):
                s.blank = k.blank_time
            if s.blank:
                s.blank -= 1
            else:
                s.output = before
        y[t], unrest[t + k.onset] = s.output, s.unrest
    return y
