"""Write the table of docs/recordings.md: how much of each kind of signal counts as usable ECG.

Usage: python benchmarks/usable.py [PART]; the default is "test". With the word "fit" it prints the
weights of ecg/evidence.py, from the part "train". The other limits there and in ecg/quality.py were
chosen on "train" and "choose". The noises have no people: each part has ten minutes of its own.
Only the rule for a lull in noise was set with all of `em` in view.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pages import publish, show

from mamemi.ecg import Recording
from mamemi.ecg.evidence import features
from mamemi.ecg.findings import Findings
from mamemi.ecg.spans import common, length
from mamemi.evaluation import Record, find_database, list_records, load_record
from mamemi.evaluation.disturbances import NOISES, standstill
from mamemi.golden import find_beats
from mamemi.training.split import PARTS, part_of, records

PROFILES = "robust", "neural"
SECONDS = 180  # of each annotated record
CHANGED = 30, 50  # the seconds that are replaced, of an excerpt of 80
REST, NOISE, FIBRILLATION = "ECG of mitdb, svdb, qtdb", "Noise alone", "Ventricular fibrillation"
STILL, OFF = "Standstill of 20 s", "Electrodes off for 20 s"


def cut(record: Record, start: float, seconds: float) -> Record:
    first, stop = round(start * record.fs), round((start + seconds) * record.fs)
    beats = record.beats[(record.beats >= first) & (record.beats < stop)] - first
    return Record(record.name, record.signal[first:stop], record.fs, beats)


def electrodes_off(record: Record, kind: int) -> Record:
    """A flat line, a rail with a little noise, or mains hum that clips."""
    signal, (first, stop) = record.signal.copy(), (round(s * record.fs) for s in CHANGED)
    hum = 20 * np.sin(2 * np.pi * 50.02 * np.arange(stop - first) / record.fs)
    rail = np.random.default_rng(kind).normal(5, 0.005, stop - first)
    signal[first:stop] = (signal[first], rail, hum.clip(-5, 5))[kind % 3]
    return replace(record, signal=signal)


def labelled(database: str, part: str) -> Iterator[tuple[dict[str, str], Record]]:
    folder = find_database(database)
    with (folder / "labels.csv").open() as file:
        for row in list(csv.DictReader(file))[:700]:
            if part_of(database, row["record"]) == part:
                yield row, load_record(folder / row["record"], annotator=None)


def material(part: str) -> Iterator[tuple[str, Record]]:
    """Excerpts, each with the name of its row."""
    nstdb, start = find_database("nstdb"), 600 * PARTS.index(part)
    for name, channel in ((name, channel) for name in NOISES for channel in (0, 1)):
        noise = load_record(nstdb / name, channel=channel, annotator=None)
        yield from ((NOISE, cut(noise, start + at, 60)) for at in range(0, 600, 60))
    for database in ("mitdb", "svdb", "qtdb", "wrist"):
        for number, name in enumerate(records(part)[database]):
            record = load_record(find_database(database) / name)
            if database == "wrist":
                yield "ECG in exercise (wrist)", cut(record, 0, SECONDS)
            elif not len(record.flutter):
                yield REST, cut(record, 300, SECONDS)
                yield STILL, standstill(cut(record, 500, 80), *CHANGED)
                yield OFF, electrodes_off(cut(record, 500, 80), number)
    for name in list_records(cudb := find_database("cudb")):
        if part_of("cudb", name) == part:
            record = load_record(cudb / name)
            for first, stop in record.flutter / record.fs:
                for at in np.arange(first, stop - 20, 20):
                    yield FIBRILLATION, replace(cut(record, at, 20), beats=record.beats[:0])
    for row, record in labelled("challenge-2017", part):
        yield f"Hand-held, labelled `{row['label']}`", record
    for row, record in labelled("challenge-2015", part):
        if row["true"] == "1" and row["record"][0] in "vt":
            yield "Before a true tachycardia alarm", cut(record, 75, 15)


def table(part: str) -> None:
    rows = defaultdict(lambda: defaultdict(list))
    for row, record in material(part):
        recording = Recording(signal=record.signal, fs=record.fs, name=record.name)
        for profile in PROFILES:
            found = Findings(recording, find_beats(record.signal, record.fs, profile=profile))
            judged = np.array([CHANGED]) * round(record.fs) if row in (STILL, OFF) else None
            judged = np.array([[0, len(record.signal)]]) if judged is None else judged
            unusable, paused = (
                length(common(spans, judged)) / length(judged)
                for spans in (found.unusable, found.pauses)
            )
            rows[row][profile].append((1 - unusable, paused > 0.5, bool(found.heart_rate)))
    lines = []
    for row, results in rows.items():
        shares = 100 * np.array([np.mean(results[profile], axis=0) for profile in PROFILES]).T
        cells = [" / ".join(f"{share:.0f}" for share in pair) for pair in shares]
        lines.append([row, len(results[PROFILES[0]]), *cells])
    headings = "Signal", "Excerpts", "Usable, %", "Has a pause, %", "Has a rate, %"
    if part == "test":
        publish("recordings.md", "usable", headings, lines)
    else:
        show(headings, lines)


def fit() -> None:
    """Logistic regression of true beats against false ones, with both given equal weight."""
    columns, truths = [], []
    for row, record in material("train"):
        if row in (STILL, OFF) or "noisy" in row:
            continue
        for profile in PROFILES:
            beats = find_beats(record.signal, record.fs, profile=profile).index
            if len(beats) > 2:
                true = np.full(len(beats), row not in (NOISE, FIBRILLATION))
                if len(record.beats):
                    true = ~np.isin(beats, record.score(beats).false)
                columns.append(features(record.signal, record.fs, beats)[0])
                truths.append(true)
    x, true = np.vstack(columns), np.concatenate(truths)
    share, weights = np.where(true, 1 / true.sum(), 1 / (~true).sum()), np.zeros(x.shape[1])
    for _ in range(12):  # Newton's method
        chance = 1 / (1 + np.exp(-x @ weights))
        curvature = x.T @ (x * (share * chance * (1 - chance))[:, None])
        weights += np.linalg.solve(curvature, x.T @ (share * (true - chance)))
    print(weights.round(2).tolist())


if __name__ == "__main__":
    fit() if sys.argv[1:] == ["fit"] else table(*sys.argv[1:] or ["test"])
