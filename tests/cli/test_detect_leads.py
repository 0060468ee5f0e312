import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation.scoring import score

FS = 250


@pytest.fixture(autouse=True)
def ecg(monkeypatch, tmp_path):
    """Lead II is missing from 10 to 20 s, and V5 is flat from 30 to 40 s."""
    monkeypatch.chdir(tmp_path)
    made = synthetic_ecg(50, FS, first_beat=0.8, noise=0.01)
    times, first, second = np.arange(50 * FS) / FS, made.signal.copy(), 700 * made.signal
    first[10 * FS : 20 * FS], second[30 * FS : 40 * FS] = np.nan, 0
    table = np.column_stack((times, first, np.sin(times), second))
    np.savetxt("a.csv", table, "%.3f", ",", header="time_s,II_mV,Resp,V5_uV", comments="")
    return made


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_leads_that_take_turns_give_every_beat(profile, ecg, mamemi):
    flags = "a.csv", "--channel", "all", "--profile", profile
    found = json.loads(mamemi("detect", *flags, "--json")[0])
    result = score(ecg.beats, found["beats"], FS)
    assert result.fp + result.fn <= 1
    assert (found["channels"], found["gaps"], found["unusable_s"]) == (["II_mV", "V5_uV"], [], [])
    at = np.searchsorted(found["beats"], np.array([8, 16, 28, 37, 48]) * FS)
    assert [found["leads"][beat] for beat in at] == [[0, 1], [1], [0, 1], [0], [0, 1]]
    rows = list(csv.DictReader(io.StringIO(mamemi("detect", *flags, "-o", "-")[0])))
    assert [rows[beat]["leads"] for beat in at[:2]] == ["0 1", "1"]


def test_the_hint_and_the_refusals(mamemi):
    assert "--channel all" in mamemi("detect", "a.csv")[1]
    refusal = mamemi("stream", "--port", "none", "a.csv", "--channel", "1,3", fails=True)
    assert "takes one lead" in refusal
    assert "paper" in mamemi("detect", "a.csv", "--channel=all", "--profile=paper", fails=True)


@pytest.mark.parametrize("flags", [(), ("--profile", "neural"), ("--rhythm",)])
def test_the_report_shows_each_lead(flags, mamemi):
    out, _ = mamemi("report", "a.csv", "--channel", "1,3", *flags)
    assert "--channels 2 --fuse" in out and "Leads       in use" in out
    page = Path("report.html").read_text(encoding="utf-8")
    assert "II_mV, mV; in use at" in page and "V5_uV, mV; in use at" in page
