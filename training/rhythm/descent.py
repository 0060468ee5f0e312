"""Gradient descent that ends with few weights, all powers of two.

The layers start dense. The weights that matter least are removed, round by round, until the rest
fit the ROM. Then more and more are rounded and frozen, while the others make up for it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mamemi.golden.config.rhythm import SHIFTS

from .layers import Layer, Matrices

ROUNDS = 60
_PRUNING, _FREEZING = range(8, 36), range(44, 58)
_RATE, _LASSO = 0.012, 1e-4
_LEAST, _MOST = 0.5 ** max(SHIFTS), 0.5 ** min(SHIFTS)


def descend(
    layers: Sequence[Layer],
    loss: Callable[[Matrices, Any, Array], Array],
    data: Any,
    draw: Callable[[], Any],
    cost: Callable[[Matrices], int],
    budget: int,
    rng: np.random.Generator,
) -> Matrices:
    """Minimise `loss(matrices, data, batch)` at a `cost` within `budget`.

    `draw` gives the batches of a round.
    """
    matrices = {layer.name: _first(layer, rng) for layer in layers}
    free = {name: np.ones_like(matrix) for name, matrix in matrices.items()}
    moments = (jax.tree.map(np.zeros_like, matrices),) * 2
    dense, run = cost(matrices), jax.jit(_adam(loss))
    for done in range(ROUNDS):
        rate = _RATE * min((done + 1) / 2, 1, 0.05 + 1.6 * (1 - done / ROUNDS) ** 1.5)
        matrices, moments = run(matrices, moments, free, rate, data, draw())
        matrices = jax.tree.map(np.array, matrices)
        if done in _PRUNING:
            left = (1 - (_PRUNING.index(done) + 1) / len(_PRUNING)) ** 3
            _prune(matrices, free, moments[1], cost, budget + left * (dense - budget))
        if done in _FREEZING:
            _freeze(matrices, free, moments[1], 1 / (_FREEZING.stop - done))
    return matrices


def _first(layer: Layer, rng: np.random.Generator) -> Any:
    weights = rng.normal(size=(len(layer.sources), len(layer.neurons))) / len(layer.sources) ** 0.5
    return np.vstack((weights, np.full(len(layer.neurons), 0.25))).astype(np.float32)


def _adam(loss: Callable[[Matrices, Any, Array], Array]) -> Callable[..., Any]:
    def run(
        matrices: Matrices, moments: Any, free: Matrices, rate: float, data: Any, batches: Array
    ) -> Any:
        def moved(matrix: Array, mean: Array, square: Array, free: Array) -> Array:
            pull = mean + _LASSO * jnp.sign(matrix).at[-1].set(0)
            matrix -= rate * free * pull / (jnp.sqrt(square) + _LASSO)
            return matrix.at[:-1].set(matrix[:-1].clip(-_MOST, _MOST))

        def step(state: Any, batch: Array) -> tuple[Any, None]:
            matrices, (mean, square) = state
            slope = jax.grad(loss)(matrices, data, batch)
            mean = jax.tree.map(lambda old, new: 0.9 * old + 0.1 * new, mean, slope)
            square = jax.tree.map(lambda old, new: 0.99 * old + 0.01 * new**2, square, slope)
            return (jax.tree.map(moved, matrices, mean, square, free), (mean, square)), None

        return jax.lax.scan(step, (matrices, moments), batches)[0]

    return run


def _ranked(matrices: Matrices, free: Matrices, squares: Matrices) -> list[tuple[str, int, int]]:
    """The free weights, from the one whose loss would matter least."""
    places = []
    for name, matrix in matrices.items():
        matters = matrix**2 * np.asarray(squares[name])
        places += [(matters[row, at], name, row, at) for row, at in np.argwhere(free[name][:-1])]
    return [place[1:] for place in sorted(places)]


def _prune(
    matrices: Matrices,
    free: Matrices,
    squares: Matrices,
    cost: Callable[[Matrices], int],
    most: float,
) -> None:
    ranked = _ranked(matrices, free, squares)
    while (excess := cost(matrices) - most) > 0:
        count = int(excess // 3) + 1
        for name, row, column in ranked[:count]:
            matrices[name][row, column] = free[name][row, column] = 0
        del ranked[:count]


def _freeze(matrices: Matrices, free: Matrices, squares: Matrices, share: float) -> None:
    """Round and freeze this share of the free weights: those that matter most."""
    ranked = _ranked(matrices, free, squares)
    for name, row, column in ranked[round((1 - share) * len(ranked)) :]:
        weight = matrices[name][row, column]
        size = 2 ** np.round(np.log2(max(abs(weight), _LEAST) * 0.94))  # the nearer power of two
        matrices[name][row, column] = np.sign(weight) * size * (abs(weight) > _LEAST / 2)
        free[name][row, column] = 0
