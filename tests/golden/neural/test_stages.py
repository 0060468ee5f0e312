from dataclasses import replace

import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.golden.config.weights import Layer, Weights, load_weights
from mamemi.golden.neural.decision import Decision
from mamemi.golden.neural.features import Features
from mamemi.golden.neural.network import Convolution
from mamemi.golden.neural.resample import Resample
from mamemi.golden.neural.smooth import Smooth
from mamemi.golden.neural.trigger import Trigger
from mamemi.golden.results import blank_results


def ints(values):
    return np.array(values, np.int32)


@pytest.mark.parametrize("fs", [100, 128, 199.5, 360, 1000])
@pytest.mark.parametrize("gain", [75, 200, 333, 5000, 40_000])
def test_any_adc_gives_the_same_ticks(fs, gain):
    """A ramp of 25 mV/s rises 0.2 mV in a tick, of which the emphasis leaves half."""
    config = Config(profile="neural", fs=fs, bits=24, gain=gain)
    units = np.rint(np.arange(round(4 * fs)) / fs * 25 * gain) * 2.0**config.constants.shift
    ticks, samples = Resample(config)(Smooth(config)(ints(units))[1])
    assert len(ticks) == pytest.approx(500, abs=2)
    assert np.abs(samples - np.arange(len(ticks)) * fs / 125).max() < 0.01 * fs + 1
    assert ticks[20:].mean() == pytest.approx(0.1 * 512, rel=0.11)


def test_ticks_lie_between_samples_and_saturate():
    config = Config(profile="neural", fs=187.5)  # a tick every 1.5 samples
    ticks, samples = Resample(config)(ints([0, 0, 80, 0, 0, 0, 0, 9000, 0, -9000]))
    assert samples.tolist() == [0, 2, 3, 5, 6, 8, 9]
    assert ticks.tolist() == [0, 40, 20, -20, 0, 2047, -2047]


def test_features_are_logarithms_less_the_level():
    filters = ((0,) * 15 + (16,), (0,) * 15 + (-4,))
    features = Features(Weights(filters, (Layer(1, ((0,) * 9,), (0,)),), 0, 0))
    frames, ends = features(ints([0, 256, 3, 0] + [0, 0, 0, -97] + [0] * 11))
    assert ends.tolist() == [3, 7, 11, 15]
    # 256 is 7 octaves over the floor, or 112, and 97 is 5.5; the second filter has 2 fewer.
    assert frames.T.tolist() == [[112, -33, -112], [-24, -56, -112], [-112] * 3, [-112, -111, -111]]
    assert features(ints([0]))[1].tolist() == [0]


def test_a_layer_sums_three_frames_and_limits_the_sum():
    layer = Convolution(Layer(2, ((16, 8, -4), (18, 18, 18)), (1, 0)))
    out = layer(ints([[100, 0, 0, 2000, 0, 0]]))
    assert out.tolist() == [[101, 1, 51, 2001, 0, 1001], [112, 0, 112, 2047, 112, 2047]]


def test_one_trigger_for_each_steep_stretch():
    ticks = np.zeros(200, np.int32)
    ticks[[10, 12, 20, 60, 100]] = 200, -300, 250, 60, -200
    assert np.flatnonzero(Trigger()(ticks)).tolist() == [10, 100]


def decide(scores, lobes, frames=400):
    """Frames of 12 samples. `scores` maps a frame to its margin; `lobes` a sample to a height."""
    config = Config(profile="neural", fs=375, weights=replace(load_weights(), doubt=64))
    given, smooth = np.zeros(frames, np.int32), np.zeros(12 * frames, np.int32)
    out = blank_results(len(smooth))
    for frame, margin in scores.items():
        given[frame + 9] = config.constants.weights.threshold + margin
    for sample, height in lobes.items():
        smooth[sample + 3] = height  # the first sum's delay
    Decision(config)(given, np.arange(9, len(smooth), 12, dtype=np.int32), smooth, out)
    at = np.flatnonzero(out.beat)
    return (at - config.latency).tolist(), out.amplitude[at].tolist(), out.noisy[at].tolist()


def test_the_highest_score_of_a_few_frames_marks_its_peak():
    scores = {20: 100, 21: 300, 22: 200, 24: 250, 60: -64, 160: 200}
    assert decide(scores, {222: 900, 260: 500, 720: 400, 1910: -300}) == (
        [260, 1910],
        [500, 300],
        [False, False],
    )


def test_a_doubtful_score_marks_the_beats_of_the_next_two_seconds():
    frames = {20: 200, 28: -5, 70: 200, 130: 200, 170: 5}
    assert decide(frames, {12 * frame: 100 for frame in frames})[2] == [False, True, False, True]


@pytest.mark.parametrize(
    ("frame", "margin", "needed"), [(200, 200, 128), (160, 60, 256), (145, 60, 128)]
)
def test_the_floor_is_held_and_doubles_for_a_doubtful_beat_in_a_silence(frame, margin, needed):
    """Four sure beats raise it by 32 each."""
    sure = dict.fromkeys((20, 45, 70, 95), 200)
    for height in (needed, needed + 1):
        lobes = {12 * each: 4000 for each in sure} | {12 * frame: height}
        marks, *_ = decide(sure | {frame: margin}, lobes)
        assert (12 * frame in marks) == (height > needed)


def after(beats, frame, margin):
    """Whether a candidate is a beat, after sure ones in these frames."""
    scores = dict.fromkeys(beats, 200) | {frame: margin}
    marks, *_ = decide(scores, {12 * frame: 100 for frame in scores}, frames=frame + 40)
    return marks[-1] == 12 * frame


@pytest.mark.parametrize(
    ("usual", "interval", "needed"),
    [(25, 25, -63), (25, 50, -63), (25, 23, -63), (25, 18, -4), (25, 8, 65), (10, 8, -63)],
)
def test_an_early_beat_needs_a_higher_score(usual, interval, needed):
    beats = range(20, 300, usual)
    assert after(beats, beats[-1] + interval, needed)
    assert not after(beats, beats[-1] + interval, needed - 1)


@pytest.mark.parametrize("beats", [[], range(20, 200, 25)])
def test_no_beat_is_due_after_reset_or_a_silence(beats):
    def found(margin):
        scores = dict.fromkeys(beats, 200) | {300: margin}
        return 3600 in decide(scores, {12 * frame: 400 for frame in scores})[0]

    assert found(33)
    assert not found(32)


def test_missed_beats_hardly_slow_the_pace():
    assert after([*range(20, 200, 10), 240], 250, -63)


def test_the_pace_is_forgotten():
    assert after(range(10, 2000, 10), 2000, -63)
    assert not after(range(10, 2060, 10), 2060, -63)


def test_like_beats_keep_their_lobe():
    frames = range(20, 200, 20)
    lobes = {12 * frame + 10: -100 for frame in frames}
    lobes |= {12 * frame: 150 if frame < 100 else 60 for frame in frames}
    lobes[12 * 160] = 20
    marks, *_ = decide(dict.fromkeys(frames, 200), lobes)
    assert [mark % 12 for mark in marks] == [0] * 7 + [10, 0]
