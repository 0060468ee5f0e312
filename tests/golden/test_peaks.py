import numpy as np
import pytest

from mamemi.golden.peaks import Peaks

# g, peak, valley.
WORKED = {
    "a peak, a sample late": ([1, 5, 2, 1], [0, 0, 5, 0], [0, 0, 0, 0]),
    "a valley, a sample late": ([-1, -5, -2, -1], [0, 0, 0, 0], [0, 0, -5, 0]),
    "a plateau counts once, at its end": ([5, 5, 5, 2], [0, 0, 0, 5], [0, 0, 0, 0]),
    "a flat bottom counts once": ([-5, -5, -5, 0], [0, 0, 0, 0], [0, 0, 0, -5]),
    "a ledge is no turn": ([3, 3, 6, 6, 9], [0] * 5, [0] * 5),
    "turns of either sign": ([5, 2, 4, -6, -3, -7], [0, 5, 0, 4, 0, -3], [0, 0, 2, 0, -6, 0]),
    "rail to rail": ([4094, -4094, 4094], [0, 4094, 0], [0, 0, -4094]),
}


def model(g):
    return [turns.tolist() for turns in Peaks()(np.int32(g))]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    g, *turns = WORKED[case]
    assert model(g) == turns
