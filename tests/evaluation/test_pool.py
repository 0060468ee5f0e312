import multiprocessing
import os
import time

import pytest

from mamemi.evaluation.pool import run_all


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order(jobs):
    steps = []
    results = run_all(abs, [-3, 1, -2], jobs=jobs, progress=lambda *step: steps.append(step))
    assert results == [3, 1, 2]
    assert steps == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_the_first_failure_stops_the_rest():
    others = set(multiprocessing.active_children())
    with pytest.raises(ValueError, match="non-negative"):
        run_all(time.sleep, [600, -1, 600, 600, 600, 600, 600], jobs=2)
    assert set(multiprocessing.active_children()) <= others


def test_a_dead_worker_is_an_error_not_a_hang():
    with pytest.raises(OSError, match="use fewer jobs"):
        run_all(os._exit, [1, 1], jobs=2)
