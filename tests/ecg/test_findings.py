import re

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, square

from mamemi.ecg import Recording, read_recording
from mamemi.ecg.findings import Findings, clock, span
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import PROFILES
from mamemi.golden.config import DEFAULT_PROFILE
from mamemi.golden.millivolts import find_beats
from tests.support import real_ecg

FS = 360
T = np.arange(30 * FS) / FS
NOISE = np.random.default_rng(0).normal(size=len(T))


def findings_of(signal, profile=DEFAULT_PROFILE):
    recording = Recording(signal=signal.astype(np.float32), fs=FS, name="test")
    return Findings(recording, find_beats(signal, FS, profile=profile))


def band(low, high):
    noise = sosfilt(butter(2, [low, high], "band", fs=FS, output="sos"), NOISE)
    return 0.3 * noise / noise.std()


NO_ECG = {
    "white noise": lambda: 0.3 * NOISE,
    "drift": lambda: 0.1 * np.cumsum(NOISE),
    "muscle": lambda: band(20, 150),
    "eeg": lambda: band(1, 30),
    "alpha waves": lambda: band(8, 12),
    "hum": lambda: np.sin(2 * np.pi * 50 * T) + 0.02 * NOISE,
    "sine": lambda: np.sin(2 * np.pi * 3 * T),
    "square wave": lambda: square(7 * T) + 0.01 * NOISE,
    "pulse wave": lambda: 1.5 * np.sin(3.6 * T) ** 6 + 0.005 * NOISE,
    "three knocks": lambda: np.convolve(np.isin(T, (5, 6, 7)), np.hanning(20), "same"),
}


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", NO_ECG)
def test_other_signals_get_a_warning_and_no_heart_rate(name, profile):
    findings = findings_of(NO_ECG[name](), profile)
    assert findings.heart_rate is None
    assert findings.warnings and not findings.doubt


@pytest.mark.parametrize("start", range(0, 300, 30))
def test_ten_seconds_of_real_ecg_pass(start):
    findings = findings_of(real_ecg()[start * FS : (start + 10) * FS])
    assert 70 < findings.heart_rate < 130
    assert not findings.warnings


@pytest.mark.parametrize(
    "options", [{"rate": 35}, {"rate": 200}, {"bigeminy": True}, {"hum": 0.2, "noise": 0.05}]
)
def test_the_heart_rate_is_beats_over_time(options):
    ecg = synthetic_ecg(30, FS, first_beat=0.8, **options)
    expected = 60 * FS / np.diff(ecg.beats).mean()
    assert findings_of(ecg.signal).heart_rate == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("filler", "silent"), [(0, True), (np.nan, False)])
def test_lost_signal_does_not_slow_the_heart_rate(filler, silent):
    signal = synthetic_ecg(60, FS, rate=60).signal
    signal[20 * FS : 40 * FS] = filler
    findings = findings_of(signal)
    assert findings.heart_rate == pytest.approx(60, abs=2)
    assert [text.startswith("no beats for 2") for text in findings.warnings] == [True] * silent


def test_clock():
    assert [clock(s) for s in (0.0278, 8, 599.6, 86400)] == ["0.028 s", "8 s", "10:00", "24:00:00"]


def test_a_short_span_shows_its_length():
    spans = [span(*ends) for ends in ((8, 10), (451, 451.012), (451, 453.5), (451, 470), (0, 1e-4))]
    assert spans == [
        "8 s to 10 s",
        "12 ms at 07:31",
        "2.5 s at 07:31",
        "07:31 to 07:50",
        "0.1 ms at 0 s",
    ]


@pytest.mark.parametrize(("fs", "hz"), [(250, 60), (128, 50), (100, 60), (360, 49.8), (2000, 50)])
def test_heavy_hum_is_named_and_hides_no_heart_rate(fs, hz):
    ecg = synthetic_ecg(15, fs, first_beat=0.8)
    hum = 6 * np.sin(2 * np.pi * hz * np.arange(len(ecg.signal)) / fs)
    recording = Recording(signal=(ecg.signal + hum).astype(np.float32), fs=fs, name="test")
    findings = Findings(recording, find_beats(ecg.signal, fs))
    assert findings.heart_rate == pytest.approx(72, rel=0.03)
    (warning,) = findings.warnings
    assert re.match(f"there is {round(hz)} Hz mains hum, 1?\\d times as large", warning)


def test_hum_does_not_set_the_scale_of_uncalibrated_values(tmp_path):
    ecg = synthetic_ecg(15, FS).signal
    np.save(tmp_path / "hum.npy", np.rint(100 * ecg + 600 * np.sin(2 * np.pi * 50 * T[: len(ecg)])))
    assert read_recording(tmp_path / "hum.npy", fs=FS).adc.gain == pytest.approx(100, rel=0.35)


def fast(rate, fs=1000, variability=0.01, **options):
    """A heart at this rate, with waves as much narrower than at 100 a minute."""
    signal = synthetic_ecg(rate / 8, fs * 100 / rate, rate=100, variability=variability).signal
    recording = Recording(signal=signal.astype(np.float32), fs=fs, name="test")
    return Findings(recording, find_beats(signal, fs, **options))


@pytest.mark.parametrize("rate", [260, 300, 450, 700])
def test_a_heart_beyond_the_limit_gets_a_warning_and_is_right_with_the_flag(rate):
    (warning,) = fast(rate).warnings
    shown, limit = map(int, re.search(r"about (\d+) times .* --max-rate (\d+)", warning).groups())
    assert shown == pytest.approx(rate, rel=0.03)
    helped = fast(rate, max_rate=limit)
    assert (helped.heart_rate, helped.warnings) == (pytest.approx(rate, rel=0.02), [])


def test_the_advice_suits_the_profile_and_the_rate():
    assert "give --profile robust --max-rate" in fast(300, profile="paper").warnings[0]
    assert fast(880).warnings[0].endswith("beats are missed: check --fs")


def test_a_right_reading_near_the_limit_gets_no_warning():
    signal = synthetic_ecg(30, 1000, rate=236, variability=0).signal
    findings = Findings(Recording(signal=signal, fs=1000, name="test"), find_beats(signal, 1000))
    assert (findings.heart_rate, findings.warnings) == (pytest.approx(236, abs=1), [])
