"""Model-made labels, on signals whose beats are known."""

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden.config.weights import load_weights
from mamemi.training.neural import consensus
from mamemi.training.neural.recipe import FIRST
from mamemi.training.neural.sources import FS, prepare

ECG = synthetic_ecg(30, FS, rate=70, noise=0.01, seed=1)
BEATS = ECG.beats / FS
NONE = np.zeros((0, 2))


def label(*leads):
    return consensus.label(np.stack(leads), load_weights(FIRST))


def test_a_clean_lead_labels_the_beats_that_noise_hides_in_another():
    noise = np.convolve(np.random.default_rng(0).normal(size=len(ECG.signal)), [0.3] * 9, "same")
    labels = label(ECG.signal + noise, ECG.signal)
    assert labels.beats == pytest.approx(BEATS, abs=0.03)
    assert np.diff(labels.unlabelled).sum() < 4


def test_a_gap_in_the_rhythm_is_not_taught_as_holding_no_beat():
    signal = ECG.signal.copy()
    signal[ECG.beats[10] - 40 : ECG.beats[10] + 150] = signal[ECG.beats[10] - 40]
    labels = label(signal)
    assert labels.beats == pytest.approx(np.delete(BEATS, 10), abs=0.03)
    assert any(start < BEATS[10] < stop for start, stop in labels.unlabelled)


def test_a_flat_record_has_no_labels():
    assert label(np.zeros(30 * FS)) is None


def test_a_place_is_hard_where_the_network_and_the_labels_disagree():
    source = prepare(ECG.signal[None], FS, np.delete(BEATS, 7), np.zeros(0), NONE)
    places = consensus.hard_places(source, load_weights(FIRST))
    assert places == pytest.approx(np.array([[0, BEATS[7]]]), abs=0.04)
