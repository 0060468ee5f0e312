import numpy as np
import pytest

from mamemi.golden.highpass import highpass

# (x, max, min), h.
WORKED = {
    "above the mean": ((150, 110, 90), 50),
    "below the mean": ((20, 110, 90), -80),
    "the mean rounds down": ((100, 101, 100), 0),
    "a negative mean rounds down": ((0, 3, -4), 1),
    "full scale up": ((2047, 3, -2), 2047),
    "full scale down": ((0, 2049, 2044), -2046),
}


def model(rows):
    return highpass(*np.int32(rows).T.copy()).tolist()


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, h = WORKED[case]
    assert model([row]) == [h]
