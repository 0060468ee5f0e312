"""What `robust` promises about whole signals. The RTL equals this model bit for bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.ecg.scoring import score
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, detect
from mamemi.golden.millivolts import find_beats, to_codes
from tests.support import real_codes, real_ecg

RATES = (100, 128, 200, 250, 360, 500, 1000)
seeds = st.integers(0, 2**32)


def errors(reference, signal, fs, after=0):
    """The times of the false and the missed beats, from `after` seconds on."""
    result = score(reference, detect(signal, fs, profile="robust"), fs)
    wrong = np.concatenate((result.false, result.missed)) / fs
    return sorted(wrong[wrong >= after].round(2).tolist())


def disturb(kind, signal, fs, start, stop, rng):
    """Spoil `signal` from `start` to `stop` seconds, in place."""
    span = slice(round(start * fs), round(stop * fs))
    count = len(signal[span])
    if kind == "rails":
        flips = rng.random(count) < rng.choice([0, 1, 4, 20]) / fs
        signal[span] = np.where(np.cumsum(flips) % 2, -5.12, 5.12)
    elif kind == "flat line":
        signal[span] = signal[span.start]
    elif kind in ("noise burst", "noisy start"):
        hold = rng.choice([1, max(fs // 30, 1)])
        signal[span] += rng.normal(0, rng.choice([0.3, 1, 3]), count).repeat(hold)[:count]
    else:
        signal[span.stop :] *= {"gain up": 4, "gain down": 1 / 4}[kind]


DISTURBANCES = ("rails", "flat line", "noise burst", "noisy start", "gain up", "gain down")


@pytest.mark.parametrize("kind", DISTURBANCES)
@settings(max_examples=150)
@given(
    fs=st.sampled_from(RATES),
    rate=st.integers(40, 180),
    height=st.sampled_from([0.8, 1, -1.5, 2]),
    length=st.floats(0.05, 20),
    seed=seeds,
)
def test_right_again_within_5_s_of_a_disturbance(kind, fs, rate, height, length, seed):
    start = 0 if kind == "noisy start" else 15
    ecg = synthetic_ecg(55, fs, rate=rate, qrs_height=height, noise=0.01, wander=0.1, seed=seed)
    disturb(kind, ecg.signal, fs, start, start + length, np.random.default_rng(seed))
    assert errors(ecg.beats, ecg.signal, fs, after=start + length + 5) == []


@pytest.mark.parametrize("kind", DISTURBANCES)
def test_real_ecg_recovers_too(kind):
    signal = real_ecg()[: 40 * 360].copy()
    clean = detect(signal, 360, profile="robust")
    disturb(kind, signal, 360, 0 if kind == "noisy start" else 10, 15, np.random.default_rng(1))
    assert errors(clean, signal, 360, after=20) == []


@settings(max_examples=300)
@given(
    fs=st.sampled_from(RATES),
    rate=st.integers(30, 180),
    height=st.floats(0.2, 5) | st.floats(-5, -0.2),
    first=st.floats(0.5, 2),
    seed=seeds,
)
def test_finds_every_beat_of_10_s_from_reset(fs, rate, height, first, seed):
    ecg = synthetic_ecg(10, fs, rate=rate, qrs_height=height, first_beat=first, seed=seed)
    assert errors(ecg.beats, ecg.signal, fs) == []


@pytest.mark.filterwarnings("ignore:the signal swings")
@pytest.mark.parametrize("fs", RATES)
def test_no_beats_without_an_ecg(fs):
    time = np.arange(600 * fs) / fs
    quiet = {"flat": np.full(len(time), 1.7)}
    quiet["noise"] = np.random.default_rng(fs).normal(0, 0.01, len(time))
    for hz in (49.8, 50, 60, 60.2):
        for height in (0.05, 0.3, 1):
            quiet[hz, height] = height * np.sin(2 * np.pi * hz * time[: 30 * fs] + height)
    found = {name: len(detect(signal, fs, profile="robust")) for name, signal in quiet.items()}
    assert {name: count for name, count in found.items() if count} == {}


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [0.3, 1, 3])
def test_a_pause_has_no_beats_and_raises_lost(fs, height):
    ecg = synthetic_ecg(40, fs, qrs_height=height, pauses=[(15, 10)], noise=0.01, wander=0.1)
    assert errors(ecg.beats, ecg.signal, fs) == []

    config = Config(profile="robust", fs=fs)
    results = Model(config).process(to_codes(ecg.signal, config))
    beats = np.flatnonzero(results.beat)
    last = np.argmax(np.diff(beats))
    raised = beats[last] - config.refractory + 3 * fs
    assert np.flatnonzero(results.lost).tolist() == list(range(raised, beats[last + 1]))


def test_lost_rises_3_s_after_a_reset_with_no_signal():
    lost = Model(Config(profile="robust")).process(np.full(2000, 1024)).lost
    assert np.flatnonzero(lost).tolist() == list(range(1080, 2000))


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [30, 45, 60, 90, 120, 160, 200, 220, 240])
def test_counts_every_heart_rate(fs, rate):
    ecg = synthetic_ecg(60, fs, rate=rate, variability=0.01, noise=0.01)
    assert errors(ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [30, 45, 60, 90, 120, 150, 180])
def test_t_waves_as_tall_as_the_r_wave_are_not_beats(fs, rate):
    ecg = synthetic_ecg(60, fs, rate=rate, t_height=1, noise=0.01)
    assert errors(ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [45, 60, 80, 100])
def test_counts_bigeminy(fs, rate):
    ecg = synthetic_ecg(120, fs, rate=rate, bigeminy=True, noise=0.01)
    assert errors(ecg.beats, ecg.signal, fs) == []


def test_marks_beats_in_noise_and_only_those():
    ecg = synthetic_ecg(90, noise=0.01)
    burst = np.random.default_rng(0).normal(0, 0.3, 30 * 30).repeat(12)
    ecg.signal[30 * 360 : 60 * 360] += burst
    beats = find_beats(ecg.signal, 360, profile="robust")
    time = beats.index / 360
    assert beats.noisy[(time > 40) & (time < 60)].mean() > 0.8
    assert not beats.noisy[(time < 30) | (time > 65)].any()


def test_a_dc_offset_and_a_wider_adc_change_nothing():
    config, wide = Config(profile="robust"), Config(profile="robust", bits=24, signed=True)
    codes = real_codes(config, 60)
    plain = Model(config).process(codes, signals=True)
    moved = Model(wide).process(codes - 1_234_567, signals=True)
    assert plain.beat.sum() > 60
    for name in ("smooth", "decision.threshold"):
        assert np.array_equal(plain.signals[name], moved.signals[name])
    assert np.array_equal(plain.amplitude, moved.amplitude)
