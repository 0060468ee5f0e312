import numpy as np
import pytest

from mamemi.evaluation.databases import Record
from mamemi.evaluation.harness import Detection, evaluate_record, pooled

RECORD = Record("a", np.zeros(6000), 1000, np.array([1000, 2000, 3000, 4000]))


def marking_detector(signal, fs):
    beats = np.array([1000, 1500, 2000, 2500, 3000])
    return Detection(beats, np.array([1500, 3000]), np.array([1080, 1540, 2081, 2540, 2990]))


def test_noise_marks_and_triggers():
    outcome = evaluate_record(RECORD, marking_detector)
    assert outcome.noisy_share == 40
    assert outcome.unmarked_ppv == pytest.approx(200 / 3)
    assert outcome.trigger_ms.tolist() == [80, 81, -10, -1010]
    assert outcome.trigger_share == 50  # the missed beat counts against it


def test_plain_indices_are_a_detector_too_and_outcomes_pool():
    plain = evaluate_record(RECORD, lambda signal, fs: [1000, 2000, 3000, 4000])
    assert (plain.score.der, plain.noisy_share, plain.trigger_share) == (0, 0, 0)
    both = pooled([plain, evaluate_record(RECORD, marking_detector)])
    assert (both.score.tp, both.score.fp, both.score.fn) == (7, 2, 1)
    assert (both.noisy_tp, both.noisy_fp, both.trigger_share) == (1, 1, 25)


def test_a_detector_s_refusal_names_the_record():
    with pytest.raises(ValueError, match="record a: invalid literal"):
        evaluate_record(RECORD, lambda signal, fs: int("x"))
