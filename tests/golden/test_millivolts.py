import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation.scoring import score
from mamemi.golden import PROFILES, Config, Model, detect, feed
from mamemi.golden.millivolts import find_beats, to_codes
from mamemi.sim import simulator
from tests.support import real_codes


@functools.cache
def ecg(fs=360, seconds=30):
    return synthetic_ecg(seconds, fs, first_beat=0.8, seed=1)


def errors(reference, found, fs=360):
    result = score(reference, found, fs)
    return result.fp + result.fn


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_millivolts_give_the_results_of_their_raw_codes(profile, dtype):
    config = Config(profile=profile)
    codes = real_codes(config)
    results = Model(config).process(np.r_[codes, codes[-1:].repeat(config.latency)])
    at = np.flatnonzero(results.beat)
    at = at[at >= config.latency]
    beats = find_beats(((codes - 1024) / 200).astype(dtype), 360, profile=profile)
    assert len(at) > 300
    assert beats.index.tolist() == (at - config.latency).tolist()
    assert np.rint(beats.amplitude * 200).tolist() == results.amplitude[at].tolist()
    assert beats.noisy.tolist() == results.noisy[at].tolist()
    assert beats.rr.tolist() == [0, *np.diff(at)]
    triggers = np.flatnonzero(results.trigger)
    deadlines = at - config.latency + config.constants.trigger_delay
    assert beats.trigger.tolist() == [triggers[triggers < k][-1] for k in deadlines]


@pytest.mark.parametrize("fs", [64, 360, 2500])
def test_the_block_size_makes_no_difference(fs, monkeypatch):
    signal = ecg(fs).signal.copy()
    signal[3 * fs : 4 * fs] = signal[10 * fs : 15 * fs] = signal[::101] = np.nan
    whole = find_beats(signal, fs)
    monkeypatch.setattr(feed, "_BLOCK", 97)
    pieces = find_beats(signal, fs)
    assert len(whole) > 20
    for name in ("index", "rr", "amplitude", "trigger", "gaps"):
        assert np.array_equal(getattr(whole, name), getattr(pieces, name)), name


def test_the_rtl_is_an_engine_too():
    signal = ecg(100).signal[:900].copy()
    signal[300:650] = np.nan
    beats = find_beats(signal, 100, engine=functools.partial(simulator, engine="amaranth"))
    assert len(beats) > 3
    assert beats.index.tolist() == detect(signal, 100).tolist()


@pytest.mark.parametrize("offset", [300, -5e4, 1e9])
def test_a_dc_offset_changes_nothing(offset):
    signal = np.rint(ecg().signal * 200) / 200
    assert detect(signal + offset, 360).tolist() == detect(signal, 360).tolist()


def test_a_beat_just_before_the_end_is_found():
    last = ecg().beats[10]
    assert abs(detect(ecg().signal[: last + 25], 360)[-1] - last) <= 3


@pytest.mark.parametrize("fs", [50, 64, 99.5, 100, 512.4, 1000, 1024, 2000, 44100])
def test_positions_are_in_the_signals_own_samples(fs):
    source = ecg(1000, 10)
    signal = np.interp(np.arange(int(10 * fs)) / fs, np.arange(10_000) / 1000, source.signal)
    beats = find_beats(signal, fs)
    assert (beats.config.fs == fs) == (100 <= fs <= 1000)
    np.testing.assert_allclose(beats.index / fs, source.beats / 1000, atol=0.012 + 1 / fs)


@pytest.mark.parametrize("seconds", [0.2, 0.7, 2, 12])
@pytest.mark.parametrize("mark", [np.nan, np.inf])
def test_a_gap_keeps_its_place_and_holds_no_beat_or_interval(seconds, mark):
    reference, signal = ecg().beats, ecg().signal.copy()
    start = reference[8] + 100
    stop = start + round(seconds * 360)
    signal[start:stop] = mark
    signal[stop:] += 0.5
    beats = find_beats(signal, 360)
    assert beats.gaps.tolist() == [[start, stop]]
    assert errors(reference[(reference < start) | (reference >= stop)], beats.index) <= 1
    after = np.searchsorted(beats.index, start)
    assert beats.index[after] >= stop
    assert np.flatnonzero(beats.rr == 0).tolist() == [0, after]
    assert np.flatnonzero(np.isnan(beats.rates)).tolist() == [0, after]


