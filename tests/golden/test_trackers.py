import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.golden.trackers import Trackers

# x, max, min: outward by 4, inward by 2.
WORKED = {
    "both start at the first sample": ([700], [700], [700]),
    "step up": ([100, 200, 200, 200], [100, 104, 108, 112], [100, 102, 104, 106]),
    "step down": ([100, 0, 0, 0], [100, 98, 96, 94], [100, 96, 92, 88]),
    "a tie pushes outward": ([50] * 5, [50, 54, 52, 50, 54], [50, 46, 48, 50, 46]),
    "they cross": ([50, 51, 51, 51, 51], [50, 54, 52, 50, 54], [50, 52, 48, 50, 52]),
    "below the bottom rail": ([1, 0, 0], [1, -1, 3], [1, -3, -1]),
    "above the top rail": ([2046, 2047, 2047], [2046, 2050, 2048], [2046, 2048, 2044]),
}


def model(x, config):
    return [track.tolist() for track in Trackers(config)(np.int32(x))]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    x, *tracks = WORKED[case]
    assert model(x, Config(profile="paper")) == tracks


def test_an_empty_chunk_is_not_the_first_sample():
    trackers = Trackers(Config(profile="paper"))
    trackers(np.int32([]))
    assert [track.tolist() for track in trackers(np.int32([9]))] == [[9], [9]]
