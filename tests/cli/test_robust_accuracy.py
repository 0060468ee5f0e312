"""`robust` on the three databases: its limits, and the figures in docs/robust.md."""

import json
from pathlib import Path

from tests.support import database

LIMITS = {
    "as recorded": 0.25,
    "inverted": 0.40,
    "amplitude": 0.40,
    "0.3 mV of": 0.40,
    "drops": 0.50,
    "three": 0.50,
    "resampled": 0.40,
    "svdb": 0.40,
    "nstdb": 18,
}


def test_der_timing_and_marks_under_stress(mamemi):
    database("svdb"), database("nstdb")
    out, _ = mamemi("evaluate", database("mitdb"), "--stress", "--jobs", "1", "--json")
    report = json.loads(out)
    assert (report["profile"], report["protocol"]) == ("robust", "whole")
    page = (Path(__file__).parents[2] / "docs/robust.md").read_text(encoding="utf-8")
    rows = {row["label"]: row for row in report["stress"].values()}
    assert len(rows) == 14
    for label, row in rows.items():
        (limit,) = (limit for start, limit in LIMITS.items() if label.startswith(start))
        assert row["der"] <= limit, label
        assert f"| {label} | {row['fp']:,} | {row['fn']:,} | {row['der']:.3f} |" in page

    plain = report["total"]
    assert plain["timing"]["median_samples"] <= 1
    assert plain["trigger"]["within_80_ms"] >= 95
    assert plain["noisy"]["marked"] < 3
    assert rows["nstdb, 12 records"]["noisy"]["unmarked_ppv"] >= 97
