"""From millivolts to the network's ticks, and from seconds to its frames."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mamemi.golden import Config
from mamemi.golden.config import NeuralConstants
from mamemi.golden.config.neural import FRAME_TICKS, LOOKAHEAD, SAMPLE_PARTS
from mamemi.golden.neural.resample import Resample
from mamemi.golden.neural.smooth import Smooth

from .chance import Floats

_CODES_PER_MV = 200


@cache
def _config(fs: float) -> Config:
    return Config(profile="neural", fs=fs, bits=24, signed=True, gain=_CODES_PER_MV)


def ticks_of(millivolts: Floats, fs: float) -> NDArray[np.int32]:
    """What the golden model makes of this signal, from reset."""
    config = _config(fs)
    _, slope = Smooth(config)(np.rint(millivolts * _CODES_PER_MV).astype(np.int32))
    return Resample(config)(slope)[0]


def frame_of(seconds: Floats, fs: float) -> Floats:
    """The frame, with a fraction, whose score speaks of this time."""
    k = NeuralConstants.of(_config(fs))
    ticks = (seconds * fs + sum(k.windows) / 2 - 1) * SAMPLE_PARTS / k.tick_period
    return np.asarray(ticks / FRAME_TICKS - 0.5 + LOOKAHEAD)
