import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import PROFILES, Config, Model
from tests.signals import columns
from tests.support import real_codes


@pytest.fixture(params=PROFILES, scope="module")
def config(request):
    return Config(profile=request.param)


@given(cuts=st.lists(st.integers(0, 40) | st.integers(0, 21600), max_size=8))
def test_chunks_make_no_difference(config, cuts):
    codes = real_codes(config, 60)
    whole = columns(Model(config).process(codes, signals=True))
    model = Model(config)
    parts = [columns(model.process(part, signals=True)) for part in np.split(codes, sorted(cuts))]
    for name, expected in whole.items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), expected)


def test_reset_forgets_everything(config):
    codes, model = real_codes(config, 20), Model(config)
    first = columns(model.process(codes, signals=True))
    model.reset()
    np.testing.assert_equal(columns(model.process(codes, signals=True)), first)


def test_every_stage_has_a_signal_on_request(config):
    names = Model(config).process([0], signals=True).signals
    assert tuple(dict.fromkeys(name.partition(".")[0] for name in names)) == config.stages
    assert Model(config).process([0]).signals == {}


@pytest.mark.parametrize("profile", ["paper", "paper-lite"])
def test_a_beat_comes_latency_samples_after_its_peak(profile):
    config = Config(profile=profile)
    codes = np.full(1500, 1024)
    for peak in (400, 800):
        codes[peak - 5 : peak + 6] += 200 - 40 * abs(np.arange(-5, 6))
    results = Model(config).process(codes)
    assert (np.flatnonzero(results.beat) - config.latency).tolist() == [400, 800]
    assert results.rr[results.beat].tolist() == [0, 400]


def test_rr_and_amplitude_come_only_with_a_beat(config):
    results = Model(config).process(real_codes(config))
    assert 400 < results.beat.sum() < 600
    np.testing.assert_array_equal(results.amplitude > 0, results.beat)
    assert not results.rr[~results.beat].any()


@pytest.mark.parametrize("codes", [[], [5], [0, 2047, 0], [0] * 9000, [1024] * 9000, [2047] * 9000])
def test_empty_short_and_flat_signals_have_no_beats(config, codes):
    results = Model(config).process(codes)
    assert len(results) == len(codes)
    assert not results.beat.any()


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ([0.5], "must be integers"),
        ([[1, 2]], "one-dimensional"),
        ([0, 2048], "sample 1 is 2048"),
        ([-1], "sample 0 is -1"),
        ([2**32], "sample 0 is 4294967296"),
    ],
)
def test_refusals(codes, message):
    with pytest.raises(ValueError, match=message):
        Model().process(codes)
