"""`robust` on the three databases: its limits, and the figures in docs/accuracy.md."""

import json

import pytest

from mamemi.evaluation import load_record
from mamemi.golden import detect
from tests.evaluation.tables import documented_der, printed
from tests.support import database

LIMITS = {
    "as recorded": 0.22,
    "inverted": 0.40,
    "amplitude": 0.40,
    "0.3 mV of": 0.40,
    "drops": 0.50,
    "three": 0.50,
    "resampled": 0.40,
    "svdb": 0.40,
    "nstdb": 18,
}


@pytest.mark.slow
def test_der_timing_and_marks_under_stress(mamemi):
    database("svdb"), database("nstdb")
    out, _ = mamemi("evaluate", database("mitdb"), "--listed", "--stress", "--jobs", "1", "--json")
    report = json.loads(out)
    assert (report["profile"], report["protocol"]) == ("robust", "whole")
    rows = {row["label"]: row for row in report["stress"].values()}
    assert len(rows) == 14
    for label, row in rows.items():
        (limit,) = (limit for start, limit in LIMITS.items() if label.startswith(start))
        assert row["der"] <= limit, label
    for key, row in report["stress"].items():
        assert printed(row["der"]) == documented_der("robust", key), key

    plain = report["total"]
    assert plain["timing"]["median_samples"] <= 1
    assert plain["intervals_off"] <= 1.2
    assert plain["trigger"]["within_80_ms"] >= 95
    assert plain["noisy"]["marked"] < 3
    assert rows["nstdb, 12 records"]["noisy"]["unmarked_ppv"] >= 97


@pytest.mark.parametrize(
    ("folder", "name", "channel", "limit"),
    [
        ("qtdb", "sele0111", 0, 1),  # an inverted T wave with a sharp end
        ("svdb", "894", 1, 10),  # a tall T wave and a long PR interval
        ("svdb", "801", 0, 0.5),  # a deep T wave
        ("svdb", "860", 0, 3),  # wide ventricular beats
        ("wrist", "s4_run", 0, 10),  # running, at about 180 a minute
    ],
)
def test_hard_records(folder, name, channel, limit):
    record = load_record(database(folder) / name, channel=channel)
    assert record.score(detect(record.signal, record.fs)).der <= limit