def test_a_t_wave_after_a_gap_is_no_beat():
    source = synthetic_ecg(30, 360, t_height=0.35, seed=1)
    stop = source.beats[15] + 40
    source.signal[stop - 1000 : stop] = np.nan
    reference = source.beats[np.isfinite(source.signal[source.beats])]
    assert errors(reference, detect(source.signal, 360)) == 0


@pytest.mark.parametrize("every", [3, 50])
def test_dropouts_cost_no_beats_and_leave_the_rate_known(every):
    signal = ecg().signal.copy()
    signal[::every] = signal[ecg().beats] = np.nan
    beats = find_beats(signal, 360)
    assert errors(ecg().beats, beats.index) == 0
    assert np.isfinite(signal[beats.index]).all()
    assert not beats.rr.any()
    assert np.isfinite(beats.rates[1:]).all()


def test_masked_samples_and_none_are_gaps():
    signal = np.ma.masked_array(ecg().signal, np.arange(len(ecg().signal)) // 1000 == 2)
    assert find_beats(signal, 360).gaps.tolist() == [[2000, 3000]]
    assert find_beats(signal.tolist(), 360).gaps.tolist() == [[2000, 3000]]


@given(
    st.lists(st.tuples(st.floats(), st.integers(1, 400)), max_size=30),
    st.sampled_from([30, 100, 360, 1000, 3000]),
    st.sampled_from(PROFILES),
)
def test_any_values_give_rising_positions_at_real_samples(runs, fs, profile):
    signal = np.concatenate([np.zeros(0), *(np.full(count, value) for value, count in runs)])
    index = find_beats(signal, fs, profile=profile).index
    assert (index >= 0).all()
    assert np.isfinite(signal[index]).all()
    assert (np.diff(index) > 0).all()


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("fs", [50, 360, 2000])
@pytest.mark.parametrize("signal", [[], [1], [0.1, 0.2], [np.nan] * 99, [512] * 9999])
def test_empty_short_and_flat_signals_give_no_beats(signal, fs, profile):
    beats = detect(signal, fs, profile=profile)
    assert beats.dtype == np.int64
    assert beats.tolist() == []


@pytest.mark.parametrize("factor", [1e-3, 200, 1000])
def test_other_units_get_a_warning(factor):
    with pytest.warns(UserWarning, match="millivolts"):
        detect(ecg().signal * factor, 360)


def test_the_input_is_left_alone_and_may_be_a_column():
    signal = ecg().signal.copy()
    signal[500] = np.nan
    signal.setflags(write=False)
    assert detect(signal[:, None], np.float32(360)).tolist() == detect(signal, 360).tolist()


@pytest.mark.parametrize(
    ("signal", "fs", "message"),
    [
        (np.zeros((9, 2, 2)), 360, "one lead, or samples by leads"),
        (np.zeros((9, 0)), 360, "one lead, or samples by leads"),
        (np.zeros((99, 13)), 360, "13 leads, and the most is 12: choose among"),
        (np.zeros((2, 99)), 360, "must be a column, so transpose it"),
        ([np.zeros(9), np.zeros(8)], 360, "leads have different lengths"),
        (1.0, 360, "one lead"),
        ("ecg.csv", 360, "real numbers"),
        ([1j], 360, "real numbers"),
        ([None, "x"], 360, "real numbers"),
        *(([0.0], fs, "at least 25 Hz") for fs in (0, -1, 1, np.nan, np.inf, None, "360", True)),
    ],
)
def test_refusals(signal, fs, message):
    with pytest.raises(ValueError, match=message):
        detect(signal, fs)


def test_codes_for_a_given_converter():
    config = Config(bits=10, gain=100)
    assert to_codes([7, 7, np.nan, 8, 7, 99, -99], config).tolist() == [
        *(512, 512, 562, 612, 512, 1023, 0)
    ]
    assert to_codes([0, 1, 0], config, fs=180).tolist() == [487, 537, 587, 537, 487, 487]
    assert to_codes([], config).tolist() == []
