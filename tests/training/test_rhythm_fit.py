import numpy as np
import pytest

from mamemi.evaluation.rhythm_reference import DS2
from mamemi.golden.config.rhythm import MEASURES, ONE, SCORES, SHIFTS, V, built_in_network
from mamemi.golden.rhythm.network import Scores
from mamemi.training import split
from mamemi.training.rhythm import fit, layers
from mamemi.training.rhythm.material import Take, people


def test_nobody_who_is_scored_is_fitted_to():
    parts = ("train", "choose")
    assert not {"201", *DS2} & set(people("mitdb", parts))
    assert not set(split.records("test")["svdb"]) & set(people("svdb", parts))


def test_the_built_in_network_is_within_the_budget_of_the_training():
    assert layers.words(built_in_network()) <= fit.ALL_WORDS


@pytest.mark.slow
@pytest.mark.parametrize("part", ["BEAT_LAYERS", "EPISODE_LAYERS"])
def test_the_integer_network_is_the_one_that_was_trained(part):
    rng, both = np.random.default_rng(0), layers.BEAT_LAYERS + layers.EPISODE_LAYERS
    used = layers.BEAT_LAYERS if part == "BEAT_LAYERS" else both
    shapes = {each.name: (len(each.sources) + 1, len(each.neurons)) for each in used}
    matrices = {name: rng.choice([0, 0, 0, 0.5, -0.25], shape) for name, shape in shapes.items()}
    centres = {name: rng.normal(0, 0.1, shape[0] - 1) for name, shape in shapes.items()}
    measures, outputs = rng.integers(-200, 200, (50, len(MEASURES)), np.int32), used[-1].neurons
    floats = layers.forward(used, matrices, centres, measures[None] / ONE, MEASURES)[0]
    network = layers.joined(list(layers.neurons(used, matrices, centres)), outputs)
    error = Scores(network, outputs)(measures) / ONE - floats
    assert np.abs(error).mean() < 0.05 * np.std(floats)


@pytest.mark.slow
def test_descent_learns_a_rule_with_few_weights_that_are_powers_of_two(monkeypatch):
    rng = np.random.default_rng(0)
    measures = rng.integers(-200, 200, (4000, len(MEASURES)), np.int32)
    label = np.where(measures[:, MEASURES.index("qrs_unlike")] > 100, V, 0)
    monkeypatch.setattr(fit, "BEAT_WORDS", 120)
    parts = fit.fit_labels([Take("", "", "", measures, label, label, label)], 1200, rng)
    network = layers.joined(parts, SCORES[:3])
    assert layers.words(network) <= 120
    assert {term.shift for neuron in network for term in neuron.terms} <= set(SHIFTS)
    assert np.mean((Scores(network, "v")(measures)[1:, 0] > 0) == (label[:-1] == V)) > 0.9
