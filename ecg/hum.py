"""Mains hum: finding it in a stretch of signal, and taking it out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAINS_HZ = 50, 60
_OFF_HZ = 1.0  # how far the mains, or a recorder's clock, may be off
_HARMONICS = 3
_LOWEST_HZ = 8  # an alias below this cannot be told from the ECG's own waves


@dataclass(frozen=True, eq=False)
class Hum:
    """The mains' nominal frequency, and the hum's samples."""

    hz: int
    wave: Floats


def find_hum(values: Floats, fs: float) -> Hum | None:
    """The hum in a second or a few of finite values, if it is a good part of their steps."""
    if len(values) < max(fs / 2, 40):
        return None
    steps = np.diff(values)
    size = 1 << (8 * len(steps)).bit_length()
    spectrum = abs(np.fft.rfft(steps, size))
    peaks = []
    for mains in MAINS_HZ:
        near = mains + np.arange(-_OFF_HZ, _OFF_HZ, fs / size)
        aliases = abs(near - fs * np.rint(near / fs))
        if aliases.min() > _LOWEST_HZ:
            heights = spectrum[np.rint(aliases * size / fs).astype(int)]
            peaks.append((heights.max(), mains, near[heights.argmax()]))
    height, mains, hz = max(peaks, default=(0, 0, 0))
    if 2 * height**2 <= 0.2 * len(steps) * (steps @ steps):
        return None
    # Each harmonic may slowly change its size and phase, and the baseline may drift.
    slow = np.vander(np.linspace(-1, 1, len(values)), 3)
    harmonics = hz * np.arange(1, _HARMONICS + 1)
    harmonics = harmonics[abs(harmonics - fs * np.rint(harmonics / fs)) > _LOWEST_HZ / 2]
    phases = 2 * np.pi * np.outer(np.arange(len(values)) / fs, harmonics)
    tones = np.hstack((np.sin(phases), np.cos(phases)))
    basis = (tones[:, :, None] * slow[:, None, :]).reshape(len(values), -1)
    weights = np.linalg.lstsq(np.hstack((slow, basis)), values, rcond=1e-4)[0]
    return Hum(mains, basis @ weights[slow.shape[1] :])


def without_hum(values: Floats, fs: float) -> Floats:
    """The values less any hum that `find_hum` finds."""
    return values - hum.wave if (hum := find_hum(values, fs)) else values


def hum_warning(signal: NDArray[np.float32], fs: float) -> str | None:
    """A warning if hum is larger than the rest of the signal in much of a recording."""
    width, found = round(2 * fs), []
    for start in range(0, len(signal), max(width, len(signal) // 50)):
        window = signal[start : start + width].astype(np.float64)
        if np.isfinite(window).all():
            hum = find_hum(window, fs)
            rest = max(np.ptp(window - hum.wave), 1e-9) if hum else 1
            found.append((np.ptp(hum.wave) / rest, hum.hz) if hum else (0, 0))
    ratio, hz = sorted(found)[len(found) * 3 // 4] if found else (0, 0)
    if ratio < 1:
        return None
    size = "as large as" if ratio < 1.5 else f"{min(ratio, 99):.0f} times as large as"
    return (
        f"there is {hz} Hz mains hum, {size} the rest of the signal: the detector filters it, but "
        "check the electrodes' contact and the reference lead"
    )
