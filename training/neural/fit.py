"""The training loop.

Weights are free at first. Then they are rounded and fixed a few at a time, while the rest make up
for each.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mamemi.golden.config.weights import MAGNITUDES, Weights

from . import graph, optimiser
from .batches import Batch, Batches
from .parameters import (
    WEIGHT_ONE,
    Parameters,
    fresh,
    from_weights,
    nearest,
    network,
    to_weights,
)
from .recipe import EVEN_ODDS, VALUE_ONE, Recipe

_WRONG_LABEL = 0.002  # added to each probability, which caps what a wrong label can cost
_LOW_WEIGHT = 0.7  # a false beat spoils more frames than a missed one
_KNEE = 4
_LARGEST = (MAGNITUDES[-1] + 0.5) / WEIGHT_ONE


def fit(
    batches: Batches,
    recipe: Recipe,
    *,
    start: Weights | None = None,
    progress: Callable[[int, float], None] = lambda step, loss: None,
) -> Weights:
    """Train a fresh network, or go on from `start`. `progress` is told the steps and the loss."""
    if start:
        parameters, dilations = from_weights(start), tuple(each.dilation for each in start.layers)
    else:
        rng, dilations = np.random.default_rng(recipe.seed), recipe.dilations
        parameters = fresh(recipe.channels, len(dilations), rng)
    limits = start or recipe
    shape = graph.Shape(dilations, limits.step, limits.limit)
    moments = [optimiser.start(each) for each in jax.tree.leaves(parameters)]
    free = [jnp.ones(each.shape, bool) for each in parameters.matrices]
    losses = []
    for step in range(1, recipe.steps + 1):
        done = step / recipe.steps
        rate = recipe.rate * min(step / 200, 1) * (1.005 - done)
        batch = batches.draw(recipe.batch)
        parameters, moments, cost = _step(
            parameters, moments, free, batch, step, rate, recipe.decay, shape
        )
        losses.append(cost)
        if step % 2 == 0:
            batches.renew()
        if step % (10 if step < 500 else 50) == 1:
            moments = _turned(moments)
        if done > recipe.fixed_from and step % 20 == 0:
            share = min((done - recipe.fixed_from) / (0.98 - recipe.fixed_from), 1)
            parameters, free = _fix(parameters, free, 1 - (1 - share) ** 2)
        if step % 100 == 0 or step == recipe.steps:
            progress(step, float(np.mean(losses)))
            losses.clear()
    return to_weights(parameters, shape, threshold=limits.threshold, doubt=limits.doubt)


def loss(net: graph.Network, shape: graph.Shape, batch: Batch) -> Array:
    """The cross-entropy of the labels, for about one beat.

    It counts in full up to about `_KNEE` in an excerpt, and ever less after that. So the one error
    in a clean excerpt weighs more than one of many in a hopeless or mislabelled one.
    """
    odds = (graph.scores(net, shape, jnp.asarray(batch.ticks)) - EVEN_ODDS) / VALUE_ONE

    def surprise(odds: Array) -> Array:
        return -jnp.log((jax.nn.sigmoid(odds) + _WRONG_LABEL) / (1 + _WRONG_LABEL))

    missed = surprise(jnp.maximum(odds[:-1], odds[1:])) * batch.high[:-1]
    false = surprise(-odds) * batch.low
    each = missed.sum(axis=0) + _LOW_WEIGHT * false.sum(axis=0)
    return _KNEE * jnp.log1p(each / _KNEE).mean() / 16


@partial(jax.jit, static_argnames="shape")
def _step(
    parameters: Parameters,
    moments: list[optimiser.Moments],
    free: list[Array],
    batch: Batch,
    step: Array,
    rate: Array,
    decay: Array,
    shape: graph.Shape,
) -> tuple[Parameters, list[optimiser.Moments], Array]:
    def cost_of(parameters: Parameters) -> Array:
        return loss(network(parameters), shape, batch)

    cost, (of_matrices, of_biases) = jax.value_and_grad(cost_of)(parameters)
    gradients = [each * mask for each, mask in zip(of_matrices, free, strict=True)] + of_biases
    norm = jnp.maximum(jnp.sqrt(sum((each**2).sum() for each in gradients)), 1)
    moves = [
        optimiser.direction(gradient / norm, before, step)
        for gradient, before in zip(gradients, moments, strict=True)
    ]
    matrices = [
        (matrix - mask * rate * (uphill + decay * matrix)).clip(-_LARGEST, _LARGEST)
        for matrix, mask, (uphill, _) in zip(parameters.matrices, free, moves, strict=False)
    ]
    biases = [
        bias - rate * uphill
        for bias, (uphill, _) in zip(parameters.biases, moves[len(matrices) :], strict=True)
    ]
    return Parameters(matrices, biases), [after for _, after in moves], cost


@jax.jit
def _turned(moments: list[optimiser.Moments]) -> list[optimiser.Moments]:
    return [optimiser.turned(each) for each in moments]


@jax.jit
def _fix(parameters: Parameters, free: list[Array], share: Array) -> tuple[Parameters, list[Array]]:
    """Fix this share of each matrix, and more of those at the ends, where rounding costs most.

    The largest weights go first, since the hardware's values lie furthest apart among them.
    """
    matrices, still_free = [], []
    for number, (matrix, mask) in enumerate(zip(parameters.matrices, free, strict=True)):
        haste = 1 + 0.3 ** min(number, len(free) - 1 - number)
        order = jnp.where(mask, -jnp.abs(matrix), -jnp.inf).argsort(axis=None)
        rank = order.argsort().reshape(matrix.shape)
        still_free.append(mask & (rank >= haste * share * matrix.size))
        matrices.append(jnp.where(still_free[-1], matrix, nearest(matrix)))
    return Parameters(matrices, parameters.biases), still_free
