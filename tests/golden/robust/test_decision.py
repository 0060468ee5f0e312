"""The `robust` decision alone, on peaks whose fate is worked out by hand.

The constants are pinned, so that a refit leaves these cases alone. At 100 Hz a QRS complex is 12
samples, a beat is confirmed after 23, a T wave is over after 30, and the signal is lost after 300.
`level` starts at 80 and `pace` at 60. A negative height is a valley. The RTL's tests share these.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.golden.results import FIELDS, blank_results
from mamemi.golden.robust.decision import Decision
from tests.golden.robust.pinned import pinned
from tests.signals import configs

CONFIG = pinned(fs=100)
# Then level = 800 and pace = 55. The threshold lags a sample, so a peak is taken for a T wave up to
# sample 51, is early up to 58, and is timely from 71.
FIRST = {20: 800}
NOISE = FIRST | {35: 700}  # a stray of 700 makes noise 700 >> 3 = 87
DOWN = {20: -800}

# The peaks, the background, and the samples at which there are beats.
WORKED = {
    "nothing counts for 12 samples after reset": ({12: 900}, 0, []),
    "the 13th does": ({13: 900}, 0, [13]),
    "at the first threshold, a quarter of 80": ({13: 20}, 0, []),
    "above it": ({13: 21}, 0, [13]),
    "an equal peak replaces nothing": (FIRST | {25: 800, 42: 800}, 0, [20]),
    "a higher one does, in the QRS complex": (FIRST | {25: 801}, 0, [25]),
    "and up to the last moment": (FIRST | {42: 801}, 0, [42]),
    "at first, an opposite lobe needs a quarter more": (FIRST | {32: -1000}, 0, [20]),
    "and no more than that": (FIRST | {32: -1001}, 0, [32]),
    "outside the complex it needs only to be higher": (FIRST | {33: -801}, 0, [33]),
    "after upward beats, a valley needs twice the peak": (
        FIRST | {90: 800, 94: -1600},
        0,
        [20, 90],
    ),
    "and then has the mark": (FIRST | {90: 800, 94: -1601}, 0, [20, 94]),
    "a peak needs three quarters of the valley": (FIRST | {90: -800, 94: 600}, 0, [20, 90]),
    "and then has it": (FIRST | {90: -800, 94: 601}, 0, [20, 94]),
    "after downward beats, the other way round": (DOWN | {90: 800, 94: -601}, 0, [20, 94]),
    "for peaks too": (DOWN | {90: -800, 94: 1600}, 0, [20, 90]),
    "one odd beat leaves the polarity": (
        FIRST | {90: -800, 160: -800, 164: 601},
        0,
        [20, 90, 164],
    ),
    "two turn it": (
        FIRST | {90: 800, 160: -800, 230: -800, 300: -800, 304: 801},
        0,
        [20, 90, 160, 230, 300],
    ),
    "and two turn it back": (
        DOWN | {90: -800, 160: -800, 230: 800, 300: 800, 370: 800, 374: -801},
        0,
        [20, 90, 160, 230, 300, 370],
    ),
    "a peak is ignored while a beat is reported": (FIRST | {43: 2000}, 0, [20]),
    "and may be a beat just after": (FIRST | {44: 401}, 0, [20, 44]),
    "where the T wave is, a quarter of the beat is added": (FIRST | {51: 400}, 0, [20]),
    "and can": (FIRST | {51: 401}, 0, [20, 51]),
    "an early peak must pass a quarter of the level": (FIRST | {58: 200}, 0, [20]),
    "from the end of the T wave on": (FIRST | {52: 201}, 0, [20, 52]),
    "a later one, an eighth": (FIRST | {59: 101}, 0, [20, 59]),
    "but no less": (FIRST | {59: 100}, 0, [20]),
    "an eighth of the background adds to that": (FIRST | {59: 150}, 400, [20]),
    "and no more": (FIRST | {59: 151}, 400, [20, 59]),
    "noise adds to what an early peak needs": (NOISE | {58: 200 + 87}, 0, [20]),
    "which can still pass": (NOISE | {58: 201 + 87}, 0, [20, 58]),
    "and to one that is nearly due": (NOISE | {70: 100 + 87}, 0, [20]),
    "half of it adds for a timely one": (NOISE | {71: 100 + 43}, 0, [20]),
    "which passes above that": (NOISE | {71: 101 + 43}, 0, [20, 71]),
    "half the level is enough for a timely peak": (FIRST | {71: 401}, 4000, [20, 71]),
    "but it takes that much": (FIRST | {71: 400}, 4000, [20]),
    "and an untimely one needs more": (FIRST | {70: 600}, 4000, [20]),
    "noise is remembered for 200 samples": (NOISE | {221: 101}, 0, [20]),
    "and no longer": (NOISE | {222: 101}, 0, [20, 222]),
    "a peak within the QRS complex is no noise": (FIRST | {32: 700, 58: 201}, 0, [20, 58]),
    "one just outside is": (FIRST | {33: 700, 58: 201}, 0, [20]),
    "as is one near the end of the wait": (FIRST | {41: 700, 58: 201}, 0, [20]),
    "but not in its last sample": (FIRST | {42: 700, 58: 201}, 0, [20, 58]),
    "the level rises by a quarter, to 1000": (FIRST | {80: 1600, 110: 650}, 0, [20, 80]),
    "and not further": (FIRST | {80: 1600, 110: 651}, 0, [20, 80, 110]),
    "it falls by a quarter, to 700": (FIRST | {80: 400, 110: 275}, 0, [20, 80]),
    "and not less": (FIRST | {80: 400, 110: 276}, 0, [20, 80, 110]),
    "but never below 30": ({70: 11, 170: 3}, 0, [70]),
    "which is low enough for this": ({70: 11, 170: 4}, 0, [70, 170]),
    "it stands until the signal is lost": (FIRST | {321: 11}, 0, [20]),
    "and then starts again": (FIRST | {322: 11}, 0, [20, 322]),
}


def spread(peaks, background=0):
    w = np.zeros(max(peaks) + 30, np.int32)
    w[list(peaks)] = list(peaks.values())
    return w, np.full_like(w, background)


def model(w, background, config=CONFIG, *, cut=0):
    decision, parts = Decision(config), []
    for part in (slice(cut), slice(cut, None)):
        out = blank_results(len(w[part]))
        signals = decision(abs(w[part]), w[part] < 0, background[part], out)
        parts.append({name: getattr(out, name) for name in FIELDS} | signals)
    return {
        name: np.concatenate([p[name] for p in parts]).astype(int).tolist() for name in parts[0]
    }


def beats(results):
    return (np.flatnonzero(results["beat"]) - CONFIG.constants.refractory).tolist()


def at_beats(results, name):
    return np.compress(results["beat"], results[name]).tolist()


@st.composite
def peak_trains(draw, config):
    """Heights and backgrounds with ties and rails, spaced to meet each of the decision's times."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    top, usual = (
        2**config.constants.height_bits - 1,
        2 ** draw(st.integers(4, config.constants.height_bits)) - 1,
    )
    times = [
        1,
        2,
        config.constants.qrs_width,
        config.constants.refractory,
        config.constants.first_pace,
        config.constants.lost_after,
    ]
    odds = np.array([2, 2, 8, 4, 6, 0.4])
    gaps = rng.choice(times, 40, p=odds / odds.sum())
    gaps = np.where(rng.random(40) < 0.3, gaps * rng.random(40), gaps + rng.integers(-2, 3, 40))
    at = np.cumsum(gaps.astype(int).clip(1))
    w = np.zeros(at[-1] + config.constants.refractory + 2, np.int32)
    w[at] = np.choose(rng.choice(4, 40, p=[0.4, 0.3, 0.25, 0.05]), [*_heights(rng, usual), top])
    w[at] *= rng.choice([-1, 1], 40).astype(np.int32)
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


@pytest.mark.parametrize(
    ("spacing", "count", "pace"), [(40, 30, 40), (100, 60, 93), (250, 30, 55 + 29)]
)
def test_pace_falls_to_the_interval_but_rises_a_sample_a_beat(spacing, count, pace):
    peaks = train([0] * count, spacing=spacing)
    last = max(peaks) - 15
    thresholds = model(*spread(peaks | {last + 200: 0}))["threshold"][last:]
    timely_after = pace - pace // 8
    assert thresholds.index(100, 5) == timely_after - timely_after // 4 + 2


@settings(max_examples=30)
@given(configs(["robust"]), st.data())
def test_how_the_peaks_are_cut_into_calls_changes_nothing(config, data):
    w, background = data.draw(peak_trains(config))
    cut = data.draw(st.integers(0, len(w)))
    assert model(w, background, config, cut=cut) == model(w, background, config)
