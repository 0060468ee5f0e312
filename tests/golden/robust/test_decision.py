"""The `robust` decision alone, on peaks whose fate is worked out by hand.

At 100 Hz: a QRS complex is 12 samples, a beat is confirmed after 23, and the signal is lost after
300. `level` starts at 80 and `pace` at 60. The RTL's tests share these cases.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.golden.results import FIELDS, blank_results
from mamemi.golden.robust.decision import Decision
from tests.signals import configs

CONFIG = Config(profile="robust", fs=100)
FIRST = {20: 800}  # then level = 800 and pace = 58: early to a gap of 39, timely after 51
# A stray of 700 makes noise 700 >> 3 = 87, which is 37 over a sixteenth of the level.
NOISE = FIRST | {35: 700}

# The peaks, the background, and the samples at which there are beats.
WORKED = {
    "nothing counts for 12 samples after reset": ({12: 900}, 0, []),
    "the 13th does": ({13: 900}, 0, [13]),
    "at the first threshold, a quarter of 80": ({13: 20}, 0, []),
    "above it": ({13: 21}, 0, [13]),
    "within the QRS complex, a quarter more replaces nothing": (FIRST | {32: 1000}, 0, [20]),
    "but more than that does": (FIRST | {32: 1001}, 0, [32]),
    "and outside it, anything higher": (FIRST | {33: 801}, 0, [33]),
    "an equal peak replaces nothing": (FIRST | {42: 800}, 0, [20]),
    "a higher one does, up to the last moment": (FIRST | {42: 801}, 0, [42]),
    "a peak is ignored while a beat is reported": (FIRST | {43: 2000}, 0, [20]),
    "and may be a beat just after": (FIRST | {44: 201}, 0, [20, 44]),
    "an early peak must pass a quarter of the level": (FIRST | {60: 200}, 0, [20]),
    "a later one, an eighth": (FIRST | {61: 101}, 0, [20, 61]),
    "but no less": (FIRST | {61: 100}, 0, [20]),
    "a quarter of the background adds to that": (FIRST | {61: 200}, 400, [20]),
    "and no more": (FIRST | {61: 201}, 400, [20, 61]),
    "noise counts eightfold for an early peak": (NOISE | {60: 200 + 8 * 37}, 0, [20]),
    "which can still pass": (NOISE | {60: 201 + 8 * 37}, 0, [20, 60]),
    "once for one that is nearly due": (NOISE | {72: 100 + 37}, 0, [20]),
    "which can pass too": (NOISE | {61: 101 + 37}, 0, [20, 61]),
    "and a quarter for a timely one": (NOISE | {73: 100 + 9}, 0, [20]),
    "which passes above that": (NOISE | {73: 101 + 9}, 0, [20, 73]),
    "a peak within the QRS complex is no noise": (FIRST | {32: 700, 60: 201}, 0, [20, 60]),
    "one just outside is": (FIRST | {33: 700, 60: 201}, 0, [20]),
    "so is a candidate that is replaced late": ({20: 700, 35: 800, 75: 201}, 0, [35]),
    "the level rises by an eighth, to 900": (FIRST | {80: 1600, 110: 225}, 0, [20, 80]),
    "and not further": (FIRST | {80: 1600, 110: 226}, 0, [20, 80, 110]),
    "it falls by a quarter, to 700": (FIRST | {80: 400, 110: 175}, 0, [20, 80]),
    "and not less": (FIRST | {80: 400, 110: 176}, 0, [20, 80, 110]),
    "but never below 40": ({70: 11, 170: 5}, 0, [70]),
    "it stands until the signal is lost": (FIRST | {321: 11}, 0, [20]),
    "and then starts again": (FIRST | {322: 11}, 0, [20, 322]),
}


def spread(peaks, background=0):
    w = np.zeros(max(peaks) + 30, np.int32)
    w[list(peaks)] = list(peaks.values())
    return w, np.full_like(w, background)


def model(w, background, config=CONFIG, *, trace=True, cut=0):
    decision, parts = Decision(config), []
    for part in (slice(cut), slice(cut, None)):
        out = blank_results(len(w[part]))
        signals = decision(w[part], background[part], out, trace=trace)
        parts.append({name: getattr(out, name) for name in FIELDS} | signals)
    return {
        name: np.concatenate([p[name] for p in parts]).astype(int).tolist() for name in parts[0]
    }


def beats(results):
    return (np.flatnonzero(results["beat"]) - CONFIG.refractory).tolist()


def at_beats(results, name):
    return np.compress(results["beat"], results[name]).tolist()


@st.composite
def peak_trains(draw, config):
    """Heights and backgrounds with ties and rails, spaced to meet each of the decision's times."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    top, usual = 2**config.height_bits - 1, 2 ** draw(st.integers(4, config.height_bits)) - 1
    times = [1, 2, config.qrs_width, config.refractory, config.first_pace, config.lost_after]
    odds = np.array([2, 2, 8, 4, 6, 0.4])
    gaps = rng.choice(times, 40, p=odds / odds.sum())
    gaps = np.where(rng.random(40) < 0.3, gaps * rng.random(40), gaps + rng.integers(-2, 3, 40))
    at = np.cumsum(gaps.astype(int).clip(1))
    w = np.zeros(at[-1] + config.refractory + 2, np.int32)
    w[at] = np.choose(rng.choice(4, 40, p=[0.4, 0.3, 0.25, 0.05]), [*_heights(rng, usual), top])
    level = draw(st.sampled_from([0, usual, 4 * top]))
    return w, rng.integers(0, level + 4, len(w), np.int32)


