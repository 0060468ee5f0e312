from dataclasses import replace

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record, load_record
from mamemi.evaluation.disturbances import DISTURBANCES, add_noise, qrs_power, resample
from tests.support import database

ECG = synthetic_ecg(310, wander=0.2)
ECG.signal.flags.writeable = False  # no disturbance may change its input
RECORD = Record("a", ECG.signal, 360, ECG.beats, np.array([[3600, 7200]]))


def disturbed(key, record=RECORD):
    return DISTURBANCES[key][1](record)


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [("inverted", -1, -1), ("quarter", 0.25, 0.25), ("quadruple", 4, 4), ("drop", 1, 0.25)],
)
def test_gain_before_and_after_five_minutes(key, before, after):
    gain = np.where(np.arange(len(ECG.signal)) < 108_000, before, after)
    assert np.array_equal(disturbed(key).signal, gain * ECG.signal)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum(hz):
    spectrum = np.abs(np.fft.rfft((disturbed(f"hum{hz}").signal - ECG.signal)[:360])) / 180
    assert (spectrum.argmax(), spectrum.max()) == pytest.approx((hz, 0.3))


def test_spikes():
    signal = disturbed("spikes").signal
    changed = np.flatnonzero(signal != ECG.signal)
    assert changed.tolist() == [at + n for at in (36_000, 36_288, 36_576) for n in range(10)]
    assert set(signal[changed]) == {5}


@pytest.mark.parametrize("key", ["drop", "spikes"])
def test_a_record_too_short_to_disturb_says_so(key):
    assert "ends before" in disturbed(key, Record("a", ECG.signal[:3600], 360)).notes[0]
    assert not disturbed(key).notes


@pytest.mark.parametrize("fs", [128, 250, 500, 1000])
def test_resampling_gives_what_that_rate_would_have_recorded(fs):
    record = disturbed(f"fs{fs}", replace(RECORD, signal=ECG.signal + 300))
    direct = synthetic_ecg(310, fs, wander=0.2)
    assert record.fs == fs
    assert np.abs(record.signal - 300 - direct.signal).max() < 0.01
    assert np.abs(record.beats - direct.beats).max() <= 1 + fs / 720  # rounded at both rates
    assert record.flutter.tolist() == [[10 * fs, 20 * fs]]


def test_resampling_does_not_alias():
    tone = Record("a", np.sin(2 * np.pi * 110 / 360 * np.arange(3600)), 360)
    assert np.abs(resample(tone, 128).signal[20:-20]).max() < 0.01


@pytest.mark.parametrize(("snr", "amplitude"), [(0, 1), (20, 0.1)])
def test_at_0_db_a_sine_wave_is_as_tall_as_the_qrs(snr, amplitude):
    beats = np.arange(100, 36_000, 300)
    record = Record("a", 2.0 * np.isin(np.arange(36_000), beats), 360, beats)
    noise = Record("n", 7 + 3 * np.sin(2 * np.pi * 10 / 360 * np.arange(720)), 360)
    added = add_noise(record, noise, snr).signal - record.signal
    assert (added[-360:].min(), added[-360:].max()) == pytest.approx((-amplitude, amplitude))


def test_the_signal_is_measured_on_the_first_300_normal_beats():
    beats = np.arange(1, 901) * 100
    symbols = np.array(["V", "N"] * 450)
    signal = np.zeros(91_000)
    signal[beats] = np.where(symbols == "V", 4, np.where(beats <= 60_000, 2, 3))
    assert qrs_power(Record("a", signal, 360, beats, symbols=symbols)) == 2**2 / 8
    paced = Record("a", signal, 360, beats[::2], symbols=np.array(["/"] * 450))
    assert qrs_power(paced) == 4**2 / 8


def test_no_ratio_without_beats_or_noise():
    flat = Record("flat", np.zeros(3600), 360)
    with pytest.raises(ValueError, match="noise is flat"):
        add_noise(RECORD, flat, 0)
    with pytest.raises(ValueError, match="flat has no QRS"):
        add_noise(flat, RECORD, 0)


@pytest.mark.parametrize("name", ["118", "119"])
def test_snr_is_that_of_the_noise_stress_database(name):
    clean = load_record(database("mitdb") / name)
    ours = add_noise(clean, load_record(database("nstdb") / "em", annotator=None), 6)
    theirs = load_record(database("nstdb") / f"{name}e06")
    noisy = slice(110_000, 150_000)
    powers = [(each.signal - clean.signal)[noisy].var() for each in (ours, theirs)]
    assert abs(10 * np.log10(powers[0] / powers[1])) < 0.3
