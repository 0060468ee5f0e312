"""What the optimiser moves, and how that becomes a network that the hardware can hold."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from mamemi.golden.config.neural import TICK_HZ
from mamemi.golden.config.weights import (
    FILTER_TAPS,
    LAYER_TAPS,
    MAGNITUDES,
    MAX_BIAS,
    WEIGHT_SHIFT,
    Layer,
    Rows,
    Weights,
)

from .chance import Floats
from .graph import Network, Shape
from .recipe import VALUE_ONE

WEIGHT_ONE = 1 << WEIGHT_SHIFT
_USUAL_BAND, _USUAL_LEVEL = -24, -128  # about what the features are, on average


class Parameters(NamedTuple):
    """A network in units in which its numbers are all of about the same size.

    The first layer's biases are those that it would have if the features had a mean of 0.
    """

    matrices: list[Array]  # the filters, then each layer's weights
    biases: list[Array]


def fresh(channels: int, layers: int, rng: np.random.Generator) -> Parameters:
    """Wavelets from 3 to 38 Hz, and layers that each begin by passing on what they are given."""
    hz = np.append(12, np.geomspace(3, 38, channels - 2))[:, None]
    time = (FILTER_TAPS / 2 + 0.5 - np.arange(FILTER_TAPS)) / TICK_HZ
    turns = hz * time + np.arange(channels - 1)[:, None] / 4
    filters = np.exp(-0.5 * (time / (0.35 / hz).clip(0.012, 0.035)) ** 2) * np.cos(
        2 * np.pi * turns
    )
    filters /= np.linalg.norm(filters, axis=1, keepdims=True)

    inputs = LAYER_TAPS * channels
    hidden = rng.normal(0, inputs**-0.5, (layers - 1, channels, inputs))
    hidden[1:] = hidden[1:] / 2 + np.eye(channels, inputs)
    matrices = [filters, *hidden, rng.normal(0, 0.05, (1, inputs))]
    biases = [*np.zeros((layers - 1, channels, 1)), np.ones((1, 1))]
    return Parameters(_arrays(matrices), _arrays(biases))


def from_weights(weights: Weights) -> Parameters:
    """The parameters whose `network` is this one."""
    rows = (weights.filters, *(layer.weights for layer in weights.layers))
    matrices = _arrays([np.array(each) / WEIGHT_ONE for each in rows])
    biases = _arrays([np.array(layer.biases)[:, None] / VALUE_ONE for layer in weights.layers])
    biases[0] += _usual_sums(matrices[1]) / VALUE_ONE
    return Parameters(matrices, biases)


def network(parameters: Parameters) -> Network:
    """The network in the model's units, with whole biases."""
    matrices = parameters.matrices
    biases = [bias * VALUE_ONE for bias in parameters.biases]
    biases[0] -= _usual_sums(matrices[1])
    biases = [_as_if(bias, bias.round()).clip(-MAX_BIAS, MAX_BIAS) for bias in biases]
    filters, *weights = (matrix * WEIGHT_ONE for matrix in matrices)
    return Network(filters, weights, biases)


def nearest(matrix: Array) -> Array:
    """The nearest weights that are a sum of two signed powers of two, as the hardware has them."""
    size = jnp.abs(matrix) * WEIGHT_ONE
    steps = pairwise(MAGNITUDES)
    whole = sum((size > (low + high) / 2) * float(high - low) for low, high in steps)
    return jnp.sign(matrix) * whole / WEIGHT_ONE


def to_weights(parameters: Parameters, shape: Shape, *, threshold: int, doubt: int) -> Weights:
    """The rounded network."""
    rounded = parameters._replace(matrices=[nearest(each) for each in parameters.matrices])
    filters, weights, biases = network(rounded)
    layers = tuple(
        Layer(dilation, _rows(matrix), _rows(bias.T)[0])
        for dilation, matrix, bias in zip(shape.dilations, weights, biases, strict=True)
    )
    return Weights(_rows(filters), layers, threshold, doubt, step=shape.step, limit=shape.limit)


def _usual_sums(first_layer: Array) -> Array:
    bands = first_layer.shape[1] // LAYER_TAPS - 1
    return first_layer @ jnp.array(([_USUAL_BAND] * bands + [_USUAL_LEVEL]) * LAYER_TAPS)[:, None]


def _as_if(smooth: Array, value: Array) -> Array:
    """Exactly `value`, with the gradient of `smooth`."""
    return lax.stop_gradient(value) + (smooth - lax.stop_gradient(smooth))


def _arrays(values: Sequence[Floats]) -> list[Array]:
    return [jnp.asarray(each, jnp.float32) for each in values]


def _rows(matrix: Array) -> Rows:
    return tuple(map(tuple, np.asarray(matrix).astype(int).tolist()))
