"""Annotated records, prepared so that excerpts can be cut from them quickly."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from .chance import Floats

FS = 360
_HALF_QRS = 0.07


@dataclass(frozen=True, eq=False)
class Source:
    """A record at `FS`, in millivolts, with a row for each lead. Times are in seconds.

    Attributes
    ----------
    signal
        The leads as recorded.
    slow
        Their P and T waves alone, by which an excerpt can weaken or enlarge those.
    beats
        The middle of each QRS complex.
    unusual
        The beats that are not labelled normal. They are rare, so they are drawn more often.
    unlabelled
        A row of start and end for each span in which the beats are not known.
    fibrillation
        The same for ventricular fibrillation, in which there are none.
    hard
        A row of lead and time for each place that an earlier network found hard.
    """

    signal: Floats
    slow: Floats
    beats: Floats
    unusual: Floats
    unlabelled: Floats
    fibrillation: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    hard: Floats = field(default_factory=lambda: np.zeros((0, 2)))


def at_rate(leads: Floats, fs: float) -> Floats:
    """A row for each lead at `FS`, around 0, which also stands for the missing samples."""
    signal = np.nan_to_num(leads - np.nanmedian(leads, axis=1, keepdims=True))
    ratio = Fraction(FS / fs).limit_denominator(1000)
    return np.asarray(resample_poly(signal, *ratio.as_integer_ratio(), axis=1, padtype="edge"))


def prepare(leads: Floats, fs: float, beats: Floats, unusual: Floats, unlabelled: Floats) -> Source:
    """Make a `Source` of a row for each lead at `fs`, whose missing samples are NaN."""
    missing = np.flatnonzero(np.diff(np.isnan(leads).any(axis=0), prepend=False, append=False))
    unlabelled = np.concatenate((unlabelled.reshape(-1, 2), missing.reshape(-1, 2) / fs))
    signal = at_rate(leads, fs)
    beats = _centred(beats, signal)
    slow = _slow_waves(signal, beats)
    return Source(signal.astype(np.float32), slow.astype(np.float32), beats, unusual, unlabelled)


def _centred(beats: Floats, signal: Floats) -> Floats:
    """Move the labels to where the signal is steepest: some databases label the QRS onset.

    All move together first. Then each moves a little by itself, as noise may mislead it.
    """
    slopes = np.gradient(uniform_filter1d(signal, 7, axis=1), axis=1)
    energy = (slopes**2).sum(axis=0)

    def offsets(times: Floats, reach: float) -> Floats:
        around = np.arange(-round(reach * FS), round(reach * FS) + 1)
        near = energy[(np.rint(times * FS).astype(int)[:, None] + around).clip(0, len(energy) - 1)]
        return np.asarray(near @ around / (near.sum(axis=1) + 1e-12) / FS)

    beats = beats + np.median(offsets(beats, 0.12))
    return np.asarray(beats + offsets(beats, 0.09).clip(-0.03, 0.03))


def _slow_waves(signal: Floats, beats: Floats) -> Floats:
    """The signal with a straight line across each QRS complex, from 0.7 to 14 Hz."""
    outside = np.ones(signal.shape[1], bool)
    for beat in beats:
        outside[max(int((beat - _HALF_QRS) * FS), 1) : int((beat + _HALF_QRS) * FS) + 1] = False
    kept, samples = np.flatnonzero(outside), np.arange(len(outside))
    bridged = np.stack([np.interp(samples, kept, lead[kept]) for lead in signal])
    return np.asarray(sosfiltfilt(butter(2, (0.7, 14), "band", fs=FS, output="sos"), bridged))
