"""Disturbances for a record of several leads."""

from dataclasses import replace

import numpy as np

from .disturbances import Disturbance, resample
from .record import Record

_TURN_SECONDS = 60
_RAIL_MV, _WHITE_NOISE_MV = 5, 0.5


def on_each_lead(disturbance: Disturbance, record: Record) -> Record:
    """Apply a disturbance that is written for one lead to every lead of a record."""
    if record.signal.ndim == 1:
        return disturbance(record)
    leads = [disturbance(record.lead(index)) for index in range(record.leads)]
    return replace(leads[0], signal=np.column_stack([lead.signal for lead in leads]))


def take_turns(record: Record, noise: Record | None = None) -> Record:
    """Replace each lead in turn for a minute: by a flat line, a rail at 5 mV, and noise.

    The noise is the record `noise` at its own size, or else 0.5 mV rms of white noise.
    """
    if record.leads < 2:
        raise ValueError(f"record {record.name} has one lead, so its leads cannot take turns")
    signal, turn = record.signal.copy(), round(_TURN_SECONDS * record.fs)
    if noise:
        samples = resample(noise, record.fs).signal
        samples = np.resize(samples - samples.mean(), len(signal))
    else:
        samples = np.random.default_rng(0).normal(0, _WHITE_NOISE_MV, len(signal))
    for count, start in enumerate(range(0, len(signal), turn)):
        span, lead = slice(start, start + turn), count % record.leads
        level = np.nan_to_num(signal[start, lead])
        # With a multiple of three leads, the shift keeps a lead from always failing in one way.
        kind = (count + (count // record.leads if record.leads % 3 == 0 else 0)) % 3
        signal[span, lead] = (level, level + _RAIL_MV, level + samples[span])[kind]
    return replace(record, signal=signal)
