import numpy as np
import pytest

from mamemi.golden.unify import unify

# (peak, valley), w.
WORKED = {
    "a positive peak": ((7, 0), 7),
    "a negative valley": ((0, -8), 8),
    "a negative peak": ((-7, 0), 0),
    "a positive valley": ((0, 8), 0),
    "no turn": ((0, 0), 0),
    "the lowest valley": ((0, -4094), 4094),
}


def model(rows):
    return unify(*np.int32(rows).T.copy()).tolist()


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, w = WORKED[case]
    assert model([row]) == [w]
