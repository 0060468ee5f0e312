"""Beats from a signal in millivolts, on any engine."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import DEFAULT_PROFILE, Config
from .model import Model


def detect(signal: ArrayLike, fs: float, *, profile: str = DEFAULT_PROFILE) -> NDArray[np.int64]:
    """Return the sample indices of the R peaks in an ECG given in millivolts."""
    config = Config(profile=profile, fs=fs, bits=24, signed=True)
    codes = np.rint(np.asarray(signal) * config.gain).astype(np.int32)
    results = Model(config).process(np.concatenate((codes, codes[-1:].repeat(config.latency))))
    beats = np.flatnonzero(results.beat) - config.latency
    return beats[beats >= 0]