def _heights(rng, usual):
    return rng.integers(1, usual + 1, 40), rng.integers(1, usual // 8 + 2, 40), usual


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    peaks, background, expected = WORKED[case]
    assert beats(model(*spread(peaks, background))) == expected


def test_fields():
    results = model(*spread({20: 300, 25: 800, 100: 500, 1500: 90}))
    assert beats(results) == [25, 100, 1500]
    assert np.flatnonzero(results["trigger"]).tolist() == [20, 100, 1500]
    assert at_beats(results, "rr") == [0, 75, 1023]
    assert at_beats(results, "amplitude") == [800, 500, 90]
    assert np.flatnonzero(results["lost"]).tolist() == list(range(400, 1523))


def train(strays, *, spacing=80):
    """Beats of 800, each followed by a stray peak."""
    times = 20 + spacing * np.arange(len(strays))
    return dict.fromkeys(times.tolist(), 800) | dict(
        zip((times + 15).tolist(), strays, strict=True)
    )


def test_strays_that_vary_are_noise_until_two_beats_are_calm():
    # noise goes 87, 163, 230, 201, then 0; it marks the next beat when it is over 100.
    results = model(*spread(train([700, 0, 700, 700, 675, 675])))
    assert at_beats(results, "noisy") == [0, 0, 1, 1, 1, 0]


def test_strays_that_repeat_are_not_noise():
    assert not any(model(*spread(train([700] * 9)))["noisy"])


@pytest.mark.parametrize(("spacing", "pace"), [(30, 30), (100, 100), (250, 140)])
def test_pace_settles_at_the_interval_up_to_its_limit(spacing, pace):
    peaks = train([0] * 120, spacing=spacing)
    last = max(peaks) - 15
    thresholds = model(*spread(peaks | {last + 200: 0}))["threshold"][last:]
    assert thresholds.index(100, 5) == pytest.approx(max(pace * 11 / 16, 23) + 2, abs=3)


@settings(max_examples=200)
@given(configs(["robust"]), st.data())
def test_passing_over_uneventful_samples_changes_nothing(config, data):
    w, background = data.draw(peak_trains(config))
    quick = model(w, background, config, trace=False, cut=data.draw(st.integers(0, len(w))))
    traced = model(w, background, config)
    del traced["threshold"]
    assert quick == traced
