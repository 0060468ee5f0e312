"""Fits the layers that label beats, and then, on their scores, those that find episodes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mamemi.golden.config.rhythm import LABELS, MEASURES, ONE, SCORES, Network, Neuron
from mamemi.golden.rhythm.network import Scores

from .descent import ROUNDS, descend
from .layers import (
    BEAT_LAYERS,
    BEFORE,
    BIAS_STEP,
    EPISODE_LAYERS,
    Layer,
    Matrices,
    forward,
    joined,
    neurons,
    words,
)
from .material import UNKNOWN, Take

BEAT_WORDS, ALL_WORDS = 265, 392  # of the ROM; the unit's program has the rest
_LABEL_SCORES = SCORES[:3]
# What a beat of each label weighs, and how many of them in one take weigh in full. Without that
# limit two or three people with thousands of S beats would decide what an S beat is.
_WEIGHTS, _PLENTY = np.array([1, 2, 2, 0.5]), np.array([np.inf, 150, 300, 300])
_BEAT_BATCH, _EPISODE_BATCH = (128, 8), (32, 64)  # windows, and beats in each
_EARLIEST = 10  # no episode of fibrillation can start in fewer beats
_MOST_FLAGGED = 0.007  # of the normal records that are fitted to, which leaves a margin to 1 %


def fit(takes: Sequence[Take], steps: int, seed: int) -> Network:
    """Train the network, with `steps` steps for the labels and a third as many for episodes."""
    rng = np.random.default_rng(seed)
    labelling = fit_labels([take for take in takes if (take.label != UNKNOWN).any()], steps, rng)
    return calibrated(fit_episodes(takes, labelling, steps // 3, rng), takes)


def fit_labels(takes: Sequence[Take], steps: int, rng: np.random.Generator) -> list[Neuron]:
    """The neurons that give the scores `s`, `v` and `q`."""
    inputs = np.concatenate([take.measures for take in takes], dtype=np.float32) / ONE
    targets = np.concatenate([_weighed(take) for take in takes], dtype=np.float32)
    windows, beats = _BEAT_BATCH

    def loss(scores: Array, wanted: Array) -> Array:
        odds = jax.nn.log_softmax(jnp.pad(scores[:, 2:], ((0, 0), (0, 0), (1, 0))))
        return -(odds * wanted[:, 1:-1]).sum(-1).mean()

    def draw() -> Any:
        starts = rng.integers(len(inputs) - beats, size=(steps // ROUNDS, windows, 1))
        return starts + np.arange(beats)

    return _fit(BEAT_LAYERS, [], inputs, targets, loss, draw, BEAT_WORDS, rng)


def _weighed(take: Take) -> Any:
    chosen = take.label[:, None] == np.arange(len(LABELS))
    return chosen * _WEIGHTS * np.minimum(1, _PLENTY / chosen.sum(axis=0).clip(1))


def fit_episodes(
    takes: Sequence[Take], labelling: Sequence[Neuron], steps: int, rng: np.random.Generator
) -> Network:
    """The whole network. Half of a batch is whole short records, and half is from long ones."""
    windows, beats = _EPISODE_BATCH
    network = joined(labelling, _LABEL_SCORES)
    rows, answers, short, long, at = [], [], list[int](), list[int](), 0
    for take in takes:
        padding = ((0, max(beats - len(take.af), 0)), (0, 0))
        rows.append(np.pad(Scores(network, (*MEASURES, *_LABEL_SCORES))(take.measures), padding))
        both = np.column_stack((take.af, take.noise))
        answers.append(np.pad(both, padding, constant_values=UNKNOWN))
        if take.verdict:
            short += (
                [at] * (2 if take.verdict == "af" else 1) * (4 if take.version == "varied" else 1)
            )
        else:
            long += range(at, at + len(rows[-1]) - beats, 8)
        at += len(rows[-1])
    inputs, targets = np.concatenate(rows, dtype=np.float32) / ONE, np.concatenate(answers)

    def draw() -> Any:
        shape = (steps // ROUNDS, windows // 2, 1)
        starts = np.concatenate((rng.choice(short, shape), rng.choice(long, shape)), axis=1)
        return starts + np.arange(beats)

    parts = _fit(EPISODE_LAYERS, labelling, inputs, targets, _episode_loss, draw, ALL_WORDS, rng)
    return joined(parts, SCORES)


def _episode_loss(scores: Array, wanted: Array) -> Array:
    """Each beat should be right, and so should a window's highest score for fibrillation."""

    def wrong(score: Array, target: Array, weight: Array) -> Array:
        weight *= target != UNKNOWN
        return ((jax.nn.softplus(score) - score * target) * weight).sum() / (weight.sum() + 1)

    beat, af = jnp.arange(scores.shape[1]), wanted[..., 0]
    counted = (af != UNKNOWN) & (beat >= _EARLIEST)
    highest = jax.nn.logsumexp(jnp.where(counted, 2 * scores[..., 0], -60), axis=1) / 2 - 1
    # A short record's class says little about which of its beats are in noise.
    # The first two beats, before the means have moved, must never be.
    sure = jnp.where(jnp.arange(len(scores)) < len(scores) // 2, 0.3, 1)[:, None]
    return (
        wrong(scores[..., 0], af, jnp.clip((beat - 8) / 20, 0, 1))
        + wrong(highest, jnp.where(counted, af, UNKNOWN).max(axis=1), jnp.ones(len(af)))
        + wrong(scores[..., 1], wanted[..., 1] * (beat > 1), jnp.where(beat > 1, sure, 3))
    ) / 2


def _fit(
    layers: Sequence[Layer],
    earlier: Sequence[Neuron],
    inputs: Any,
    targets: Any,
    loss: Callable[[Array, Array], Array],
    draw: Callable[[], Any],
    budget: int,
    rng: np.random.Generator,
) -> list[Neuron]:
    """`earlier` and the neurons of these layers, which together take at most `budget` words."""
    names = (*MEASURES, *_LABEL_SCORES)[: inputs.shape[1]]
    means = dict(zip(names, inputs.mean(axis=0, dtype=float), strict=True))
    centres = {
        layer.name: np.array([means.get(name.replace(BEFORE, ""), 0) for name in layer.sources])
        for layer in layers
    }
    outputs = (*_LABEL_SCORES, *layers[-1].neurons)

    def parts(matrices: Matrices) -> list[Neuron]:
        return [*earlier, *neurons(layers, matrices, centres)]

    def batch_loss(matrices: Matrices, data: Any, batch: Array) -> Array:
        return loss(forward(layers, matrices, centres, data[0][batch], names), data[1][batch])

    def cost(matrices: Matrices) -> int:
        return words(joined(parts(matrices), outputs))

    data = jnp.asarray(inputs), jnp.asarray(targets)
    return parts(descend(layers, batch_loss, data, draw, cost, budget, rng))


def calibrated(network: Network, takes: Sequence[Take]) -> Network:
    """With the threshold of fibrillation that has the best F1 and spares the normal records."""
    judged = [take for take in takes if take.verdict and take.version == "neural"]
    scores = [Scores(network, ("af",))(take.measures)[_EARLIEST:] for take in judged]
    highest = np.array([each.max(initial=-1 << 15) for each in scores])
    af, normal = (np.array([take.verdict == name for take in judged]) for name in ("af", "normal"))

    def merit(threshold: int) -> float:
        flagged = highest >= threshold
        f1 = 2 * np.sum(flagged & af) / (flagged.sum() + af.sum())
        return float(f1 - (flagged[normal].mean() > _MOST_FLAGGED))

    best = max(range(-2 * ONE, 4 * ONE, BIAS_STEP), key=merit)
    return tuple(replace(n, bias=n.bias - best) if n.name == "af" else n for n in network)
