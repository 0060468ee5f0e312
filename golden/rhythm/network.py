"""The network that turns each beat's measures into scores. Its weights are powers of two."""

from collections.abc import Sequence

import numpy as np

from ..config.rhythm import MEASURES, SCORES, TOP, Network
from ..jit import Ints, jit
from .ticks import shifted, wrapped


class Scores:
    """Runs the network once for each beat, and gives a row with the values that are `wanted`.

    The scores `s`, `v` and `q` speak of the beat before the one that was just measured.
    """

    def __init__(self, network: Network, wanted: Sequence[str] = SCORES) -> None:
        names = [*MEASURES, *(neuron.name for neuron in network)]
        terms = [(names.index(t.source), t.sign, t.shift) for n in network for t in n.terms]
        self._terms = np.array(terms, np.int32)
        self._neurons = np.array([(n.bias, len(n.terms), n.rectified) for n in network], np.int32)
        self._wanted = np.array([names.index(name) for name in wanted], np.int32)
        self._values = np.zeros(len(names), np.int32)

    def __call__(self, measures: Ints) -> Ints:
        return _scores(measures, self._neurons, self._terms, self._values, self._wanted)


@jit
def _scores(measures: Ints, neurons: Ints, terms: Ints, values: Ints, wanted: Ints) -> Ints:
    beats, inputs = measures.shape
    scores = np.empty((beats, len(wanted)), np.int32)
    for beat in range(beats):
        values[:inputs], first = measures[beat], 0
        for neuron in range(len(neurons)):
            total, count, rectified = neurons[neuron, 0], neurons[neuron, 1], neurons[neuron, 2]
            for at in range(first, first + count):
                total += terms[at, 1] * shifted(values[terms[at, 0]], terms[at, 2])
            total, first = wrapped(total), first + count
            values[inputs + neuron] = min(max(total, 0), TOP) if rectified else total
        for column in range(len(wanted)):
            scores[beat, column] = values[wanted[column]]
    return scores
