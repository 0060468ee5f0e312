"""Adam in the eigenvectors of each matrix's gradients (SOAP: Vyas and others, 2024).

The matrices are so small that this costs little more than Adam, and it needs fewer steps.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

_MOMENTUM, _MEMORY = 0.95, 0.99


class Moments(NamedTuple):
    """Running averages of one matrix's gradient."""

    mean: Array
    square: Array  # along the eigenvectors
    rows: Array  # the gradient times its transpose
    columns: Array  # its transpose times the gradient
    row_basis: Array
    column_basis: Array


def start(matrix: Array) -> Moments:
    """The moments before any step."""
    rows, columns = (jnp.eye(size) for size in matrix.shape)
    return Moments(0 * matrix, 0 * matrix, 0 * rows, 0 * columns, rows, columns)


def direction(gradient: Array, before: Moments, step: Array) -> tuple[Array, Moments]:
    """Which way is uphill at this step, counted from 1, and the moments after it."""
    left, right = before.row_basis, before.column_basis
    after = before._replace(
        mean=_MOMENTUM * before.mean + (1 - _MOMENTUM) * gradient,
        square=_MEMORY * before.square + (1 - _MEMORY) * (left.T @ gradient @ right) ** 2,
        rows=_MEMORY * before.rows + gradient @ gradient.T,
        columns=_MEMORY * before.columns + gradient.T @ gradient,
    )
    mean = left.T @ after.mean @ right / (1 - _MOMENTUM**step)
    size = jnp.sqrt(after.square / (1 - _MEMORY**step)) + 1e-8
    return left @ (mean / size) @ right.T, after


def turned(moments: Moments) -> Moments:
    """The same with the eigenvectors brought up to date, which need not happen at every step."""
    return moments._replace(
        row_basis=jnp.linalg.eigh(moments.rows)[1], column_basis=jnp.linalg.eigh(moments.columns)[1]
    )
