import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.golden.triangle import Triangle

# (before, centre, after), g.
WORKED = {
    "over the higher end, before": ((30, 100, 10), 70),
    "over the higher end, after": ((10, 100, 30), 70),
    "under the lower end, before": ((-30, -100, -10), -70),
    "under the lower end, after": ((-10, -100, -30), -70),
    "ends of the other sign add": ((-20, 100, -50), 120),
    "a rising slope": ((10, 100, 101), 0),
    "a falling slope": ((-10, -100, -101), 0),
    "a tie with an end": ((100, 100, 0), 0),
    "a zero centre over negative ends": ((-5, 0, -5), 0),
    "a zero centre under positive ends": ((5, 0, 5), 0),
    "the highest": ((-2047, 2047, -2047), 4094),
    "the lowest": ((2047, -2047, 2047), -4094),
}


def spaced(taps, beta):
    """A signal whose last sample has these three under the triangle."""
    n = [0] * (2 * beta + 1)
    n[::beta] = taps
    return n


def model(n, config):
    return Triangle(config.constants.beta)(np.int32(n)).tolist()


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    taps, g = WORKED[case]
    assert model(spaced(taps, 15), Config(profile="paper"))[-1] == g


def test_the_line_starts_as_zeros_and_delays_by_beta():
    assert model([9] + [0] * 40, Config(profile="paper")) == [0] * 15 + [9] + [0] * 25
