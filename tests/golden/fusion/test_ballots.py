"""What one lead adds to the vote of `neural`."""

import numpy as np

from mamemi.golden import Config
from mamemi.golden.fusion.neural import Doubt


def ballots(*scores):
    """At 375 Hz a frame has 12 samples."""
    complete = np.arange(12 * len(scores)) % 12 == 0
    doubt = Doubt(Config(profile="neural", fs=375))
    return doubt(np.array(scores, np.int32), complete)[1][11::12].tolist()


def test_a_sure_score_outweighs_a_firm_no_and_then_lingers():
    assert ballots(0, 300, 0, 0) == [-96, 300 + 96, 225, -96]


def test_it_counts_no_more_than_itself_after_a_doubtful_peak():
    assert ballots(128, 0, 0, 300) == [128, 96, -96, 300]
