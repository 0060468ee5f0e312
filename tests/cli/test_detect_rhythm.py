import csv
import io
import json

import numpy as np
import pytest
import wfdb

from mamemi.golden import find_rhythm
from tests.rhythms import FS, ecg, eventful, steady

FLAGS = "a.npy", "--fs", FS, "--unit", "mV", "--rhythm"


@pytest.fixture(autouse=True)
def in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def spans(found, kind):
    return [[e["start_s"], e["stop_s"]] for e in found["episodes"] if e["kind"] == kind]


def test_every_output_holds_the_labels_and_the_episodes(mamemi):
    np.save("a.npy", signal := eventful())
    found = json.loads(mamemi("detect", *FLAGS, "--json", "-o", "a.qrs")[0])
    assert found["counts"] == {label: found["labels"].count(label) for label in "NSVQ"}
    assert all(found["counts"].values())
    # The episodes do not contradict the other keys.
    assert spans(found, "unusable") == found["unusable_s"] != []
    assert spans(found, "pause") == found["pauses_s"] != []
    times = np.divide(found["beats"], FS)
    unusable = np.searchsorted(np.ravel(found["unusable_s"]), times) % 2 == 1
    labels = np.array(found["labels"])
    assert set(labels[unusable]) == {"Q"}
    assert (labels == find_rhythm(signal, FS).labels)[~unusable].all()

    rows = csv.DictReader(io.StringIO(mamemi("detect", *FLAGS, "-o", "-")[0]))
    assert [row["label"] for row in rows] == found["labels"]
    marks = wfdb.rdann("a", "qrs")
    symbols, notes = np.array(marks.symbol), np.array(marks.aux_note)
    beats = np.isin(symbols, list("NSVQ"))
    assert marks.sample[beats].tolist() == found["beats"]
    assert symbols[beats].tolist() == found["labels"]
    assert (marks.sample[symbols == "~"] / FS).tolist() == np.ravel(found["unusable_s"]).tolist()
    for kind, note in (("v-run", "(VT"), ("pause", "(ASYS")):
        assert (marks.sample[notes == note] / FS).tolist() == [a for a, _ in spans(found, kind)]
    assert {"(N", "(SBR", "(NOISE"} < set(notes[symbols == "+"])
    assert "v-run: 1 episode of" in mamemi("detect", *FLAGS)[0]


def test_variability_leaves_out_odd_beats_and_pauses(mamemi):
    usual = np.tile([0.78, 0.82], 10)
    np.save("a.npy", ecg(usual, [0.45, 1.15], usual, [4.0], usual, wide=[21])[0])
    found = json.loads(mamemi("detect", *FLAGS, "--json")[0])
    assert (found["sdnn_ms"], found["rmssd_ms"]) == pytest.approx((20, 40), abs=2)


@pytest.mark.slow
def test_the_limits_of_the_rate(mamemi):
    np.save("a.npy", ecg(steady(75, 30))[0])
    for flags, kinds in [((), []), (("--brady", 80), ["brady"]), (("--tachy", 70), ["tachy"])]:
        found = json.loads(mamemi("detect", *FLAGS, *flags, "--json")[0])
        assert [episode["kind"] for episode in found["episodes"]] == kinds
    assert "add --rhythm" in mamemi("detect", "a.npy", "--brady", 40, fails=True)


@pytest.mark.parametrize("signal", [np.zeros(1), np.full(900, np.nan), np.sin(np.arange(9e3))])
def test_no_ecg_is_one_unusable_episode(signal, mamemi):
    np.save("a.npy", signal)
    found = json.loads(mamemi("detect", *FLAGS, "--json", "-o", "a.qrs")[0])
    assert spans(found, "unusable") == [[0, len(signal) / FS]]
    assert (len(found["episodes"]), found["sdnn_ms"]) == (1, None)
    assert "unusable: 1 episode" in mamemi("report", *FLAGS)[0]
