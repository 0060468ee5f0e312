import os
import signal as signals

import numpy as np
import pytest

from mamemi.evaluation import load_record
from mamemi.evaluation.entrant import Entrant
from mamemi.evaluation.harness import Harness
from tests.ecg.records import write_record


def tops(signal, fs):
    from scipy.signal import find_peaks

    return find_peaks(signal, height=0.6, distance=0.3 * fs)[0]


def nothing(signal, fs):
    return []


def raises_at_250_hz(signal, fs):
    if fs == 250:
        raise IndexError("out of\nbounds")
    return tops(signal, fs)


def dies_at_250_hz(signal, fs):
    if fs == 250:
        os.kill(os.getpid(), signals.SIGKILL)
    print("chatter")
    return tops(signal, fs)


def spoils_its_input(signal, fs):
    signal[:] = 0
    return [0.5]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path / "cache"))
    for name, fs in (("1", 360), ("2", 250), ("3", 500)):
        write_record(tmp_path / "toy", name, fs=fs)
    return tmp_path / "toy"


def run(folder, *entrants, jobs=1):
    return Harness(entrants=entrants, contest=True, jobs=jobs).run(folder, ["1", "2", "3"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entrant", "jobs", "reason"),
    [
        (Entrant("bad", raises_at_250_hz), 1, "IndexError: out of bounds"),
        (Entrant("bad", raises_at_250_hz, "1", foreign=True), 1, "IndexError: out of bounds"),
        (Entrant("bad", dies_at_250_hz, "1", foreign=True), 2, "its process died with status -9"),
    ],
)
def test_a_crash_costs_one_detector_one_record(folder, capfd, entrant, jobs, reason):
    standings = run(folder, entrant, Entrant("good", tops), jobs=jobs)
    assert standings["bad"].failures == {"2": reason}
    assert (standings["bad"].score.tp, standings["bad"].score.fn) == (48, 24)
    assert (standings["good"].failures, standings["good"].score.der) == ({}, 0)
    assert not capfd.readouterr().out


def test_a_detector_cannot_spoil_the_next_ones_input(folder):
    standings = run(folder, Entrant("bad", spoils_its_input), Entrant("good", tops))
    assert "whole sample indices" in standings["bad"].failures["1"]
    assert np.isnan(standings["bad"].time_ratio(standings["good"]))
    assert np.isnan(standings["bad"].score.timing_error())
    assert standings["good"].score.der == 0


def test_beats_are_cached_by_version_and_signal_but_the_first_record_is_timed(folder):
    def found(detect, version):
        records = run(folder, Entrant("rival", detect, version))["rival"].records.values()
        return [(each.score.tp, each.samples > 0) for each in records]

    assert found(tops, "1") == [(24, True)] * 3
    assert found(nothing, "1") == [(0, True), (24, False), (24, False)]
    assert found(nothing, "2") == [(0, True)] * 3
    write_record(folder, "3", fs=400)
    assert found(nothing, "1") == [(0, True), (24, False), (0, True)]
    for file in (folder.parent / "cache").rglob("*.npy"):
        file.write_bytes(b"")
    assert found(tops, "1") == [(24, True)] * 3


def test_missing_samples_are_bridged_unless_the_detector_takes_gaps(folder, monkeypatch):
    def with_a_gap(*arguments, **options):
        record = load_record(*arguments, **options)
        record.signal[:5] = np.nan
        return record

    def strict(signal, fs):
        assert np.isfinite(signal).all()
        return tops(signal, fs)

    def tolerant(signal, fs):
        assert np.isnan(signal[:5]).all()
        return tops(np.nan_to_num(signal), fs)

    monkeypatch.setattr("mamemi.evaluation.harness.load_record", with_a_gap)
    entrants = [Entrant("strict", strict), Entrant("tolerant", tolerant, takes_gaps=True)]
    standings = Harness(entrants=entrants, jobs=1).run(folder, ["1"])
    assert [each.score.der for each in standings.values()] == [0, 0]
    assert "5 missing samples were bridged" in standings["strict"].records["1"].notes[0]


def test_outside_a_contest_a_refusal_ends_the_run_and_names_the_record(folder):
    harness = Harness(entrants=[Entrant("bad", lambda signal, fs: int("x"))], jobs=1)
    with pytest.raises(ValueError, match="record 1: invalid literal"):
        harness.run(folder, ["1"])
