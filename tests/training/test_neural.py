from dataclasses import replace

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config
from mamemi.golden.config.weights import load_weights
from mamemi.golden.neural.features import Features
from mamemi.golden.neural.network import Network
from mamemi.golden.neural.resample import Resample
from mamemi.golden.neural.smooth import Smooth
from mamemi.training.neural import graph, noises, parameters
from mamemi.training.neural.batches import Batches
from mamemi.training.neural.corpus import Group
from mamemi.training.neural.fit import fit
from mamemi.training.neural.recipe import Recipe
from mamemi.training.neural.sources import prepare
from tests.hdl.compact.stimuli import rails
from tests.networks import random_network
from tests.support import real_codes

pytestmark = pytest.mark.slow


def batches(seed=0, pool=60):
    """Of a record whose labels are at the QRS onset."""
    ecg = synthetic_ecg(120, 250, noise=0.01)
    source = prepare(ecg.signal[None], 250, ecg.beats / 250 - 0.05, np.zeros(0), np.zeros((0, 2)))
    assert np.abs(source.beats - ecg.beats / 250).max() < 0.015
    return Batches([Group([source], 1)], [], pool=pool, seed=seed)


def shape_of(weights):
    return graph.Shape([layer.dilation for layer in weights.layers], weights.step, weights.limit)


def model_scores(weights, ticks):
    return np.transpose([Network(weights)(Features(weights)(each)[0]) for each in ticks.T])


def assert_the_graph_equals_the_model(weights):
    config = Config(profile="neural")
    ecg = real_codes(config, 30)
    signals = ecg, ecg // 16, rails(config, 30)
    ticks = np.transpose([Resample(config)(Smooth(config)(x)[1])[0][:3600] for x in signals])
    network = parameters.network(parameters.from_weights(weights))
    scores = graph.scores(network, shape_of(weights), 1.0 * ticks)
    expected = model_scores(weights, ticks)
    assert len(np.unique(expected)) > 20
    np.testing.assert_array_equal(np.clip(scores, 0, 2047), expected)


ANY = random_network(5, (2, 7), 1)


@pytest.mark.parametrize("weights", [load_weights(), ANY, replace(ANY, step=4, limit=60)], ids=repr)
def test_the_graph_equals_the_integer_model(weights):
    assert_the_graph_equals_the_model(weights)
    limits = {"threshold": weights.threshold, "doubt": weights.doubt}
    start = parameters.from_weights(weights)
    assert parameters.to_weights(start, shape_of(weights), **limits) == weights


def test_a_few_steps_learn_and_a_seed_repeats_them():
    recipe, losses = Recipe(channels=4, dilations=(1, 4, 1), steps=300, batch=4, rate=0.02), []
    weights = fit(batches(), recipe, progress=lambda step, loss: losses.append(loss))
    assert losses[-1] < 0.8 * losses[0]
    assert_the_graph_equals_the_model(weights)
    assert fit(batches(), recipe) == weights


def test_the_labels_are_where_the_shipped_network_scores_highest():
    batch = batches(pool=100).draw(100)
    scores = model_scores(load_weights(), batch.ticks.astype(np.int32))
    frames, excerpts = np.nonzero(batch.high[:-3])
    around = [scores[frames + offset, excerpts].mean() for offset in range(-2, 4)]
    assert set(np.argsort(around)[-2:]) == {2, 3}
    assert (scores[batch.low == 1] > load_weights().threshold).mean() < 0.02


def test_the_noise_of_the_stress_records_is_never_heard():
    minutes = np.arange(650_000) / 360 / 60
    heard = np.concatenate(noises.free_stretches("em", minutes))
    assert not ((heard >= 5) & ((heard - 5) % 4 < 2)).any()
    assert len(heard) > 0.5 * len(minutes)
