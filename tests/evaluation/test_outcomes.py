import numpy as np
import pytest

from mamemi.evaluation import Record
from mamemi.evaluation.outcomes import Detection, Standing, judge, pooled

RECORD = Record("a", np.zeros(6000), 1000, np.array([1000, 2000, 3000, 4000]))


def marked():
    beats = np.array([1000, 1500, 2000, 2500, 3000])
    return Detection(beats, np.array([1500, 3000]), np.array([1080, 1540, 2081, 2540, 2990]))


def test_noise_marks_and_triggers():
    outcome = judge(RECORD, marked())
    assert outcome.noisy_share == 40
    assert outcome.unmarked_ppv == pytest.approx(200 / 3)
    assert outcome.trigger_ms.tolist() == [80, 81, -10, -1010]
    assert outcome.trigger_share == 50  # the missed beat counts against it


def test_plain_indices_are_a_detector_too_and_outcomes_pool():
    plain = judge(RECORD, [1000, 2000, 3000, 4000])
    assert (plain.score.der, plain.noisy_share, plain.trigger_share) == (0, 0, 0)
    both = pooled([plain, judge(RECORD, marked())])
    assert (both.score.tp, both.score.fp, both.score.fn) == (7, 2, 1)
    assert (both.noisy_tp, both.noisy_fp, both.trigger_share) == (1, 1, 25)


def test_a_record_is_bad_over_5_percent():
    record = Record("a", np.zeros(101_000), 1000, np.arange(1, 101) * 1000)
    outcomes = {str(missed): judge(record, record.beats[missed:]) for missed in (0, 5, 6)}
    outcomes["no beats"] = judge(Record("b", np.zeros(10), 1000), [])
    assert Standing(outcomes).bad_records == ["6"]
