"""What `robust` and `neural` promise when a heart stops, or is paced, or is too small to count."""

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record, disturbances, load_record, score
from mamemi.evaluation.rate_tests import all_cases, read
from mamemi.evaluation.standstill import stays_silent, with_standstill
from mamemi.golden import Config, Model, detect, to_codes
from mamemi.training.split import records
from tests.golden.behaviour import errors
from tests.support import database

pytestmark = pytest.mark.parametrize("profile", ["robust", "neural"])


def stopped(fs, height, seconds):
    """15 s of beats, then P waves alone, then 10 s of beats."""
    ecg = synthetic_ecg(25 + seconds, fs, qrs_height=height, noise=0.005)
    return disturbances.standstill(Record("made", ecg.signal, fs, ecg.beats), 15, 15 + seconds)


def run(config, signal):
    return Model(config).process(to_codes(signal, config))


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("height", [0.5, 1, -1.5])
def test_p_waves_alone_are_no_beats_for_as_long_as_they_last(profile, fs, height):
    record = stopped(fs, height, 300)
    assert np.ptp(record.signal[100 * fs : 110 * fs]) > 0.1 * abs(height)
    assert errors(profile, record.beats, record.signal, fs) == []
    assert run(Config(profile=profile, fs=fs), record.signal).lost[19 * fs : 315 * fs].all()


@pytest.mark.parametrize("waves", ["flutter", "noise"])
def test_nor_are_flutter_waves_or_low_noise(profile, waves):
    ecg = synthetic_ecg(80, pauses=[(15, 55)], noise=0.005)
    time = np.arange(len(ecg.signal)) / 360
    flutter = np.interp(time * 5 % 1, [0, 0.7, 1], [0.1, -0.1, 0.1])
    noise = np.random.default_rng(0).normal(0, 0.03, len(time))
    signal = ecg.signal + {"flutter": flutter, "noise": noise}[waves]
    assert errors(profile, ecg.beats, signal, 360, after=2) == []


def test_an_ecg_that_is_always_noisy_has_a_floor_too(profile):
    ecg = synthetic_ecg(40, noise=0.002)
    signal = disturbances.standstill(Record("made", ecg.signal, 360, ecg.beats), 25, 40).signal
    signal[: 24 * 360] += 0.2 * np.sin(2 * np.pi * 11 / 360 * np.arange(24 * 360))
    signal[25 * 360 :] = signal[25 * 360] + 0.6 * (signal[25 * 360 :] - signal[25 * 360])
    assert detect(signal, 360, profile=profile).max() < 25 * 360


def test_a_dead_leads_last_bit_is_no_beat(profile):
    """Small artefacts first draw the thresholds down. Then the ADC moves by single steps."""
    rng = np.random.default_rng(0)
    signal = 0.008 * rng.integers(-1, 2, 600).repeat(25)
    signal[:2500] *= np.linspace(30, 1, 2500)
    assert detect(signal, 250, profile=profile).max(initial=0) < 2500


@pytest.mark.parametrize("height", [0.25, 1])
def test_a_minute_of_loud_noise_does_not_make_it_deaf(profile, height):
    ecg = synthetic_ecg(100, qrs_height=height, noise=0.005)
    ecg.signal[10 * 360 : 70 * 360] += np.random.default_rng(0).normal(0, 2, 60 * 360)
    assert errors(profile, ecg.beats, ecg.signal, 360, after=76) == []


@pytest.mark.slow
def test_real_standstills_are_silent_in_most_people(profile):
    cut = [
        with_standstill(load_record(database(folder) / name))
        for folder in ("mitdb", "svdb", "qtdb")
        for name in records("choose")[folder]
    ]
    assert np.mean([stays_silent(record, profile) for record in cut]) >= 0.85


@pytest.mark.parametrize("height", [0.3, 1])
@pytest.mark.parametrize("seconds", [0.8, 20])
def test_tall_beats_do_not_make_it_deaf(profile, height, seconds):
    ecg = synthetic_ecg(80, qrs_height=height, noise=0.005)
    ecg.signal[30 * 360 : round((30 + seconds) * 360)] *= 8
    assert errors(profile, ecg.beats, ecg.signal, 360, after=35 + seconds) == []


@pytest.mark.parametrize(("height", "followed"), [(0.1, False), (0.6, True)])
def test_a_far_greater_fall_needs_a_reset_unless_the_beats_are_tall(profile, height, followed):
    ecg = synthetic_ecg(90, noise=0.002)
    signal = ecg.signal * np.where(np.arange(len(ecg.signal)) < 60 * 360, 4, height)
    assert (errors(profile, ecg.beats, signal, 360, after=65) == []) == followed
    signal[55 * 360 : 67 * 360] = np.nan  # `detect` resets the core after so long a gap
    assert errors(profile, ecg.beats, signal, 360, after=69) == []


@pytest.mark.parametrize("pause", [1.5, 3, 10])
def test_pause_moves_lost_and_nothing_else(profile, pause):
    signal = stopped(360, 1, 12).signal
    usual, moved = (run(Config(profile=profile, pause=each), signal) for each in (None, pause))
    assert np.argmax(moved.lost) - np.argmax(usual.lost) == (pause - 3) * 360
    assert np.flatnonzero(moved.lost)[-1] == np.flatnonzero(usual.lost)[-1]
    assert np.array_equal(moved.amplitude, usual.amplitude)


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("ms", [55, 70, 120])
@pytest.mark.parametrize("shape", [(0, 1, 0), (0, -1, 0), (0, 0.5, -0.5, 0)], ids=str)
def test_min_qrs_drops_complexes_of_its_size_and_keeps_far_larger_ones(profile, fs, ms, shape):
    time = np.arange(20 * fs) / fs % 0.8
    wave = np.interp(time, 0.6 + np.linspace(0, ms / 1000, len(shape)), shape)
    assert len(detect(0.2 * wave, fs, profile=profile, min_qrs=0.2)) == 0
    assert len(detect(0.8 * wave, fs, profile=profile, min_qrs=0.2)) == 25


@pytest.mark.filterwarnings("ignore:the signal swings")
@pytest.mark.parametrize("fs", [250, 360, 500])
@pytest.mark.parametrize("height", [3, -20, 200])
def test_pulses_of_one_sample_that_do_not_capture_are_no_beats(profile, fs, height):
    ecg = synthetic_ecg(40, fs, rate=35, noise=0.01)
    pulses = np.arange(fs // 3, 40 * fs, fs * 3 // 4)
    ecg.signal[pulses] += height
    found = score(ecg.beats, detect(ecg.signal, fs, profile=profile), fs)
    assert found.fp == 0
    # The largest can hide a beat on whose very peak they fall.
    assert all(height == 200 and abs(pulses - beat).min() < 0.02 * fs for beat in found.missed)


@pytest.mark.slow
def test_the_pacemaker_tests(profile):
    """Pulses of 2, 20 and 200 mV that last 0.5 and 2 ms, in each of the four ways."""
    names = {f"{mv} mV, {ms} ms" for mv in (2, -20, 200) for ms in (0.5, 2)}
    passed = [
        read(Model(config), case).passed
        for config in (Config(profile=profile, fs=fs) for fs in (250, 360, 500))
        for case in all_cases(config)
        if case.name in names
    ]
    assert len(passed) == 72
    assert sum(passed) >= {"robust": 66, "neural": 72}[profile]
