"""Networks other than the shipped one."""

import numpy as np

from mamemi.golden.config.weights import MAGNITUDES, Layer, Weights

SIGNED = sorted({sign * size for size in MAGNITUDES for sign in (1, -1)})


def random_network(channels, dilations, seed=0, *, choices=SIGNED, threshold=100):
    """Any weights and biases that a file may hold."""
    rng = np.random.default_rng(seed)

    def rows(count, length):
        return tuple(map(tuple, rng.choice(choices, (count, length)).tolist()))

    counts = [channels] * (len(dilations) - 1) + [1]
    layers = tuple(
        Layer(dilation, rows(count, 3 * channels), tuple(rng.integers(-168, 169, count).tolist()))
        for dilation, count in zip(dilations, counts, strict=True)
    )
    return Weights(rows(channels - 1, 16), layers, threshold, doubt=50)
