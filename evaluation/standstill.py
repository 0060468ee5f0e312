"""Whether a detector stays silent when the beats are cut out of a real record."""

from dataclasses import replace

import numpy as np

from mamemi.golden import Config, Model, to_codes

from . import disturbances
from .record import Record

BEFORE, LENGTH, AFTER = 30, 30, 10  # seconds
_WIDE = ("V", "F", "E")  # these begin before the line that replaces a beat


def with_standstill(record: Record) -> Record:
    """An excerpt with a standstill in its middle.

    It is the first from the second minute on that has no gap and no ventricular beat to cut out,
    or else the one with the fewest.
    """
    fs, seconds = record.fs, BEFORE + LENGTH + AFTER
    starts = range(60, int(len(record.signal) / fs) - seconds, 10)
    if not starts:
        raise ValueError(f"record {record.name} is too short for a standstill")
    wide = record.beats[np.isin(record.symbols, _WIDE) if record.symbols is not None else []] / fs

    def faults(start: int) -> tuple[bool, int]:
        first, last = np.searchsorted(wide, (start + BEFORE, start + BEFORE + LENGTH))
        signal = record.signal[int(start * fs) : int((start + seconds) * fs)]
        return not np.isfinite(signal).all(), int(last - first)

    part = disturbances.excerpt(record, min(starts, key=faults), seconds)
    return replace(disturbances.standstill(part, BEFORE, BEFORE + LENGTH), name=record.name)


def stays_silent(record: Record, profile: str) -> bool:
    """In what `with_standstill` gave: no beat in it, `lost` throughout, and beats again after."""
    config = Config(profile=profile, fs=record.fs, bits=24, signed=True)
    results = Model(config).process(to_codes(record.signal, config))
    times = (np.arange(len(results)) - config.latency) / record.fs
    inside = (times > BEFORE + 0.15) & (times < BEFORE + LENGTH - 0.15)
    overdue = inside & (times > BEFORE + 3.15)
    resumed = results.beat[times > BEFORE + LENGTH].any()
    return bool(not results.beat[inside].any() and results.lost[overdue].all() and resumed)
