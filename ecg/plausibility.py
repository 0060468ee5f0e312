"""Whether detections are heartbeats at all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .evidence import known_steps
from .hum import without_hum

_JUDGED = 300  # beats, spread over the recording
_HALF_WINDOW = 0.4  # seconds each side of a beat


def looks_like_ecg(
    signal: NDArray[Any], fs: float, beats: NDArray[np.int64], speed: float = 1
) -> bool:
    """Whether a good part of the beats are steep, go both ways, and resemble each other.

    Noise has peaks too, but they barely stand out and no two are alike. The limits were chosen
    on 20 s excerpts of both leads of the MIT-BIH databases, and on several kinds of noise.
    For a small, fast heart, `speed` shortens every time.
    """
    if len(beats) < 2:
        return False
    slopes = _slopes(signal, fs, beats[:: len(beats) // _JUDGED + 1], speed)
    middle = slopes.shape[1] // 2
    qrs = slopes[:, middle - 10 : middle + 11]
    rise, fall = qrs.max(axis=1), -qrs.min(axis=1)
    steepest = np.maximum(rise, fall)
    prominence = steepest / np.maximum(np.median(abs(slopes), axis=1), 1e-9)
    likeness = _likeness(slopes[:, middle - 20 : middle + 21])
    clear = (prominence > 9) & (likeness > 0.75) | (prominence > 5) & (likeness > 0.95)
    return bool(np.mean(clear & (np.minimum(rise, fall) > steepest / 8)) > 0.3)


def _likeness(shapes: NDArray[np.float64]) -> NDArray[np.float64]:
    """The correlation that each shape reaches with a tenth of the others, at the best shift."""
    shapes = shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-9)
    inner = shapes[:, 1:-1]
    pairs = np.max([inner @ shapes[:, s : s + inner.shape[1]].T for s in range(3)], axis=0)
    np.fill_diagonal(pairs, 0)
    likeness: NDArray[np.float64] = np.sort(pairs, axis=1)[:, -1 - len(pairs) // 10]
    return likeness


def _slopes(
    signal: NDArray[Any], fs: float, beats: NDArray[np.int64], speed: float
) -> NDArray[np.float64]:
    """The slope around each beat, 100 times a second, with hum and muscle noise averaged out."""
    from scipy.ndimage import uniform_filter1d

    reach, half = round(_HALF_WINDOW * fs), round(_HALF_WINDOW * fs / speed)
    windows = signal[(beats[:, None] + np.arange(-reach, reach + 1)).clip(0, len(signal) - 1)]
    steps = known_steps(windows.astype(np.float64))
    # Averages only weaken hum, so take it out first.
    clean = np.array([without_hum(np.cumsum(np.r_[0, row]), fs) for row in steps])
    steps = np.diff(clean[:, reach - half : reach + half + 1])
    for hum in (50, 60):
        steps = uniform_filter1d(steps, max(round(fs / speed / hum), 1), axis=1)
    columns = np.linspace(0, steps.shape[1] - 1, round(200 * _HALF_WINDOW) + 1)
    slopes: NDArray[np.float64] = steps[:, np.rint(columns).astype(int)]
    return slopes
