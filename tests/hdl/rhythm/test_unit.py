import numpy as np
import pytest

from mamemi.golden import Config, Model, to_codes
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.golden.results import blank_results, part_of
from mamemi.golden.rhythm import RhythmModel
from tests import rhythms
from tests.hdl.rhythm.bench import play
from tests.support import real_codes

pytestmark = pytest.mark.slow

CONFIG = Config(profile="neural", fs=rhythms.FS)
EXTREMES = (
    Config(fs=100, bits=8, gain=10, pause=10),
    Config(profile="neural", fs=997, bits=24, signed=True, gain=50_000, max_rate=800, pause=1.5),
)


def assert_equal(words, *parts):
    for name in RHYTHM_FIELDS:
        wanted = np.concatenate([getattr(part, name) for part in parts])
        np.testing.assert_array_equal(words[name], wanted, name)


def test_it_equals_the_model_through_every_label_and_episode():
    codes = np.append(to_codes(rhythms.eventful(), CONFIG), real_codes(CONFIG, 120))
    results = Model(CONFIG).process(codes)
    unit, words, clocks = play(CONFIG, codes, results)
    assert_equal(words, RhythmModel(CONFIG).process(codes, results))
    assert all(field.any() for field in words.values())
    assert set(words["label"][words["labelled"] == 1]) == {0, 1, 2, 3}
    assert 0.7 * unit.clocks_per_sample < clocks[1:].max() <= unit.clocks_per_sample
    assert clocks[0] <= unit.startup_clocks + clocks[~results.beat][1:].max()


def test_stalls_a_reset_and_new_limits():
    codes = real_codes(CONFIG, 60)
    results, model = Model(CONFIG).process(codes), RhythmModel(CONFIG, brady=150, tachy=160)
    first, second = len(codes) // 3, 2 * len(codes) // 3
    parts = [model.process(codes[:first], part_of(results, slice(first)))]
    model.brady, model.tachy = 0, 40
    parts.append(model.process(codes[first:second], part_of(results, slice(first, second))))
    model.reset()
    parts.append(model.process(codes[second:], part_of(results, slice(second, None))))
    early = np.arange(len(codes)) < first
    limits = {"brady": np.where(early, 150, 0), "tachy": np.where(early, 160, 40)}
    _, words, _ = play(CONFIG, codes, results, **limits, reset_at=second, stalls=True)
    assert_equal(words, *parts)
    assert parts[0].brady.any() and parts[1].tachy.any() and not parts[1].brady[-1]


@pytest.mark.parametrize("config", EXTREMES, ids=("narrowest", "widest"))
def test_it_equals_the_model_on_input_that_no_heart_or_detector_gives(config):
    rng, count = np.random.default_rng(0), 30_000
    codes = rng.choice([config.code_min, config.code_max], count).repeat(rng.integers(1, 9, count))
    codes = np.append(
        codes[: count // 2], rng.integers(config.code_min, config.code_max, count // 2)
    )
    codes = np.append(codes, real_codes(config, 40)).astype(np.int32)
    results = blank_results(len(codes))
    beats = np.cumsum(np.rint(np.exp(rng.uniform(0, 7, 400))).astype(int))
    beats = beats[beats < len(codes)]
    results.beat[beats], results.noisy[beats] = True, rng.random(len(beats)) < 0.2
    results.rr[beats] = rng.choice([0, 1, 50, 90, (1 << config.rr_bits) - 1], len(beats))
    unit, words, clocks = play(config, codes, results)
    assert_equal(words, RhythmModel(config).process(codes, results))
    assert clocks[1:].max() <= unit.clocks_per_sample
