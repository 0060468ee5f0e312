from itertools import pairwise

import numpy as np
import pytest

from mamemi.golden import PROFILES, Config, Model, to_codes
from mamemi.golden.config.rhythm import (
    RHYTHM_FIELDS,
    Neuron,
    Term,
    built_in_network,
    format_network,
    parse_network,
)
from mamemi.golden.results import part_of
from mamemi.golden.rhythm import RhythmModel
from mamemi.golden.rhythm.measures import logarithm
from tests.rhythms import FS, ecg, eventful, steady


def run(config, signal, fs=FS):
    codes = to_codes(signal, config, fs=fs)
    results = Model(config).process(codes)
    return codes, results, RhythmModel(config).process(codes, results)


def test_cutting_a_recording_into_calls_makes_no_difference():
    codes, results, whole = run(Config(), eventful())
    cuts = np.sort([0, 0, 1, len(codes), *np.random.default_rng(0).integers(0, len(codes), 400)])
    model = RhythmModel()
    parts = [model.process(codes[a:b], part_of(results, slice(a, b))) for a, b in pairwise(cuts)]
    for name in RHYTHM_FIELDS:
        assert np.array_equal(
            np.concatenate([getattr(p, name) for p in parts]), getattr(whole, name)
        )


@pytest.mark.parametrize("profile", PROFILES)
def test_each_beat_is_labelled_once_and_no_later_than_the_next_is_reported(profile):
    _, results, words = run(Config(profile=profile), eventful())
    waiting = np.cumsum(results.beat) - np.cumsum(words.labelled)
    assert set(waiting) == {0, 1} and np.all(waiting[results.beat] == 1)
    assert not words.label[~words.labelled].any()
    others = words.pause | words.brady | words.tachy | words.v_run | words.af
    assert words.unusable.any() and not (words.unusable & others).any()


@pytest.mark.parametrize(("rate", "speed"), [(31, 1), (77, 1), (200, 1), (150, 4)])
def test_the_rate_is_right_to_a_beat_a_minute_or_one_in_200(rate, speed):
    config = Config(fs=1000, max_rate=800 if speed > 1 else None)
    _, _, words = run(config, ecg(steady(rate, 40))[0], FS * speed)
    assert words.rate[-1] == pytest.approx(rate * speed, abs=1, rel=0.005)


def test_the_logarithm_is_exact_at_powers_of_two_and_straight_between():
    assert [logarithm(n) for n in (1, 128, 192, 256, 32767)] == [-896, 0, 64, 128, 1023]


def test_a_network_survives_its_file_format_with_a_source_that_it_weighs_twice():
    mean = Neuron("mean", -16, (Term("mean", 1, 0), Term("mean", -1, 4), Term("s", 1, -2)), False)
    network = (*built_in_network(), mean)
    assert parse_network(format_network(network)) == network


def test_codes_and_results_must_match():
    with pytest.raises(ValueError, match="a result for each"):
        RhythmModel().process(np.zeros(3, int), Model().process(np.zeros(4, int)))
