"""The network as dense layers in floating point, and how those become the unit's neurons.

A name that ends in `_before` is the value of the rest of the name at the beat before.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from mamemi.golden.config.rhythm import MEASURES, ONE, TIMINGS, TOP, Network, Neuron, Term

BEFORE = "_before"
BIAS_STEP = 16  # a multiple of this takes one instruction
Matrices = dict[str, Any]  # by layer: a row for each source, and then one of biases


class Layer(NamedTuple):
    """Neurons that may each weigh all of some sources.

    With `memory`, each neuron has a running mean, which forgets by 2 to the power of minus that.
    """

    name: str
    neurons: tuple[str, ...]
    sources: tuple[str, ...]
    rectified: bool = True
    memory: tuple[int, ...] = ()


def _numbered(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name}{number}" for number in range(count))


def _before(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(name + BEFORE for name in names)


_A, _KIND, _C = _numbered("look", 12), _numbered("kind", 5), _numbered("context", 14)
_D, _SIGN, _F = _numbered("hint", 6), _numbered("sign", 6), _numbered("verdict", 3)
_MEANS = tuple(f"{name}_mean" for name in _SIGN)
_TIMES = (*TIMINGS, "usual_jump", "usual_least_jump", *_before(("change", "early", "hurried")))

# Each beat is summed up in a few values. A beat's label rests on its own, and its neighbours'.
BEAT_LAYERS = (
    Layer("look", _A, MEASURES),
    Layer("kind", _KIND, (*_A, *MEASURES)),
    Layer("context", _C, (*_KIND, *_before(_KIND), *_before(_before(_KIND)), *_TIMES)),
    Layer("label", ("s", "v", "q"), (*_C, *_before(_KIND)), rectified=False),
)
# Each beat gives some signs of fibrillation or noise, whose running means decide.
EPISODE_LAYERS = (
    Layer("hint", _D, (*MEASURES, "s", "v", "q", "change_before", "early_before")),
    Layer("sign", _SIGN, (*_D, *TIMINGS, "s", "v", "q"), memory=(4, 4, 4, 4, 2, 2)),
    Layer("verdict", _F, (*_MEANS, "usual_jump", "usual_least_jump")),
    Layer("episode", ("af", "noise"), (*_F, *_MEANS), rectified=False),
)


def forward(
    layers: Sequence[Layer],
    matrices: Matrices,
    centres: Matrices,
    inputs: Array,
    names: Sequence[str],
) -> Array:
    """The last layer's values, for inputs of windows × beats × `names`."""
    blocks = [(tuple(names), inputs)]
    for layer in layers:
        sources = _gather(blocks, layer.sources)
        weights, bias = matrices[layer.name][:-1], biases(matrices[layer.name], centres[layer.name])
        values = sources @ weights + bias
        if layer.rectified:
            values = jnp.clip(values, 0, TOP / ONE)
        blocks.append((layer.neurons, values))
        if layer.memory:
            means = tuple(f"{name}_mean" for name in layer.neurons)
            blocks.append(
                (means, jnp.einsum("nts,wsn->wtn", _decay(layer, values.shape[1]), values))
            )
    return jnp.asarray(values)


def biases(matrix: Array, centre: Array) -> Array:
    """The biases for sources as they are. Those in `matrix` are for sources less `centre`."""
    exact = matrix[-1] - centre @ matrix[:-1]
    return exact + lax.stop_gradient(jnp.round(exact * ONE / BIAS_STEP) * BIAS_STEP / ONE - exact)


def _decay(layer: Layer, beats: int) -> Any:
    """For each neuron, the share of each beat in each later running mean, which is scaled by 4."""
    age, share = np.subtract.outer(range(beats), range(beats)), 0.5 ** np.array(layer.memory)
    share = share[:, None, None]
    return np.where(age >= 0, 4 * share * (1 - share) ** np.abs(age), 0).astype(np.float32)


def _gather(blocks: list[tuple[tuple[str, ...], Array]], sources: Sequence[str]) -> Array:
    """These sources side by side, taken in runs of neighbours because that compiles quickly."""
    runs: list[list[int]] = []
    for source in sources:
        name, age = source.replace(BEFORE, ""), source.count(BEFORE)
        block = next(at for at, (names, _) in enumerate(blocks) if name in names)
        column = blocks[block][0].index(name)
        if runs and runs[-1][:2] == [block, age] and runs[-1][3] == column:
            runs[-1][3] += 1
        else:
            runs.append([block, age, column, column + 1])
    parts = []
    for block, age, first, end in runs:
        values = blocks[block][1][:, :, first:end]
        parts.append(jnp.pad(values, ((0, 0), (age, 0), (0, 0)))[:, : values.shape[1]])
    return jnp.concatenate(parts, axis=-1)


def neurons(layers: Sequence[Layer], matrices: Matrices, centres: Matrices) -> Iterator[Neuron]:
    """A neuron for each column, and for each running mean. Weights are rounded to powers of two."""
    for layer in layers:
        matrix = np.asarray(matrices[layer.name])
        rounded = np.rint(np.asarray(biases(matrices[layer.name], centres[layer.name])) * ONE)
        for column, name in enumerate(layer.neurons):
            terms = tuple(
                Term(source, 1 if weight > 0 else -1, -round(np.log2(abs(weight))))
                for source, weight in zip(layer.sources, matrix[:-1, column].tolist(), strict=True)
                if weight
            )
            yield Neuron(name, int(rounded[column]), terms, layer.rectified)
            if layer.memory:
                mean, shift = f"{name}_mean", layer.memory[column]
                terms = Term(mean, 1, 0), Term(mean, -1, shift), Term(name, 1, shift - 2)
                yield Neuron(mean, 0, terms, rectified=False)


def joined(parts: Sequence[Neuron], outputs: Sequence[str]) -> Network:
    """The neurons that the outputs depend on, and then those that remember for the next beat."""
    by_name, needed, todo = {each.name: each for each in parts}, set(), list(outputs)
    while todo:
        if (name := todo.pop()) not in needed:
            needed.add(name)
            todo += [term.source for term in by_name[name].terms] if name in by_name else []
            todo.append(name.removesuffix(BEFORE))
    delayed = sorted(
        (name for name in needed if name.endswith(BEFORE)), key=lambda n: (-n.count(BEFORE), n)
    )
    copies = (Neuron(name, 0, (Term(name.removesuffix(BEFORE), 1, 0),), False) for name in delayed)
    return (*(each for each in parts if each.name in needed), *copies)


def words(network: Network) -> int:
    """The instructions that these neurons take: a bias, each term, and a store."""
    count = 0
    for each in network:
        loads = not each.bias and any(term[1:] == (1, 0) for term in each.terms)
        count += (0 if loads else 1 if abs(each.bias) < 64 * BIAS_STEP else 2) + len(each.terms) + 1
    return count
