from dataclasses import fields, replace

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record
from mamemi.golden import detect
from mamemi.golden.config.robust import Tuning
from mamemi.training.robust import limits
from mamemi.training.robust.objective import run
from mamemi.training.robust.search import LADDERS, descend
from mamemi.training.split import part_of
from tests.cli import test_robust_accuracy as accuracy


def test_every_fitted_constant_is_on_its_ladder():
    assert {field.name for field in fields(Tuning)} - set(LADDERS) == {"advance"}
    assert all(getattr(Tuning(), name) in ladder for name, ladder in LADDERS.items())


def test_it_takes_the_steps_that_other_people_bear_out():
    def loss(tuning):
        return abs(tuning.t_wave - 0.44) + abs(tuning.first_pace - 0.5)

    start = Tuning(t_wave=0.3, first_pace=0.7)
    found = descend(start, loss, lambda tuning: -tuning.first_pace, tell=lambda message: None)
    assert found == replace(start, t_wave=0.44)


def test_it_stops_short_of_a_limit_and_says_so():
    def loss(tuning):
        return -tuning.t_wave

    told = []
    found = descend(
        Tuning(t_wave=0.3), loss, loss, lambda t: "nstdb" if t.t_wave > 0.4 else None, told.append
    )
    assert found == Tuning(t_wave=0.4)
    assert told[-1].endswith("but it breaks a limit: nstdb")


def test_it_knows_the_hard_records_of_the_tests_that_it_may_see():
    (hard,) = (m for m in accuracy.test_hard_records.pytestmark if m.name == "parametrize")
    seen = [case for case in hard.args[1] if part_of(*case[:2]) != "test"]
    assert [(*record, limit) for record, limit in limits.HARD_RECORDS.items()] == seen


@pytest.mark.slow
def test_a_broken_promise_is_named():
    assert "'qrs_height'" in limits.broken_limit(Tuning(first_height=2))


@pytest.mark.slow
def test_what_is_fitted_is_the_detector_itself():
    ecg = synthetic_ecg(30, 250, noise=0.15, seed=3)
    record = Record("noisy", ecg.signal, 250, ecg.beats)
    np.testing.assert_array_equal(run(record).pairs, record.score(detect(ecg.signal, 250)).pairs)
    assert (
        run(record, tuning=Tuning(advance=-0.04)).timing_error() > 20 > run(record).timing_error()
    )
