"""What `neural` promises about whole signals. The RTL equals this model bit for bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, detect, find_beats, to_codes
from tests.golden.behaviour import RATES, errors
from tests.signals import columns
from tests.support import real_codes, real_ecg

MEMORY_SECONDS = 130  # as docs/neural.md states


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [0.3, 1, 3])
def test_a_pause_has_no_beats_and_raises_lost(fs, height):
    ecg = synthetic_ecg(40, fs, qrs_height=height, pauses=[(15, 10)], noise=0.01, wander=0.1)
    assert errors("neural", ecg.beats, ecg.signal, fs) == []

    config = Config(profile="neural", fs=fs)
    results = Model(config).process(to_codes(ecg.signal, config))
    beats = np.flatnonzero(results.beat)
    last = np.argmax(np.diff(beats))
    assert np.flatnonzero(results.lost).tolist() == list(
        range(beats[last] + 3 * fs, beats[last + 1])
    )
    assert results.rr[beats].tolist() == [0, *np.diff(beats).clip(max=2**config.rr_bits - 1)]


@pytest.mark.parametrize(("speed", "max_rate"), [(1.8, 300), (3, 500), (5, 800)])
def test_max_rate_follows_a_faster_heart(speed, max_rate):
    ecg = synthetic_ecg(40, 1000 / speed, rate=150, noise=0.01)
    found = detect(ecg.signal, 1000, profile="neural", max_rate=max_rate)
    assert len(found) == len(ecg.beats)
    assert np.abs(found - ecg.beats).max() <= 2


@pytest.mark.parametrize("fs", [250, 360, 500, 1000])
@pytest.mark.parametrize("lead", [0.05, 0.16, 0.24, 0.3])
@pytest.mark.parametrize("height", [1, -3])
def test_pacing_spikes_are_not_beats(fs, lead, height):
    ecg = synthetic_ecg(30, fs, rate=60, noise=0.01)
    for offset in range(max(fs // 500, 1)):
        ecg.signal[ecg.beats - round(lead * fs) + offset] += height
    assert errors("neural", ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [1, -1])
def test_the_mark_the_trigger_and_the_amplitude(fs, height):
    ecg = synthetic_ecg(30, fs, qrs_height=height, noise=0.005)
    beats = find_beats(ecg.signal, fs, profile="neural")
    assert np.abs(beats.index - ecg.beats).max() <= 1
    assert np.abs(beats.trigger - ecg.beats)[1:].max() <= 0.04 * fs
    assert beats.amplitude == pytest.approx(0.85, abs=0.3)


@given(fs=st.floats(100, 1000))
@settings(max_examples=300)
def test_the_latency_is_at_most_500_ms(fs):
    assert Config(profile="neural", fs=fs).latency <= 0.5 * fs


def test_a_dc_offset_and_a_wider_adc_change_nothing():
    config, wide = Config(profile="neural"), Config(profile="neural", bits=24, signed=True)
    codes = real_codes(config, 60)
    plain = columns(Model(config).process(codes, signals=True))
    moved = columns(Model(wide).process(codes - 1_234_567, signals=True))
    assert plain["beat"].sum() > 60
    np.testing.assert_equal(moved | {"scale": 0}, plain | {"scale": 0})


@pytest.mark.parametrize("fs", [103, 360])
@pytest.mark.parametrize("start", [20, 32.7, 45])
@pytest.mark.parametrize("height", [0.05, 1])
def test_nothing_older_than_its_memory_matters(fs, start, height):
    """Even after the rails, which leave the level as high as it goes, and a quiet ECG."""
    config, cut = Config(profile="neural", fs=fs), round(start * fs)
    codes = to_codes(height * real_ecg()[: 200 * 360], config, fs=360)
    pasts = [
        to_codes(synthetic_ecg(50, fs, qrs_height=sign, rate=200).signal, config)[:cut]
        for sign in (4, -4)
    ]
    pasts[0][-fs:] = np.where(np.arange(fs) * 25 // fs % 2, config.code_max, config.code_min)
    one, other = (columns(Model(config).process(np.r_[past, codes[cut:]])) for past in pasts)
    differ = np.flatnonzero(np.any([one[name] != other[name] for name in one], axis=0))
    assert cut < differ[-1] < cut + MEMORY_SECONDS * fs
