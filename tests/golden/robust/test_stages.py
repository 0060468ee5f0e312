"""Each filter stage of `robust` alone, on values worked out by hand. The RTL's tests share them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden.robust.background import Background
from mamemi.golden.robust.limiter import limiter
from mamemi.golden.robust.smooth import Smooth
from mamemi.golden.robust.spikes import Spikes
from mamemi.golden.robust.trackers import Trackers
from mamemi.golden.robust.triangle import Triangle
from tests.golden.robust.pinned import pinned
from tests.signals import configs, steps

DEFAULT = pinned()

# Windows of 7 and 6 samples, and 3 bits dropped between them. Two samples are passed over first.
SMOOTH = {
    "a level gives 0, however high": ([2047] * 20, [0] * 20),
    "the first window only fills": ([0, 800, 0, 0, 0, 0, 0], [0] * 7),
    "an impulse gives a trapezium": (
        [100] * 7 + [108] + [100] * 13,
        [0] * 7 + [1, 2, 3, 4, 5, 6, 6, 5, 4, 3, 2, 1, 0, 0],
    ),
    "the shift rounds down": ([100] * 7 + [99] + [100] * 3, [0] * 7 + [-1, -2, -3, -4]),
    "a period of 7 is cancelled": ([900, 0, 50, 2047, 3, 7, 1] * 4, [0] * 28),
}

SMOOTH = {case: ([0, 0, *x], [0, 0, *y]) for case, (x, y) in SMOOTH.items()}

# An eighth of the distance outward, a sixteenth inward, rounded down.
TRACKERS = {
    "up": ([160, 160], [20, 37], [10, 19]),
    "down": ([-160, -160], [-10, -20], [-20, -38]),
    "between the two": ([1600, 150], [200, 196], [100, 103]),
    "small steps": ([7, -1], [0, -1], [0, -1]),
}

# At 360 Hz the output is 2 samples late. A bend under 6 is calm, and one of 48 is a pulse after 7
# calm samples. So is one of 256 after 8 under 48. The output then stands for 6.
CALM = [500] * 30
SPIKES = {
    "no pulse is known at first": ([500, 500, 500, 900, 500, 500], [500, 500, 500, 900]),
    "a slope is no bend": ([*range(0, 2000, 50)], [*range(0, 1900, 50)]),
    "a pulse vanishes": ([*CALM, 548, *CALM], [500] * 59),
    "either way": ([*CALM, 451, *CALM], [500] * 59),
    "a lower one does not": ([*CALM, 547, 500, 500, 500], [*CALM, 547, 500]),
    "nor does its foot stay": ([*CALM, 540, 600, 510, *CALM], [500] * 61),
    "it may ring": ([*CALM, 2047, 2047, 0, 300, 560, 510, *CALM], [500] * 64),
    "a step comes through late": (CALM + [600] * 8, [500] * 35 + [600]),
    "heavy hum passes": (
        [0, 500, 1500, 2000, 1500, 500] * 9,
        ([0, 500, 1500, 2000, 1500, 500] * 9)[:-2],
    ),
}
SPIKES = {case: (x, [0, 0, *y]) for case, (x, y) in SPIKES.items()}

# The median filter that the RTL offers besides, for pulses of up to 2 samples.
MEDIAN = {
    "the first two samples pass": ([900, 5, 5, 5], [900, 5, 5, 5]),
    "a pulse of one vanishes": ([5, 5, 5, 99, 5, 5, 5], [5] * 7),
    "so does one of two, either way": ([5, 5, 99, 98, 5, 5, 0, 1, 5, 5], [5] * 10),
    "one of three comes through late": ([5, 5, 9, 9, 9, 5, 5, 5], [5, 5, 5, 5, 9, 9, 9, 5]),
    "a slope comes through late": ([1, 1, 2, 3, 4, 5], [1, 1, 1, 1, 2, 3]),
}

# For beta = 2.
TRIANGLE = {
    "a peak has a valley on each side": ([8, 0, 0, 0, 0, 0], [-4, 0, 8, 0, -4, 0]),
    "a slope is nothing": ([2, 4, 6, 8, 10, 12], [-1, -2, -1, 0, 0, 0]),
    "the mean is rounded down": ([-3, 0, 3], [2, 0, -4]),
}

LIMITER = {0: 0, 1: 0, -1: -1, 15: 7, 16: 7, 999: 7, -16: -8, -15: -8, -14: -7, -17: -8, -999: -8}

# It starts at 2/3 mV, which is 262, and leaks at every 14th sample.
BACKGROUND = {
    "peaks add up, one sample late": ([5, 0, 7, 0], [262, 267, 267, 274]),
    "it leaks before it adds": ([0] * 13 + [100, 0], [262] * 14 + [262 - 32 + 100]),
    "it leaks again": ([0] * 29, [262] * 14 + [230] * 14 + [202]),
    "it saturates": ([2047] * 6, [262, 2309, 4356, 6403, 8191, 8191]),
}


def run(stage, values):
    return np.asarray(stage(np.array(values, np.int32))).tolist()


@pytest.mark.parametrize("case", SMOOTH)
def test_smooth(case):
    x, y = SMOOTH[case]
    assert run(Smooth(DEFAULT), x) == y


@given(configs(["robust"]), st.data())
def test_smooth_is_two_moving_sums_however_it_is_cut(config, data):
    (first, second), (between, after) = config.constants.windows, config.constants.smooth_shifts
    x = data.draw(steps(0, 2**config.constants.unit_bits - 1)) * first
    sums = np.convolve(x, np.ones(first, np.int64), "valid")
    sums = np.floor(np.r_[[0] * (first - 1), sums - sums[0]] / 2.0**between).astype(np.int64)
    expected = np.convolve(sums, np.ones(second, np.int64))[: len(x)] >> after
    skipped = [0] * config.constants.spike_width
    x, expected = skipped + x, np.r_[skipped, expected].astype(int)
    smooth, cut = Smooth(config), data.draw(st.integers(0, len(x)))
    assert run(smooth, x[:cut]) + run(smooth, x[cut:]) == expected.tolist()


@pytest.mark.parametrize("case", TRACKERS)
def test_trackers(case):
    x, *tracks = TRACKERS[case]
    assert run(Trackers(DEFAULT), x) == tracks


@pytest.mark.parametrize("case", SPIKES)
@pytest.mark.parametrize("cut", [0, 1, 3])
def test_spikes(case, cut):
    (x, y), spikes = SPIKES[case], Spikes(DEFAULT)
    assert run(spikes, x[:cut]) + run(spikes, x[cut:]) == y


@pytest.mark.parametrize(("pulse", "highest"), [(775, 775), (776, 520)])
def test_in_unrest_only_a_far_sharper_pulse_is_blanked(pulse, highest):
    assert max(run(Spikes(DEFAULT), [500, 520] * 15 + [pulse] + [520, 500] * 5)) == highest


@pytest.mark.parametrize(("calm", "highest"), [(9, 560), (10, 520)])
def test_the_calm_must_have_lasted(calm, highest):
    x = [500, 520] * 15 + [500] * calm + [560] + CALM
    assert max(run(Spikes(DEFAULT), x)) == highest


@pytest.mark.parametrize("case", TRIANGLE)
def test_triangle(case):
    n, g = TRIANGLE[case]
    assert run(Triangle(2), n) == g


def test_limiter():
    assert run(lambda n: limiter(n, 4), list(LIMITER)) == list(LIMITER.values())


@pytest.mark.parametrize("case", BACKGROUND)
def test_background(case):
    w, sums = BACKGROUND[case]
    assert run(Background(DEFAULT), w) == sums
