"""The layers, which turn frames into a score for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config.weights import LAYER_TAPS, MAX_VALUE, WEIGHT_SHIFT, Layer, Weights
from ..jit import Ints
from .history import History


def weighted_sums(weights: NDArray[Any], values: Ints) -> Ints:
    """The matrix product. Floats are quicker, and exact: `Weights.largest_sum` is under 2**24."""
    return np.asarray(np.matmul(weights, values, dtype=np.float32), np.int32)


class Convolution:
    """One layer: a weighted sum of three frames and a bias, limited to 0 to `limit`.

    The bits that `limit` lacks are dropped, which rounds down to a multiple of `Weights.step`.
    """

    def __init__(self, layer: Layer, limit: int = MAX_VALUE) -> None:
        self._limit = limit
        self._weights = np.array(layer.weights)
        self._biases = np.array(layer.biases, np.int32)[:, None]
        self._starts = [tap * layer.dilation for tap in reversed(range(LAYER_TAPS))]
        self._history = History(layer.frames - 1)

    def __call__(self, frames: Ints) -> Ints:
        line, count = self._history(frames), frames.shape[1]
        taps = np.concatenate([line[:, start : start + count] for start in self._starts])
        sums = weighted_sums(self._weights, taps)
        limited = np.clip((sums >> WEIGHT_SHIFT) + self._biases, 0, self._limit)
        return np.asarray(limited & self._limit)


class Network:
    """The layers in order. No layer feeds back, so the network cannot lock onto a wrong rhythm."""

    def __init__(self, weights: Weights) -> None:
        *hidden, last = weights.layers
        self._layers = [*(Convolution(each, weights.limit) for each in hidden), Convolution(last)]

    def __call__(self, frames: Ints) -> Ints:
        """From a column for each frame to a score for each."""
        for layer in self._layers:
            frames = layer(frames)
        return np.asarray(frames[0])
