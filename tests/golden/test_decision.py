import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.golden.decision import Decision
from mamemi.golden.results import blank_results

# At 360 Hz a candidate's complex lasts 43 samples, and it is a beat after 97. While the last five
# heights are 100, their sum S is 500, the threshold 31 - 1 = 30, and the ceiling 62 + 7 = 69.
# Each case is {sample: w}, the triggers, and {R peak's sample: (rr, amplitude)}.
FIRST = {0: (0, 100)}
WORKED = {
    "1: at the threshold": ({0: 30}, [], {}),
    "1: over the threshold": ({0: 31}, [0], {0: (0, 31)}),
    # S = 600: the threshold is 37 - 2.
    "1: a tall beat raises it": ({0: 200, 97: 35, 98: 36}, [0, 98], {0: (0, 200), 98: (98, 36)}),
    "2: a higher peak replaces": ({0: 90, 96: 91}, [0], {96: (0, 91)}),
    "2: an equal one does not": ({0: 100, 20: 100}, [0], FIRST),
    "3: a peak at the very end": ({0: 100, 97: 200}, [0, 97], FIRST | {97: (97, 200)}),
    # rr = 1000: too early before 125 + 31.
    "4: too early": (
        {0: 100, 1000: 100, 1097: 100, 1155: 100},
        [0, 1000],
        FIRST | {1000: (1000, 100)},
    ),
    "4: late enough": (
        {0: 100, 1000: 100, 1156: 100},
        [0, 1000, 1156],
        FIRST | {1000: (1000, 100), 1156: (156, 100)},
    ),
    "5: under the noise plus threshold": ({0: 100, 44: 25, 96: 20, 200: 54}, [0], FIRST),
    "5: clear of the noise": (
        {0: 100, 44: 25, 96: 20, 200: 55},
        [0, 200],
        FIRST | {200: (200, 55)},
    ),
    "5: under the ceiling": ({0: 100, 44: 60, 50: 60, 200: 68}, [0], FIRST),
    "5: at the ceiling": ({0: 100, 44: 60, 50: 60, 200: 69}, [0, 200], FIRST | {200: (200, 69)}),
    "5: the complex is no noise": (
        {0: 100, 43: 25, 50: 25, 200: 31},
        [0, 200],
        FIRST | {200: (200, 31)},
    ),
    "5: a refused peak is noise too": ({0: 100, 44: 25, 50: 25, 200: 54, 300: 68}, [0], FIRST),
    "5: a replacement forgets noise": (
        {0: 90, 44: 25, 50: 25, 60: 100, 260: 31},
        [0, 260],
        {60: (0, 100), 260: (200, 31)},
    ),
    "5: noise is remembered": ({0: 100, 44: 25, 50: 25, 700: 31}, [0], FIRST),
    "5: and then forgotten": (
        {0: 100, 44: 25, 50: 25, 701: 31},
        [0, 701],
        FIRST | {701: (701, 31)},
    ),
    "rr saturates": ({0: 100, 4097: 100}, [0, 4097], FIRST | {4097: (4095, 100)}),
}


def heights(peaks):
    w = np.zeros(max(peaks) + 100, np.int32)
    w[list(peaks)] = list(peaks.values())
    return w


def model(w, config):
    """The results' columns, and the threshold."""
    out = blank_results(len(w))
    threshold = Decision(config)(np.int32(w), out)["threshold"]
    fields = {name: getattr(out, name).tolist() for name in ("beat", "rr", "amplitude", "trigger")}
    return fields | {"threshold": threshold.tolist()}


def events(out):
    beats = {t - 97: (out["rr"][t], out["amplitude"][t]) for t in np.flatnonzero(out["beat"])}
    return [np.flatnonzero(out["trigger"]).tolist(), beats]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    peaks, *expected = WORKED[case]
    assert events(model(heights(peaks), Config(profile="paper"))) == expected


def test_the_threshold_follows_the_last_five_beats():
    w = heights({0: 1124} | dict.fromkeys(range(200, 1200, 200), 200))
    threshold = model(w, Config(profile="paper"))["threshold"]
    # S is 500, then 1524, and 100 more with each beat until the tall one leaves: 1000.
    assert [threshold[t] for t in (96, 97, 297, 497, 697, 897, 1096, 1097)] == [
        *(30, 90, 95, 101, 107, 113, 113, 59)
    ]
