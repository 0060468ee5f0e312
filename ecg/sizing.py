"""The core that suits a recording's converter."""

import math
from dataclasses import replace

import numpy as np

from mamemi.golden.config import MAX_BITS, MIN_BITS, Config

from .readers import Recording
from .readers.source import Adc


def core_for(recording: Recording, core: Config) -> Config:
    """`core` with the recording's converter, or else the default one, widened until none clips."""
    default = Config()
    adc = recording.adc or Adc(default.gain, default.bits, default.signed)
    gain = float(f"{min(max(adc.gain, 10), 1e6):.4g}")
    # Room for the whole signal and for any QRS complex, but not for the 1000 V of no real ADC.
    span = np.fmax(np.fmax.reduce(recording.signal) - np.fmin.reduce(recording.signal), 2).max()
    needed = max(math.ceil(math.log2(min(span, 1e3) * gain)), adc.bits, MIN_BITS)
    bits = min(needed, int(math.log2(1e6 * gain)), MAX_BITS)
    return replace(core, bits=bits, signed=adc.signed, gain=gain)
