"""From ticks to frames: how much there is in each learned band, beside the usual level."""

import numpy as np

from ..config.neural import FRAME_TICKS, LEVEL_PERIOD, LOG_BITS, LOG_FRACTION, LOG_SHIFT
from ..config.weights import FILTER_TAPS, Weights
from ..jit import Ints, State, jit, registers
from .history import History
from .network import weighted_sums


class Features:
    """Filters the ticks, and keeps the logarithm of each filter's largest output in a frame.

    The level is a MaMeMi tracker of the first filter: it rises at once and sinks slowly. On a
    logarithmic scale a gain is an offset, so taking the level away makes all leads alike.
    """

    def __init__(self, weights: Weights) -> None:
        self._filters = np.array(weights.filters)
        self._history = History(FILTER_TAPS - 1)
        self._waiting: Ints = np.zeros(0, np.int32)  # the ticks of a frame that is not complete
        self._state = registers(level=0, frames=0)

    def __call__(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return a column for each frame that these ticks complete, and the ticks that do so."""
        earlier = len(self._waiting)
        ticks = np.concatenate((self._waiting, ticks))
        count = len(ticks) - len(ticks) % FRAME_TICKS
        line, self._waiting = self._history(ticks[:count]), ticks[count:]
        taps = np.stack([line[tap : tap + count] for tap in range(FILTER_TAPS)])
        frames = _frames(weighted_sums(self._filters, taps), self._state)
        return frames, np.arange(FRAME_TICKS - 1, count, FRAME_TICKS, dtype=np.int32) - earlier


def _logarithms() -> Ints:
    """For each size, about 16 × log2(size / 8), and the size itself where that is under 32."""
    size = np.arange(1 << LOG_BITS, dtype=np.int32)
    exponent = np.maximum(np.frexp(size)[1] - LOG_FRACTION - 1, 0)
    return np.asarray((exponent << LOG_FRACTION) + (size >> exponent), np.int32)


_LOGARITHMS = _logarithms()


@jit
def _frames(sums: Ints, s: State) -> Ints:
    filters, count = len(sums), sums.shape[1] // FRAME_TICKS
    frames = np.empty((filters + 1, count), np.int32)
    for frame in range(count):
        s.frames += 1
        for band in range(filters):
            size = 0
            for tick in range(FRAME_TICKS):
                value = sums[band, FRAME_TICKS * frame + tick]
                size = max(size, value, ~value)  # in hardware, ~ is cheaper than a negation
            energy = _LOGARITHMS[min(size >> LOG_SHIFT, len(_LOGARITHMS) - 1)]
            frames[band, frame] = energy - s.level
            if band == 0:
                s.level = max(energy, s.level - (s.frames % LEVEL_PERIOD == 0))
        frames[filters, frame] = -s.level
    return frames
