"""What both `robust` and `neural` promise about whole signals. Each folder has the rest."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, detect, find_beats
from tests.golden.behaviour import DISTURBANCES, RATES, disturb, errors
from tests.support import real_ecg

pytestmark = pytest.mark.parametrize("profile", ["robust", "neural"])
seeds = st.integers(0, 2**32)


@pytest.mark.slow
@pytest.mark.parametrize("kind", DISTURBANCES)
@settings(max_examples=150)
@given(
    fs=st.sampled_from(RATES),
    rate=st.integers(40, 180),
    height=st.sampled_from([0.8, 1, -1.5, 2]),
    length=st.floats(0.05, 20),
    seed=seeds,
)
def test_right_again_within_5_s_of_a_disturbance(profile, kind, fs, rate, height, length, seed):
    start = 0 if kind == "noisy start" else 15
    ecg = synthetic_ecg(55, fs, rate=rate, qrs_height=height, noise=0.01, wander=0.1, seed=seed)
    disturb(kind, ecg.signal, fs, start, start + length, np.random.default_rng(seed))
    assert errors(profile, ecg.beats, ecg.signal, fs, after=start + length + 5) == []


@settings(max_examples=300)
@given(
    fs=st.sampled_from(RATES),
    rate=st.integers(30, 180),
    height=st.floats(0.2, 5) | st.floats(-5, -0.2),
    first=st.floats(0.5, 2),
    seed=seeds,
)
def test_finds_every_beat_of_10_s_from_reset(profile, fs, rate, height, first, seed):
    ecg = synthetic_ecg(10, fs, rate=rate, qrs_height=height, first_beat=first, seed=seed)
    assert errors(profile, ecg.beats, ecg.signal, fs) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", DISTURBANCES)
def test_real_ecg_recovers_too(profile, kind):
    signal = real_ecg()[: 40 * 360].copy()
    clean = detect(signal, 360, profile=profile)
    disturb(kind, signal, 360, 0 if kind == "noisy start" else 10, 15, np.random.default_rng(1))
    assert errors(profile, clean, signal, 360, after=20) == []


@pytest.mark.filterwarnings("ignore:the signal swings")
@pytest.mark.parametrize("fs", RATES)
def test_no_beats_without_an_ecg(profile, fs):
    time = np.arange(600 * fs) / fs
    quiet = {"flat": np.full(len(time), 1.7)}
    quiet["noise"] = np.random.default_rng(fs).normal(0, 0.01, len(time))
    for hz in (49.8, 50, 60, 60.2):
        for height in (0.05, 0.3, 1):
            quiet[hz, height] = height * np.sin(2 * np.pi * hz * time[: 30 * fs] + height)
    found = {name: len(detect(signal, fs, profile=profile)) for name, signal in quiet.items()}
    assert {name: count for name, count in found.items() if count} == {}


def test_lost_rises_3_s_after_a_reset_with_no_signal(profile):
    lost = Model(Config(profile=profile)).process(np.full(2000, 1024)).lost
    assert np.flatnonzero(lost).tolist() == list(range(1080, 2000))


@pytest.mark.slow
@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [30, 45, 60, 90, 120, 160, 200, 220, 240])
def test_counts_every_heart_rate(profile, fs, rate):
    ecg = synthetic_ecg(60, fs, rate=rate, variability=0.01, noise=0.01)
    assert errors(profile, ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [30, 45, 60, 90, 120, 150, 180])
def test_t_waves_as_tall_as_the_r_wave_are_not_beats(profile, fs, rate):
    ecg = synthetic_ecg(60, fs, rate=rate, t_height=1, noise=0.01)
    assert errors(profile, ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [45, 60, 80, 100])
def test_counts_bigeminy(profile, fs, rate):
    ecg = synthetic_ecg(120, fs, rate=rate, bigeminy=True, noise=0.01)
    assert errors(profile, ecg.beats, ecg.signal, fs) == []


def test_marks_beats_in_noise_and_only_those(profile):
    ecg = synthetic_ecg(90, noise=0.01)
    burst = np.random.default_rng(0).normal(0, 0.3, 30 * 30).repeat(12)
    ecg.signal[30 * 360 : 60 * 360] += burst
    beats = find_beats(ecg.signal, 360, profile=profile)
    time = beats.index / 360
    assert beats.noisy[(time > 40) & (time < 60)].mean() > 0.8
    assert not beats.noisy[(time < 30) | (time > 65)].any()


@pytest.mark.parametrize("fs", [250, 360, 500, 1000])
@pytest.mark.parametrize("height", [-0.35, 0.35])
def test_the_sharp_end_of_a_t_wave_is_no_beat(profile, fs, height):
    ecg = synthetic_ecg(60, fs, rate=60, qrs_height=0.5, t_height=0, noise=0.005)
    for beat in ecg.beats[:-1]:
        time = np.arange(round(0.35 * fs)) / fs
        wave = np.interp(time, [0.08, 0.24, 0.3], [0, height, 0])
        ecg.signal[beat : beat + len(wave)] += wave
    assert errors(profile, ecg.beats, ecg.signal, fs) == []
