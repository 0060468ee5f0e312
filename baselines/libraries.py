"""Detectors from other Python packages, with their default settings and the baselines' call."""

from importlib import metadata

import numpy as np
from numpy.typing import ArrayLike

from ._signal import Detector, Indices


def _sleepecg(signal: ArrayLike, fs: float) -> Indices:
    import sleepecg

    beats = sleepecg.detect_heartbeats(np.asarray(signal, float), fs)  # type: ignore[attr-defined]
    return np.asarray(beats, np.int64)


def _neurokit2(signal: ArrayLike, fs: float) -> Indices:
    import neurokit2

    cleaned = neurokit2.ecg_clean(signal, sampling_rate=fs)
    return np.asarray(neurokit2.ecg_findpeaks(cleaned, sampling_rate=fs)["ECG_R_Peaks"], np.int64)


def _xqrs(signal: ArrayLike, fs: float) -> Indices:
    from wfdb import processing

    return np.asarray(processing.xqrs_detect(np.asarray(signal), fs, verbose=False), np.int64)


# Each detector's name, the package that has it, and its call.
LIBRARIES: dict[str, tuple[str, Detector]] = {
    "sleepecg": ("sleepecg", _sleepecg),
    "neurokit2": ("neurokit2", _neurokit2),
    "xqrs": ("wfdb", _xqrs),
}


def installed_version(package: str) -> str | None:
    """The package's version, or None if it is not installed."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
