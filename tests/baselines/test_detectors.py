"""What every baseline must do, and the published figures on MIT-BIH."""

import functools

import numpy as np
import pytest

from mamemi.baselines import DETECTORS
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import load_record
from mamemi.evaluation.records import RECORDS
from mamemi.evaluation.scoring import score, total
from tests.support import database

# As printed, Zalabarria's conditions remove almost every beat.
WORKING = [name for name in DETECTORS if name != "zalabarria-printed"]


@pytest.mark.parametrize("name", WORKING)
@pytest.mark.parametrize(("fs", "sign"), [(128, 1), (250, -1), (360, 1), (512.5, 1), (2000, -1)])
def test_finds_each_beat_where_it_is(name, fs, sign):
    ecg = synthetic_ecg(40, fs, first_beat=0.7, noise=0.005, wander=0.1, seed=1)
    signal = sign * ecg.signal + 3
    before = signal.copy()
    beats = DETECTORS[name](signal, fs)
    result = score(ecg.beats, beats, fs)
    assert (result.fp, result.fn) == (0, 0)
    assert np.median(np.abs(result.timing_ms)) <= 30
    assert beats.dtype == np.int64
    assert (np.diff(beats) > 0).all()
    assert np.array_equal(signal, before)


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("seconds", [1, 30])
def test_a_flat_line_has_no_beats(name, seconds):
    beats = DETECTORS[name](np.full(seconds * 360, 0.37), 360)
    assert (len(beats), beats.dtype) == (0, np.int64)


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("samples", [360, 361, 1000, 3601])
def test_beats_in_noise_lie_inside_the_signal(name, samples):
    beats = DETECTORS[name](np.random.default_rng(samples).normal(size=samples), 360)
    assert ((beats >= 0) & (beats < samples)).all()
    assert (np.diff(beats) > 0).all()


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize(
    ("signal", "fs", "message"),
    [
        (np.zeros((2, 500)), 360, "one lead"),
        (np.zeros(100), 360, "a second or more"),
        (np.append(np.zeros(500), np.nan), 360, "sample 500 is not a number"),
        (np.zeros(500), 50, "fs must be .*100"),
    ],
)
def test_refusals(name, signal, fs, message):
    with pytest.raises(ValueError, match=message):
        DETECTORS[name](signal, fs)


@functools.cache
def record(name, channel):
    return load_record(database("mitdb") / name, channel=channel)


def paper_records(name):
    names = RECORDS["mitdb"]
    if name.startswith("wapid"):
        return [record(each, channel) for each in names[:22] for channel in (0, 1)]
    if name.startswith("cwt"):
        left_out = ("207", *names[8:17], *names[19:23], *names[38:])
        names = [each for each in names if each not in left_out]
        assert len(names) == 24
    return [record(each, 0) for each in names]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "se", "ppv"),
    [
        ("skrlic", 99.59, 99.58),
        ("skrlic-integer", 99.59, 99.58),
        ("skrlic-min200", 97.25, 98.97),
        ("skrlic-twave", 99.39, 99.62),
        ("zalabarria", 99.54, 99.60),
        ("cwt", 99.65, 99.79),
        ("cwt-td", 97.32, 99.60),
        ("cwt-dwt", 98.51, 96.96),
        ("wapid", 87.92, 98.16),
        ("wapid-classic", 93.01, 97.73),
    ],
)
def test_within_half_a_point_of_the_paper(name, se, ppv):
    result = total(
        score(each.beats, DETECTORS[name](each.signal, each.fs), each.fs, flutter=each.flutter)
        for each in paper_records(name)
    )
    assert result.se >= se - 0.5
    assert result.ppv >= ppv - 0.5
