"""What `robust` promises about whole signals. The RTL equals this model bit for bit."""

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, detect, to_codes
from tests.golden.behaviour import RATES, errors
from tests.support import real_codes


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [0.3, 1, 3])
def test_a_pause_has_no_beats_and_raises_lost(fs, height):
    ecg = synthetic_ecg(40, fs, qrs_height=height, pauses=[(15, 10)], noise=0.01, wander=0.1)
    assert errors("robust", ecg.beats, ecg.signal, fs) == []

    config = Config(profile="robust", fs=fs)
    results = Model(config).process(to_codes(ecg.signal, config))
    beats = np.flatnonzero(results.beat)
    last = np.argmax(np.diff(beats))
    raised = beats[last] - config.constants.refractory + 3 * fs
    assert np.flatnonzero(results.lost).tolist() == list(range(raised, beats[last + 1]))


@pytest.mark.parametrize("fs", [250, 360, 500, 1000])
@pytest.mark.parametrize("before", [0.16, 0.24, 0.28, 0.35])
@pytest.mark.parametrize("millivolts", [2, -20])
def test_atrial_pacing_spikes_are_no_beats(fs, before, millivolts):
    ecg = synthetic_ecg(20, fs, qrs_height=0.6, noise=0.01)
    for start in ecg.beats - round(before * fs):
        ecg.signal[start : start + max(fs // 500, 1)] += millivolts
    assert errors("robust", ecg.beats, ecg.signal, fs) == []


@pytest.mark.parametrize("fs", [250, 360, 1000])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("s_wave", [0.4, 0.7, 1, 1.3])
def test_the_mark_stays_on_one_lobe_while_their_heights_vary(fs, sign, s_wave):
    ecg, random = synthetic_ecg(60, fs, qrs_height=sign, noise=0.01), np.random.default_rng(0)
    lobe = np.exp(-0.5 * ((np.arange(round(0.08 * fs)) / fs - 0.04) / 0.01) ** 2)
    for beat in ecg.beats[:-1]:
        ecg.signal[beat : beat + len(lobe)] -= sign * s_wave * random.uniform(0.85, 1.15) * lobe
    late = (detect(ecg.signal, fs) - ecg.beats)[:-1] / fs
    assert (abs(np.diff(late)) > 0.012).sum() <= 1  # it may move once, to the lobe that it keeps


@pytest.mark.parametrize("early", range(14, 60, 3))
def test_marks_are_on_the_r_peak_however_soon_the_first_one_comes(early):
    ecg = synthetic_ecg(12, noise=0.005)
    start = ecg.beats[1] - early
    found = detect(ecg.signal[start:], 360) + start
    assert len(found) == len(ecg.beats) - 1
    assert abs(found - ecg.beats[1:]).max() <= 3


@pytest.mark.parametrize("odd_beats", [1, 3])
def test_the_mark_returns_to_a_deep_s_wave_after_upward_beats(odd_beats):
    time = np.arange(20 * 360) / 360
    wave = np.interp(time % 0.6, [0.4, 0.425, 0.44, 0.465], [0, -2, -2, 0])
    found = detect(wave * np.where(time < 0.6 * odd_beats, -1, 1), 360)
    assert abs(found[odd_beats + 1 :] / 360 % 0.6 - 0.4325).max() < 0.02


@pytest.mark.parametrize("fs", [250, 360, 500, 1000])
@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("millivolts", [1, 2, 4, 8])
def test_heavy_hum_is_not_taken_for_pulses(fs, hz, millivolts):
    ecg = synthetic_ecg(20, fs, hum=millivolts, hum_hz=hz)
    wrong = errors("robust", ecg.beats, ecg.signal, fs)
    assert all(time > 19.97 and millivolts >= 4 for time in wrong)  # where the hum is cut short


@pytest.mark.parametrize("late", [4, 8, 12])
def test_a_beat_at_the_very_end_is_kept(late):
    ecg = synthetic_ecg(10, noise=0.005)
    assert len(detect(ecg.signal[: ecg.beats[8] + late], 360)) == 9


@pytest.mark.parametrize(
    ("rate", "max_rate", "fs"),
    [(260, 300, 128), (300, 300, 500), (330, 330, 250), (450, 500, 250), (800, 800, 1000)],
)
def test_counts_a_fast_heart_with_max_rate(rate, max_rate, fs):
    faster = rate / 180
    ecg = synthetic_ecg(60, fs / faster, rate=180, variability=0.08, noise=0.01)
    found = detect(ecg.signal, fs, max_rate=max_rate)
    assert len(found) == len(ecg.beats)
    assert abs(found - ecg.beats).max() <= 0.02 * fs
    assert len(detect(ecg.signal, fs)) < 0.8 * len(found)


def test_max_rate_refuses_a_signal_that_is_sampled_too_slowly():
    with pytest.raises(ValueError, match="needs a sample rate of at least 219 Hz, not 200"):
        detect(np.zeros(1000), 200, max_rate=800)


def test_a_dc_offset_and_a_wider_adc_change_nothing():
    config, wide = Config(profile="robust"), Config(profile="robust", bits=24, signed=True)
    codes = real_codes(config, 60)
    plain = Model(config).process(codes, signals=True)
    moved = Model(wide).process(codes - 1_234_567, signals=True)
    assert plain.beat.sum() > 60
    for name in ("smooth", "decision.threshold"):
        assert np.array_equal(plain.signals[name], moved.signals[name])
    assert np.array_equal(plain.amplitude, moved.amplitude)
