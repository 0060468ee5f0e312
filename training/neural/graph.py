"""The network in JAX. With whole weights it gives the golden model's scores exactly.

Every value is a whole number that a float holds exactly. Where the model rounds, so does the
graph, and the gradient passes as if it had not. A signal has a row for each channel. Along a row,
all the excerpts of a batch come for one frame, then all for the next, which keeps it quick.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from mamemi.golden.config.neural import (
    FRAME_TICKS,
    LEVEL_PERIOD,
    LOG_BITS,
    LOG_FRACTION,
    LOG_SHIFT,
)
from mamemi.golden.config.weights import FILTER_TAPS, LAYER_TAPS, WEIGHT_SHIFT


class Network(NamedTuple):
    """The numbers of a `Weights`, as floats. Each bias is a column."""

    filters: Array
    weights: list[Array]
    biases: list[Array]


class Shape(NamedTuple):
    """What else there is to a `Weights`, which training does not move."""

    dilations: Sequence[int]
    step: int
    limit: int


def scores(network: Network, shape: Shape, ticks: Array) -> Array:
    """From a row of excerpts for each tick to one for each frame. Scores are not yet limited."""
    batch = ticks.shape[1]
    values = _features(network.filters, ticks)
    layers = zip(network.weights, network.biases, shape.dilations, strict=True)
    for weights, biases, dilation in layers:
        taps = [_delayed(values, tap * dilation * batch) for tap in range(LAYER_TAPS)]
        sums = _floor(weights @ jnp.concatenate(taps) / (1 << WEIGHT_SHIFT)) + biases
        values = _limited(sums, shape.step, shape.limit)
    return sums.reshape(-1, batch)


def _features(filters: Array, ticks: Array) -> Array:
    batch = ticks.shape[1]
    phases = ticks.reshape(-1, FRAME_TICKS, batch).swapaxes(0, 1).reshape(FRAME_TICKS, -1)
    # The ticks that any of a frame's four sums reach, and the filters moved along them.
    reach = range(1 - FILTER_TAPS, FRAME_TICKS)
    taps = jnp.stack(
        [_delayed(phases[i % FRAME_TICKS], -(i // FRAME_TICKS) * batch) for i in reach]
    )
    moved = [jnp.pad(filters, ((0, 0), (i, FRAME_TICKS - 1 - i))) for i in range(FRAME_TICKS)]
    energy = _energy(jnp.concatenate(moved), taps)

    sunk = (jnp.arange(1, len(ticks) // FRAME_TICKS + 1) // LEVEL_PERIOD)[:, None]
    level = (lax.cummax(energy[0].reshape(-1, batch) + sunk) - sunk).reshape(1, -1)
    return jnp.concatenate((energy[:1] - _delayed(level, batch), energy[1:] - level, -level))


@jax.custom_vjp
def _energy(filters: Array, taps: Array) -> Array:
    """The logarithm of each filter's largest sum in a frame. JAX's own gradient of it is slow."""
    return _energy_forward(filters, taps)[0]


def _energy_forward(filters: Array, taps: Array) -> tuple[Array, tuple[Array, Array, Array]]:
    sums = (filters @ taps).reshape(FRAME_TICKS, len(filters) // FRAME_TICKS, -1)
    a, b, c, d = (jnp.maximum(each, -1 - each) for each in sums)
    largest = jnp.maximum(jnp.maximum(a, b), jnp.maximum(c, d))
    size = jnp.clip(largest.astype(jnp.int32) >> LOG_SHIFT, 0, (1 << LOG_BITS) - 1)
    exponent = jnp.maximum(31 - LOG_FRACTION - lax.clz(size), 0)
    energy = (exponent << LOG_FRACTION) + (size >> exponent)
    return energy.astype(jnp.float32), (sums, largest, taps)


def _energy_backward(saved: tuple[Array, Array, Array], gradient: Array) -> tuple[Array, None]:
    sums, largest, taps, gradient = lax.optimization_barrier((*saved, gradient))
    steps, linear_to = 1 << LOG_FRACTION, 1.44 * (1 << LOG_FRACTION + LOG_SHIFT)
    gradient = gradient * (1.44 * steps) / jnp.maximum(largest, linear_to)
    spread = jnp.where(sums == largest, gradient, jnp.where(-1 - sums == largest, -gradient, 0))
    spread = lax.optimization_barrier(spread.reshape(-1, taps.shape[1]))
    return lax.dot_general(spread, taps, (((1,), (1,)), ((), ()))), None


_energy.defvjp(_energy_forward, _energy_backward)


@jax.custom_jvp
def _floor(values: Array) -> Array:
    return jnp.floor(values)


@partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def _limited(values: Array, step: int, limit: int) -> Array:
    return jnp.floor(jnp.clip(values, 0, limit) * (1 / step)) * step


@_limited.defjvp
def _limited_slope(
    step: int, limit: int, values: tuple[Array], tangents: tuple[Array]
) -> tuple[Array, Array]:
    passed = (values[0] > step // 2) & (values[0] < limit + step)
    return _limited(values[0], step, limit), jnp.where(passed, tangents[0], 0)


_floor.defjvps(lambda tangent, result, values: tangent)


def _delayed(values: Array, count: int) -> Array:
    padding = [(0, 0, 0)] * (values.ndim - 1) + [(count, -count, 0)]
    return lax.pad(values, 0.0, padding)
