"""What the manual promises of `robust`, as a veto on a tuning.

These are a sample of the behaviour tests in tests/golden, and some hard records of the training
part. No limit on a whole database is here, because the test part must have no say in a fit.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record, find_database, load_record
from mamemi.golden.config.robust import Tuning

from .objective import run

# The most DER in percent, by database, record and lead.
HARD_RECORDS = {
    ("qtdb", "sele0111", 0): 1,
    ("svdb", "894", 1): 10,
    ("svdb", "801", 0): 0.5,
    ("svdb", "860", 0): 3,
}
_RATES = (100, 128, 200, 250, 360, 500, 1000)


def broken_limit(tuning: Tuning) -> str | None:
    """Name a limit that a tuning breaks, if any. It gives no figure, so that none is fitted to."""
    return next((name for name, holds in _limits(tuning) if not holds), None)


def _limits(tuning: Tuning) -> Iterator[tuple[str, bool]]:
    """Each limit and whether it holds, with the quickest first."""
    for record in promises():
        score = run(record, tuning=tuning)
        yield record.name, score.fp + score.fn == 0
    for (database, name, lead), limit in HARD_RECORDS.items():
        record = load_record(find_database(database) / name, channel=lead)
        yield f"{database} {name}", run(record, tuning=tuning).der <= limit


def promises() -> Iterator[Record]:
    """Synthetic ECG at the edges of what the manual promises to count exactly."""
    random = np.random.default_rng(1)
    cases: list[Any] = [
        *({"rate": rate, "variability": 0.01} for rate in (30, 60, 160, 200, 220, 240)),
        *({"rate": rate, "t_height": 1} for rate in (30, 45, 60, 90, 120, 150, 180)),
        *({"rate": rate, "bigeminy": True} for rate in (45, 60, 80, 100)),
        *({"qrs_height": mv, "pauses": [(8, 10)], "wander": 0.1} for mv in (0.3, 1, 3)),
        *(
            {"qrs_height": mv, "first_beat": 0.5, "rate": rate}
            for mv in (0.2, -0.2, 5, -5)
            for rate in (30, 70, 150, 180)
        ),
    ]

    def draw(fs: int, **case: Any) -> Record:
        ecg = synthetic_ecg(25, fs, noise=0.01, seed=int(random.integers(1 << 32)), **case)
        return Record(f"{case} at {fs} Hz", ecg.signal, fs, ecg.beats)

    for fs in _RATES:
        yield from (draw(fs, **case) for case in cases)
        yield Record(f"no ECG at {fs} Hz", random.normal(0, 0.01, 120 * fs), fs)
        for rate in range(40, 181, 10):
            yield from _recoveries(draw(fs, rate=rate, qrs_height=0.8), random)


def _recoveries(record: Record, random: np.random.Generator) -> Iterator[Record]:
    """A record spoilt up to its tenth second in several ways, and scored from 5 s after that."""
    before = np.arange(len(record.signal)) < 10 * record.fs
    spoilt = {
        "noise": record.signal + before * random.normal(0, 3, len(before)),
        "a gain step down": record.signal * np.where(before, 1, 1 / 4),
        "a gain step up": record.signal * np.where(before, 1, 4),
    }
    unscored = np.array([[0, int(15 * record.fs)]])
    for kind, signal in spoilt.items():
        yield replace(record, name=f"{record.name}, after {kind}", signal=signal, flutter=unscored)
