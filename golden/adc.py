"""Millivolts to ADC codes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .config import Config
from .jit import Ints, jit


def quantise(millivolts: NDArray[Any], offset: float, config: Config) -> Ints:
    """The codes of finite values, with `offset` at mid-scale. What does not fit clips."""
    zero = float(round(min(max(offset, -1e300), 1e300) * config.gain) - config.code_mid)
    native = millivolts.dtype in (np.float32, np.float64)
    values = np.ascontiguousarray(millivolts, None if native else np.float64)
    return _quantise(values, float(config.gain), zero, config.code_min, config.code_max)


@jit
def _quantise(values: NDArray[Any], gain: float, zero: float, lowest: int, highest: int) -> Ints:
    codes = np.empty(len(values), np.int32)
    for t in range(len(values)):
        codes[t] = np.int32(np.rint(min(max(values[t] * gain - zero, lowest), highest)))
    return codes
