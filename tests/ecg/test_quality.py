"""Unusable stretches and pauses, in real ECG of which some seconds are replaced."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from mamemi.ecg import Recording
from mamemi.ecg.findings import Findings
from mamemi.ecg.quality import assess
from mamemi.ecg.spans import common, joined, runs, without
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record, load_record
from mamemi.evaluation.disturbances import standstill
from mamemi.golden import detect, find_beats
from tests.support import database, real_ecg

FS = 360
CHANGED = slice(20 * FS, 40 * FS)
T = np.arange(20 * FS) / FS
NO_GAPS = np.zeros((0, 2), np.int64)
BOTH = pytest.mark.parametrize("profile", ["robust", "neural"])


def ecg():
    return real_ecg()[120 * FS : 180 * FS].copy()


def noise(low, high, size):
    white = np.random.default_rng(0).normal(size=len(T))
    band = sosfilt(butter(2, [low, high], "band", fs=FS, output="sos"), white)
    return size * band / band.std()


def findings_of(signal, profile, fs=FS):
    recording = Recording(signal=signal.astype(np.float32), fs=fs, name="test")
    return Findings(recording, find_beats(signal, fs, profile=profile))


NO_ECG = {
    "flat": lambda: 0 * T,
    "rail": lambda: 5 + noise(1, 100, 0.004),
    "clipped hum": lambda: (30 * np.sin(2 * np.pi * 50.03 * T)).clip(-5, 5),
    "softly clipped hum": lambda: 5 * np.tanh(6 * np.sin(2 * np.pi * 50 * T)) + noise(1, 99, 0.02),
    "hum": lambda: np.sin(2 * np.pi * 60 * T) + noise(1, 100, 0.01),
    "motion": lambda: noise(0.5, 8, 0.8),
    "muscle": lambda: noise(15, 120, 0.3),
    "flutter": lambda: (
        np.sin(2 * np.pi * 5.5 * T) + 0.3 * np.sin(2 * np.pi * 11 * T) + noise(1, 9, 0.1)
    ),
    "fibrillation": lambda: noise(4, 6, 0.4),
}


@BOTH
@pytest.mark.parametrize("name", NO_ECG)
def test_a_stretch_without_ecg_is_named_and_left_out_of_the_rate(name, profile):
    signal = ecg()
    intervals = np.diff(beats := detect(signal, FS))
    kept = intervals[(beats[1:] < CHANGED.start) | (beats[:-1] > CHANGED.stop)]
    signal[CHANGED] = NO_ECG[name]()
    found = findings_of(signal, profile)
    np.testing.assert_allclose(found.unusable / FS, [[20, 40]], atol=2)
    assert found.usable_share == pytest.approx(2 / 3, abs=0.05)
    assert found.heart_rate == pytest.approx(60 * FS / kept.mean(), rel=0.04)
    assert not len(found.pauses)
    assert not any("--max-rate" in warning for warning in found.warnings)


@BOTH
@pytest.mark.parametrize("name", NO_ECG)
def test_too_little_usable_ecg_gives_no_rate(name, profile):
    found = findings_of(np.r_[ecg()[: 10 * FS], NO_ECG[name](), NO_ECG[name]()], profile)
    assert found.heart_rate is None
    assert not any("--max-rate" in warning for warning in found.warnings)


@pytest.mark.parametrize("extra", ["nothing", "pulses", "hum", "wander"])
@pytest.mark.parametrize("stop", [40, 60])
def test_a_standstill_is_a_pause_from_beat_to_beat(stop, extra):
    whole = synthetic_ecg(60, FS, noise=0.01, wander=0.4 * (extra == "wander"))
    record = standstill(Record("", whole.signal, FS, whole.beats), 20, stop)
    signal = record.signal + (extra == "hum") * 0.3 * np.sin(np.arange(60 * FS) * np.pi / 3.6)
    signal[100::290] += 20 * (extra == "pulses")
    found = assess(signal, FS, record.beats, NO_GAPS, 3)
    marks = np.r_[record.beats, len(signal)]
    longest = np.diff(marks).argmax()
    assert found.pauses.tolist() == [marks[longest : longest + 2].tolist()]
    assert not len(found.unusable)


def test_a_pause_ends_where_noise_begins():
    whole = synthetic_ecg(60, FS, rate=60, variability=0, pauses=[(10, 30)], noise=0.01)
    whole.signal[CHANGED] += noise(0.5, 8, 0.8)
    found = assess(whole.signal, FS, whole.beats, NO_GAPS, 3)
    np.testing.assert_allclose(found.pauses / FS, [[9.6, 20]], atol=1)
    np.testing.assert_allclose(found.unusable / FS, [[20, 40]], atol=1)


def test_a_quiet_line_after_a_jolt_is_no_pause():
    whole = synthetic_ecg(60, FS, pauses=[(20, 20)], noise=0.01)
    whole.signal[CHANGED] += 6 * (np.exp(-T / 0.2) - np.exp((T - 20) / 0.2))
    found = findings_of(whole.signal, "robust")
    np.testing.assert_allclose(found.unusable / FS, [[20, 40]], atol=1.5)
    assert not len(found.pauses)


@BOTH
@pytest.mark.parametrize(
    "options",
    [{"bigeminy": True}, {"variability": 0.4, "rate": 110}, {"ectopic": 0.3}, {"rate": 30}],
    ids=str,
)
def test_odd_rhythms_are_usable(options, profile):
    found = findings_of(synthetic_ecg(40, FS, noise=0.03, wander=0.5, **options).signal, profile)
    assert (found.usable_share, len(found.pauses)) == (1, 0)


def test_a_wide_tachycardia_is_usable_unless_it_is_miscounted():
    signal, beats = ecg(), detect(ecg(), FS)
    signal[CHANGED] = np.cos(2 * np.pi * 3 * T) + noise(1, 40, 0.02)
    others = beats[(beats < CHANGED.start - 50) | (beats > CHANGED.stop)]
    for step, stretches in ((FS // 3, 0), (2 * FS // 3, 1)):
        marks = np.sort(np.r_[others, CHANGED.start : CHANGED.stop : step])
        assert len(assess(signal, FS, marks, NO_GAPS, 3).unusable) == stretches


def test_one_usable_lead_is_enough():
    first, second = ecg(), -ecg()
    first[10 * FS : 30 * FS], second[20 * FS : 40 * FS] = noise(0.5, 8, 0.8), np.nan
    found = assess(np.column_stack((first, second)), FS, detect(ecg(), FS), NO_GAPS, 3)
    np.testing.assert_allclose(found.unusable / FS, [[20, 30]], atol=1.5)


@BOTH
def test_real_noise_gets_no_rate_and_real_arrhythmias_stay_usable(profile):
    motion = load_record(database("nstdb") / "em", annotator=None)
    found = findings_of(motion.signal, profile)
    assert found.heart_rate is None and found.usable_share < 0.05
    for name in ("106", "201", "107"):  # bigeminy, fibrillation, pacing
        record = load_record(database("mitdb") / name)
        assert findings_of(record.signal, profile).usable_share > 0.99, name


def test_spans_agree_with_flags():
    rng = np.random.default_rng(0)
    for a, b in rng.random((200, 2, 12)) < rng.random((200, 2, 1)):
        assert joined(runs(a), runs(b)).tolist() == runs(a | b).tolist()
        assert common(runs(a), runs(b)).tolist() == runs(a & b).tolist()
        assert without(runs(a), runs(b)).tolist() == runs(a & ~b).tolist()


@pytest.mark.parametrize("fs", [25, 128, 2000])
def test_any_beats_in_any_signal_give_stretches_in_order(fs):
    rng = np.random.default_rng(fs)
    for seconds in (0.1, 1, 4, 9, 30) * 6:
        made = synthetic_ecg(seconds, fs, noise=0.01 * rng.integers(2), seed=rng.integers(99))
        signal, beats = made.signal.astype(np.float32), made.beats
        for filler in rng.choice([np.nan, np.inf, 0, 1e30, -5], 2):
            start, stop = np.sort(rng.integers(len(signal) + 1, size=2))
            signal[start:stop], beats = filler, beats[(beats < start) | (beats >= stop)]
        found = assess(signal, fs, beats, runs(~np.isfinite(signal)), rng.choice([0.4, 1.5, 10]))
        spans = np.concatenate((found.unusable, found.pauses))
        edges = np.r_[0, spans[np.argsort(spans[:, 0])].ravel(), len(signal)]
        assert (np.diff(edges) >= 0).all() and (np.diff(spans) > 0).all()


@pytest.mark.parametrize("fs", [100, 128, 1000, 4000])
def test_a_pause_at_other_rates_and_across_a_dropout(fs):
    made = synthetic_ecg(30, fs, rate=60, variability=0, pauses=[(10, 5)], noise=0.02)
    made.signal[12 * fs : 12 * fs + fs // 10] = np.nan
    found = findings_of(made.signal, "robust", fs)
    np.testing.assert_allclose(found.pauses / fs, [[9.6, 15.6]], atol=0.02)
    assert not len(found.unusable)


@pytest.mark.parametrize("stopped", [True, False])
def test_counted_p_waves_get_no_rate_but_a_signal_that_shrinks_does(stopped):
    whole = synthetic_ecg(60, FS, noise=0.003)
    signal, beats = whole.signal, whole.beats.copy()
    if stopped:
        signal = standstill(Record("", signal, FS, beats), 20, 40).signal
        beats[(beats >= CHANGED.start) & (beats < CHANGED.stop)] -= round(0.15 * FS)
    else:
        signal[CHANGED] /= 8
    found = assess(signal, FS, beats, NO_GAPS, 3)
    np.testing.assert_allclose(found.unusable / FS, np.tile([20, 40], (+stopped, 1)), atol=1)
