import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from mamemi.evaluation import load_record
from mamemi.evaluation.scoring import PROTOCOLS, score, total
from mamemi.golden import detect
from tests.support import database


def counts(result):
    return result.tp, result.fp, result.fn


def test_pairs_errors_and_rates():
    result = score([100, 500, 900, 1300], [1291, 118, 700, 720, 500], 360)
    assert result.pairs.tolist() == [[100, 118], [500, 500], [1300, 1291]]
    assert (result.false.tolist(), result.missed.tolist()) == ([700, 720], [900])
    assert result.timing_ms == pytest.approx([50, 0, -25])
    assert (result.se, result.ppv, result.der) == (75, 60, 75)


@pytest.mark.parametrize(
    ("protocol", "fs", "window"),
    [
        ("paper", 360, 80),
        ("paper", 1000, 222),
        ("whole", 360, 54),
        ("whole", 128, 19),
        ("whole", 1000, 150),
        ("ec57", 250, 38),  # bxb rounds 37.5 up
        ("whole", 125, 19),
    ],
)
@pytest.mark.parametrize("side", [-1, 1])
def test_the_window_includes_its_edge(protocol, fs, window, side):
    beat = 400 * fs
    assert counts(score([beat], [beat + side * window], fs, protocol=protocol)) == (1, 0, 0)
    assert counts(score([beat], [beat + side * (window + 1)], fs, protocol=protocol)) == (0, 1, 1)


@pytest.mark.parametrize(
    ("protocol", "expected"), [("paper", (2, 3, 1)), ("whole", (2, 2, 1)), ("ec57", (1, 1, 0))]
)
def test_what_each_protocol_leaves_out(protocol, expected):
    reference, detected = [1000, 2000, 40_000], [1000, 3000, 40_000, 50_500, 60_000]
    result = score(reference, detected, 100, protocol=protocol, flutter=[(50_000, 51_000)])
    assert counts(result) == expected


def test_a_match_across_the_edge_of_what_is_left_out_is_no_error():
    assert counts(score([29_999], [30_001], 100, protocol="ec57")) == (0, 0, 0)
    assert counts(score([30_001], [29_999], 100, protocol="ec57")) == (1, 0, 0)
    assert counts(score([99], [101], 100, flutter=[(100, 200)])) == (1, 0, 0)


@settings(max_examples=200)
@given(*[st.lists(st.integers(0, 400), max_size=12)] * 2)
def test_crowded_beats_match_closest_first(reference, detected):
    result = score(reference, detected, 360)
    left, right, pairs = list(reference), list(detected), []
    for distance, a, b in sorted((abs(a - b), a, b) for a in reference for b in detected):
        if distance <= 54 and a in left and b in right:
            left.remove(a)
            right.remove(b)
            pairs.append([a, b])
    assert sorted(result.pairs.tolist()) == sorted(pairs)
    assert (result.missed.tolist(), result.false.tolist()) == (sorted(left), sorted(right))


def assert_agrees_with_wfdb(reference, detected, protocol):
    ours = score(reference, detected, 360, protocol=protocol)
    # wfdb's window does not include its edge.
    theirs = compare_annotations(reference, detected, PROTOCOLS[protocol].tolerance(360) + 1)
    assert ours.fp and ours.fn
    assert np.array_equal(ours.false, theirs.unmatched_test_sample)
    assert np.array_equal(ours.missed, theirs.unmatched_ref_sample)
    assert np.array_equal(ours.pairs[:, 1], theirs.matched_test_sample)


@pytest.mark.parametrize("protocol", ["whole", "paper"])
def test_agrees_with_wfdb_on_jittered_missed_and_extra_beats(protocol):
    rng = np.random.default_rng(0)
    reference = np.cumsum(rng.integers(250, 500, 2000))
    found = (reference + rng.integers(-90, 91, 2000))[rng.random(2000) > 0.1]
    detected = np.unique(np.concatenate((found, rng.integers(0, reference[-1], 200))))
    assert_agrees_with_wfdb(reference, detected, protocol)


@pytest.mark.parametrize("name", ["105", "108", "203", "207"])
def test_agrees_with_wfdb_on_the_hardest_records(name):
    record = load_record(database("mitdb") / name)
    assert_agrees_with_wfdb(record.beats, detect(record.signal, 360, profile="paper"), "paper")


def test_intervals_count_between_consecutive_normal_beats_that_were_found():
    reference = np.arange(1, 10) * 1000
    late = np.array([0, 20, 41, 41, 100, 0, 0, 90, 90])
    detected = np.delete(reference + late, 6)  # so 6000 and 8000 are not consecutive
    result = score(reference, detected, 1000, normal=np.delete(reference, 4))
    assert result.interval_ms.tolist() == [20, 21, 0, 0]
    assert result.intervals_off == 25
    assert total([result, score([1, 900], [1, 950], 1000)]).intervals_off == 40
    assert math.isnan(score([5], [5], 360).intervals_off)


def test_unlabelled_ends_hold_no_false_beats():
    detected = [100, 990, 1500, 2010, 2900]
    assert counts(score([1000, 2000], detected, 1000)) == (2, 3, 0)
    assert counts(score([1000, 2000], detected, 1000, unlabelled_ends=True)) == (2, 1, 0)
    assert counts(score([], detected, 1000, unlabelled_ends=True)) == (0, 0, 0)


def test_a_timing_quantile_is_a_distance_that_occurred():
    result = score([1000, 2000, 3000, 4000], [1000, 1998, 3010, 4050], 1000)
    assert (result.timing_error(), result.timing_error(0.95)) == (2, 50)


def test_rates_of_nothing_are_undefined():
    assert counts(score([5], [], 360)) == (0, 0, 1)
    assert math.isnan(score([5], [], 360).ppv)
    assert math.isnan(score([], [5], 360).der)


def test_a_total_pools_beats_under_one_protocol():
    scores = [score([100], [], 360), score([100, 500, 900], [101, 500, 900], 1000)]
    assert total(scores).der == 25
    assert total(scores).timing_ms.tolist() == [1, 0, 0]
    with pytest.raises(ValueError, match="one protocol"):
        total([*scores, score([], [], 360, protocol="paper")])


@pytest.mark.parametrize(
    ("detected", "options", "message"),
    [
        ([0.8, 1.6], {}, "multiply seconds by fs"),
        ([False, True], {}, "list of sample indices"),
        ([1], {"protocol": "aami"}, "choose whole, ec57, paper"),
        ([1], {"fs": 0}, "fs must be"),
    ],
)
def test_refusals(detected, options, message):
    with pytest.raises(ValueError, match=message):
        score([1], detected, **{"fs": 360} | options)
