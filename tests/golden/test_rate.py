import numpy as np

from mamemi.golden import Config
from mamemi.golden.rate import mean_rate, rates
from mamemi.golden.results import flush_codes


def test_unknown_intervals_have_no_rate():
    np.testing.assert_equal(rates([0, 360, 180, np.nan], 360), [np.nan, 60, 120, np.nan])


def test_the_mean_is_of_intervals_not_of_rates():
    assert mean_rate([0, 360, 180, np.nan], 360) == 80
    assert mean_rate([0], 360) is mean_rate([], 360) is None


def test_a_recording_is_finished_by_its_last_code():
    assert flush_codes([1, 2, 3], Config()).tolist() == [3] * 99
    assert not len(flush_codes([], Config()))
