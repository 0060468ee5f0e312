"""From the ADC's rate to the network's, so that one set of weights serves every rate."""

import numpy as np

from ..config import Config, NeuralConstants
from ..config.neural import SAMPLE_PARTS
from ..config.weights import MAX_VALUE
from ..jit import Ints, State, jit, registers


class Resample:
    """A tick is how far the smoothed signal rose since the tick before, by linear interpolation.

    Half of the rise before is taken away. That gives back some of what the smoother took from 20 to
    40 Hz, where a QRS complex differs most from the motion of an electrode.
    """

    def __init__(self, config: Config) -> None:
        k = NeuralConstants.of(config)
        self._period, self._bits = k.tick_period, k.interpolation_bits
        self._state = registers(
            late=0,  # how long before this sample the next tick was due
            rise=0,  # since the last tick
            last=0,  # the rise up to that tick
        )

    def __call__(self, slope: Ints) -> tuple[Ints, Ints]:
        """Return the ticks, and for each the first sample that is not before it."""
        return _resample(slope, self._state, self._period, self._bits)


@jit
def _resample(slope: Ints, s: State, period: int, bits: int) -> tuple[Ints, Ints]:
    ticks, samples = np.empty((2, len(slope) * SAMPLE_PARTS // period + 2), np.int32)
    count = 0
    for t in range(len(slope)):
        s.rise += slope[t]
        while s.late >= 0:
            after = _share(slope[t], s.late, bits)
            tick = s.rise - after - (s.last >> 1)
            ticks[count], samples[count] = min(max(tick, -MAX_VALUE), MAX_VALUE), t
            s.last, s.rise = s.rise - after, after
            s.late, count = s.late - period, count + 1
        s.late += SAMPLE_PARTS
    return ticks[:count], samples[:count]


@jit
def _share(slope: int, parts: int, bits: int) -> int:
    """`slope` times `parts` / `SAMPLE_PARTS`, from the top `bits` bits of `parts`."""
    share = 0
    for bit in range(1, bits + 1):
        if parts & SAMPLE_PARTS >> bit:
            share += slope >> bit
    return share
