"""`neural` on whole databases: its limits, and the figures in docs/accuracy.md."""

import json

import pytest

from tests.evaluation.tables import documented_der, printed
from tests.support import database

pytestmark = pytest.mark.slow

LIMITS = {"as recorded": 0.13, "three": 0.35, "nstdb": 11}


def test_der_timing_and_marks_under_stress(mamemi):
    database("svdb"), database("nstdb")
    flags = "--profile", "neural", "--listed", "--stress", "--jobs", "1", "--json"
    report = json.loads(mamemi("evaluate", database("mitdb"), *flags)[0])
    rows = {row["label"]: row for row in report["stress"].values()}
    assert len(rows) == 14
    for label, row in rows.items():
        limit = next((limit for start, limit in LIMITS.items() if label.startswith(start)), 0.2)
        assert row["der"] <= limit, label
    for key, row in report["stress"].items():
        assert printed(row["der"]) == documented_der("neural", key), key

    plain = report["total"]
    assert plain["timing"]["median_samples"] == 0
    assert plain["intervals_off"] <= 1
    assert plain["trigger"]["within_80_ms"] >= 95
    assert plain["noisy"]["marked"] < 3
    assert rows["nstdb, 12 records"]["noisy"]["unmarked_ppv"] >= 97
