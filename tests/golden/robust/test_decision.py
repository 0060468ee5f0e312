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
# sample 51, is early up to 54, and is timely from 71.
FIRST = {20: 800}
NOISE = FIRST | {52: 200}  # a peak of 200 that is no beat makes noise 200 >> 3 = 25
DOWN = {20: -800}
THREE = {20: 800, 100: 800, 180: 800}

# The peaks, the background, and the samples at which there are beats.
WORKED = {
    "a peak counts straight after reset": ({1: 900}, 0, [1]),
    "at the first threshold, an eighth of 80 and of the background": ({13: 20}, 80, []),
    "above it": ({13: 21}, 80, [13]),
    "an equal peak replaces nothing": (FIRST | {25: 800, 42: 800}, 0, [20]),
    "a higher one does, in the QRS complex": (FIRST | {25: 801}, 0, [25]),
    "and up to the last moment": (FIRST | {42: 801}, 0, [42]),
    "at first, an opposite lobe needs a quarter more": (FIRST | {32: -1000}, 0, [20]),
    "and no more than that": (FIRST | {32: -1001}, 0, [32]),
    "outside the complex it needs only to be higher": (FIRST | {33: -801}, 0, [33]),
    "after upward beats, a valley needs seven quarters of the peak": (
        FIRST | {90: 800, 94: -1400},
        0,
        [20, 90],
    ),
    "and then has the mark": (FIRST | {90: 800, 94: -1401}, 0, [20, 94]),
    "a peak needs three quarters of the valley": (FIRST | {90: -800, 94: 600}, 0, [20, 90]),
    "and then has it": (FIRST | {90: -800, 94: 601}, 0, [20, 94]),
    "after downward beats, the other way round": (DOWN | {90: 800, 94: -601}, 0, [20, 94]),
    "for peaks too": (DOWN | {90: -800, 94: 1400}, 0, [20, 90]),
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
    "where the T wave is, an eighth of the level and a quarter of the beat": (
        FIRST | {51: 300},
        0,
        [20],
    ),
    "are enough": (FIRST | {51: 301}, 0, [20, 51]),
    "an early peak must pass a quarter of the level": (FIRST | {54: 200}, 0, [20]),
    "from the end of the T wave on": (FIRST | {52: 201}, 0, [20, 52]),
    "a later one, an eighth": (FIRST | {55: 101}, 0, [20, 55]),
    "but no less": (FIRST | {55: 100}, 0, [20]),
    "an eighth of the background adds to that": (FIRST | {59: 150}, 400, [20]),
    "and no more": (FIRST | {59: 151}, 400, [20, 59]),
    "noise adds to what an early peak needs": (NOISE | {54: 200 + 25}, 0, [20]),
    "which can still pass": (NOISE | {54: 201 + 25}, 0, [20, 54]),
    "and to one that is nearly due": (NOISE | {70: 100 + 25}, 0, [20]),
    "half of it adds for a timely one": (NOISE | {71: 100 + 12}, 0, [20]),
    "which passes above that": (NOISE | {71: 101 + 12}, 0, [20, 71]),
    "five eighths of the level are enough for a timely peak": (FIRST | {71: 501}, 4000, [20, 71]),
    "but it takes that much": (FIRST | {71: 500}, 4000, [20]),
    "and an untimely one needs more": (FIRST | {70: 600}, 4000, [20]),
    "noise is remembered for 200 samples": (NOISE | {221: 101}, 0, [20]),
    "and no longer": (NOISE | {222: 101}, 0, [20, 222]),
    "it is learnt until then": (FIRST | {219: 100, 221: 101}, 0, [20]),
    "but not in a silence": (FIRST | {220: 100, 222: 101}, 0, [20, 222]),
    "a peak where the T wave is, is no noise": (FIRST | {50: 200, 59: 101}, 0, [20, 59]),
    "one just after is": (FIRST | {51: 200, 59: 101}, 0, [20]),
    "as is one just under half the level": (FIRST | {60: 399, 65: 401}, 2400, [20]),
    "but one of half the level may be a missed beat": (FIRST | {60: 400, 65: 401}, 2400, [20, 65]),
    "a peak below the noise leaves it": (NOISE | {60: 1, 70: 100 + 25}, 0, [20]),
    "a beat takes a sixteenth off it": (NOISE | {80: 800, 120: 100 + 23}, 0, [20, 80]),
    "rounded up": (NOISE | {80: 800, 120: 101 + 23}, 0, [20, 80, 120]),
    "the level rises by an eighth, to 900": (FIRST | {80: 1600, 110: 112 + 400}, 0, [20, 80]),
    "and not further": (FIRST | {80: 1600, 110: 113 + 400}, 0, [20, 80, 110]),
    "it falls by a half, to 600": (FIRST | {80: 400, 110: 75 + 100}, 0, [20, 80]),
    "and not less": (FIRST | {80: 400, 110: 76 + 100}, 0, [20, 80, 110]),
    "however low it is, a peak must pass 11": ({70: 12, 170: 11}, 0, [70]),
    "which this one does": ({70: 12, 170: 12}, 0, [70, 170]),
    "the level stands until the signal is lost": (FIRST | {321: 12}, 0, [20]),
    "and then starts again": (FIRST | {322: 12}, 0, [20, 322]),
    "10 over the floor, which two beats raised by 16 each": (THREE | {900: 42}, 0, [*THREE]),
    "and no higher": (THREE | {900: 43}, 0, [*THREE, 900]),
    "a beat after a silence leaves the floor": (THREE | {900: 43, 980: 32}, 0, [*THREE, 900]),
    "two lower it by 8": (THREE | {900: 43, 980: 33, 1060: 25}, 0, [*THREE, 900, 980, 1060]),
    "and by no more": (THREE | {900: 43, 980: 33, 1060: 24}, 0, [*THREE, 900, 980]),
    "a tall peak that is no beat takes a sixteenth off the noise": (
        NOISE | {60: 400, 65: 424},
        2400,
        [20, 65],
    ),
    "which leaves 23": (NOISE | {60: 400, 65: 423}, 2400, [20]),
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


def train(strays, *, spacing=80, height=700):
    """Beats of 800, each followed by so many stray peaks before it is confirmed."""
    peaks = {}
    for index, count in enumerate(strays):
        time = 20 + spacing * index
        peaks |= {time: 800} | dict.fromkeys(range(time + 13, time + 13 + count), height)
    return peaks


def test_six_tall_peaks_are_noise_and_each_beat_halves_the_count():
    # With the beats themselves, the count goes 5, 6, 4, 13, 15, 8, 5.
    results = model(*spread(train([4, 3, 0, 10, 10, 0, 0])))
    assert at_beats(results, "noisy") == [0, 1, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(("height", "noisy"), [(200, 0), (201, 1)])
def test_a_peak_is_tall_if_it_is_over_a_quarter_of_the_level(height, noisy):
    assert at_beats(model(*spread(train([0, 9], height=height))), "noisy") == [0, noisy]


def test_the_lobes_of_a_qrs_complex_are_no_clutter():
    assert not any(model(*spread(dict.fromkeys(range(21, 33), 700) | FIRST))["noisy"])


def floor_after(peaks):
    """From the threshold in the silence after these, which is 10 more."""
    return model(*spread(peaks | {max(peaks) + 400: 0}))["threshold"][-1] - 10


@pytest.mark.parametrize(
    ("heights", "floor"),
    [
        ([4000] * 40, 144 + 16),  # it stops once it is over 0.24 mV
        ([400] * 8, 80 - 8 + 2),  # it turns back before a rise can take it to a quarter of the beat
        ([400] * 8 + [4000] * 11, 74 + 2 + 2 * 10),  # and from then on rises by 2
    ],
)
def test_the_floor_follows_the_beats(heights, floor):
    assert floor_after({20 + 80 * n: height for n, height in enumerate(heights)}) == floor


def test_beats_in_noise_raise_the_floor_only_a_little():
    assert floor_after(train([10] * 9)) == 48


@pytest.mark.parametrize(
    ("spacing", "count", "pace"), [(40, 30, 40), (100, 60, 93), (250, 30, 55 + 29)]
)
def test_pace_falls_to_the_interval_but_rises_a_sample_a_beat(spacing, count, pace):
    peaks = train([0] * count, spacing=spacing)
    assert timely_from(peaks) == pace - pace // 8 + 2


def test_in_noise_pace_rises_as_fast_as_it_falls():
    pace = 55 + (135 - 55) // 8
    assert timely_from(train([9, 0], spacing=135)) == pace - pace // 8 + 2
    assert timely_from(train([8, 0], spacing=135)) == 56 - 56 // 8 + 2


def timely_from(peaks):
    """How long after the last peak a large background stops counting in full."""
    last = max(peaks)
    w, background = spread(peaks | {last + 200: 0})
    background[last + 5 :] = 4000
    return model(w, background)["threshold"][last:].index(500, 10)


@settings(max_examples=30)
@given(configs(["robust"]), st.data())
def test_how_the_peaks_are_cut_into_calls_changes_nothing(config, data):
    w, background = data.draw(peak_trains(config))
    cut = data.draw(st.integers(0, len(w)))
    assert model(w, background, config, cut=cut) == model(w, background, config)
