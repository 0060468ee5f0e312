import numpy as np
import pytest

from mamemi.golden.reduction import reduction

# (h, max, min), n.
WORKED = {
    "positive": ((50, 110, 90), 30),
    "negative": ((-50, 110, 90), -30),
    "one above the range": ((21, 110, 90), 1),
    "one below the range": ((-21, 110, 90), -1),
    "equal to the range": ((20, 110, 90), 0),
    "equal to minus the range": ((-20, 110, 90), 0),
    "stops at zero from above": ((5, 110, 90), 0),
    "stops at zero from below": ((-5, 110, 90), 0),
    "crossed trackers have no range": ((5, 50, 52), 5),
    "zero with no range": ((0, 50, 50), 0),
    "the widest range": ((-2047, 2051, -4), 0),
}


def model(rows):
    return reduction(*np.int32(rows).T.copy()).tolist()


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, n = WORKED[case]
    assert model([row]) == [n]
