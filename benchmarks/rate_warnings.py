"""Print how often the warning about the heart rate comes, which docs/recordings.md sums up.

Usage: python benchmarks/rate_warnings.py [PART]. The limits in ecg/periodicity.py were chosen on
the part "train"; the default is "test". Excerpts of 20 s are cut from each record's first lead.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mamemi.ecg.periodicity import find_doubt
from mamemi.ecg.quality import assess
from mamemi.evaluation import Record, find_database, load_record, score
from mamemi.golden import find_beats
from mamemi.golden.config import DEFAULT_MAX_RATE
from mamemi.golden.config.constants import DEFAULT_PAUSE
from mamemi.training.split import records

SECONDS, EXCERPTS = 20, 8


def excerpts(record: Record) -> Iterator[tuple[str, Record]]:
    """Some that are evenly spread, and every one in which a third of the beats are ectopic."""
    width = min(round(SECONDS * record.fs), len(record.signal))
    starts = range(0, len(record.signal) - width + 1, width)
    for number, start in enumerate(starts):
        inside = (record.beats >= start) & (record.beats < start + width)
        signal, beats = record.signal[start : start + width], record.beats[inside] - start
        excerpt = Record(f"{record.name} at {start / record.fs:.0f} s", signal, record.fs, beats)
        if len(beats) > 5 and np.isin(record.symbols[inside], list("VASaF")).mean() > 1 / 3:
            yield "ectopic", excerpt
        if len(beats) > 5 and number % -(-len(starts) // EXCERPTS) == 0:
            yield "spread", excerpt


def cases(kind: str, excerpt: Record, whole: bool) -> Iterator[tuple[str, bool]]:
    """Each row that an excerpt belongs to, and whether it gets the warning there."""
    signal, fs, beats = excerpt.signal, excerpt.fs, excerpt.beats

    def warns(marks: np.ndarray, fs: float, limit: float = DEFAULT_MAX_RATE) -> bool:
        unusable = assess(signal, fs, marks, np.zeros((0, 2), int), DEFAULT_PAUSE).unusable
        return find_doubt(signal, fs, marks, limit, unusable) is not None

    def is_right(found: np.ndarray) -> bool:
        return score(beats, found, fs, unlabelled_ends=not whole).der <= 10

    if kind == "ectopic":
        yield "Right: the reference beats, a third or more ectopic (bigeminy)", warns(beats, fs)
        return
    if is_right(found := find_beats(signal, fs).index):
        yield "Right: `robust`'s beats", warns(found, fs)
    if not whole:
        return
    interval = np.diff(beats).mean() / fs
    t_waves = beats + round(0.28 * np.sqrt(interval) * fs)
    yield "Wrong: every other beat", warns(beats[::2], fs)
    yield "Wrong: each T wave too", warns(np.sort(np.r_[beats, t_waves[t_waves < len(signal)]]), fs)
    for rate, limit in ((280, 350), (550, 700)):
        fast = fs * interval * rate / 60
        found = find_beats(signal, fast).index
        yield f"Wrong: speeded up to {rate} a minute", warns(found, fast)
        if is_right(found := find_beats(signal, fast, max_rate=limit).index):
            yield f"Right: the same {rate} with `--max-rate {limit}`", warns(found, fast, limit)


def main(part: str = "test") -> None:
    rows: dict[str, list[bool]] = defaultdict(list)
    for database, names in records(part).items():
        folder = find_database(database)
        for name in names:
            record = load_record(folder / name)
            for kind, excerpt in excerpts(record):
                for row, warned in cases(kind, excerpt, whole=not record.unlabelled_ends):
                    rows[row].append(warned)
                    if warned and row.startswith("Right"):
                        print(f"{row}: {database} {excerpt.name}", file=sys.stderr)
    print("| The beats | Excerpts | Warned |\n|---|--:|--:|")
    for row, warned in sorted(rows.items()):
        print(f"| {row} | {len(warned):,} | {sum(warned):,} ({100 * np.mean(warned):.1f} %) |")


if __name__ == "__main__":
    main(*sys.argv[1:])
