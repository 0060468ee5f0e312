"""What the databases say of each beat's class and of fibrillation."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .conventions import DEFAULT_ANNOTATOR
from .record import Channel, Record, load_record
from .scoring import Samples

# The classes of ANSI/AAMI EC57, with the WFDB symbols that belong to each, as `bxb` has them.
CLASSES = {"N": "NLRB", "S": "AaJSejn", "V": "VrE", "F": "F", "Q": "/fQ?"}
# The division of MIT-BIH by de Chazal, O'Dwyer and Reilly (2004), which leaves out paced records.
_DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
_DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
DS1, DS2 = tuple(_DS1.split()), tuple(_DS2.split())
LABELS_FILE = "labels.csv"
_DRAWN_FS = 250
# A drawn beat's waves: the height in mV, the time from the R peak, and the standard deviation.
_WAVES = ((0.12, -0.16, 0.022), (1.0, 0.0, 0.012), (-0.2, 0.03, 0.01), (0.25, 0.22, 0.04))


@dataclass(frozen=True, eq=False)
class Reference:
    """A record, and what is known of its rhythm.

    Attributes
    ----------
    record
        The signal and the reference beats.
    classes
        For each of those beats, a key of `CLASSES`.
    af, atrial_flutter
        A row of start and stop for each episode.
    has_rhythms
        Whether rhythms are annotated at all. If not, an empty `af` says nothing.
    """

    record: Record
    classes: NDArray[np.str_]
    af: Samples
    atrial_flutter: Samples
    has_rhythms: bool


def load_reference(
    path: Path, *, channel: Channel = 0, annotator: str = DEFAULT_ANNOTATOR
) -> Reference:
    """Read a WFDB record with its beat and rhythm annotations."""
    import wfdb  # slow to import

    record = load_record(path, channel=channel, annotator=annotator)
    assert record.symbols is not None
    by_symbol = {symbol: name for name, symbols in CLASSES.items() for symbol in symbols}
    classes = np.array([by_symbol[symbol] for symbol in record.symbols], "U1")
    starts, rhythms = [], []
    if Path(f"{path}.{annotator}").exists():  # LUDB has a file for each lead, and no rhythms
        marks = wfdb.rdann(str(path.absolute()), annotator)
        for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
            if symbol == "+" and note.startswith("("):
                starts.append(round(sample * record.fs / (marks.fs or record.fs)))
                rhythms.append(note.rstrip("\0 "))
    edges, names = np.array([*starts, len(record.signal)], np.int64), np.array(rhythms, str)
    af, flutter = stretches(edges, names == "(AFIB"), stretches(edges, names == "(AFL")
    return Reference(record, classes, af, flutter, bool(rhythms))


def read_labels(folder: Path) -> dict[str, str]:
    """Each record's class, from the folder's `labels.csv`.

    That has the columns `record` and `label`, or else `record`, `alarm` and `true` (0 or 1). The
    class of an alarm is then such as ``true asystole`` or ``false asystole``.
    """
    path = folder / LABELS_FILE
    if "alarm" not in _table(path)[0]:
        rows = _columns(path, "record", "label")
    else:
        rows = _columns(path, "record", "alarm", "true")
        if any(row[2] not in ("0", "1") for row in rows):
            raise ValueError(f"{path} must have 0 or 1 in its column true")
        rows = [
            [name, f"{'true' if true == '1' else 'false'} {alarm}"] for name, alarm, true in rows
        ]
    labels = {name: label for name, label in rows}
    if len(labels) < len(rows) or not all(map(all, rows)):
        raise ValueError(f"{path} must name each record once, and give it a class")
    return labels


def interval_tables(folder: Path) -> list[str]:
    """The names of the CSV files in a folder that have a column `rr_s`."""
    return sorted(path.stem for path in folder.glob("*.csv") if "rr_s" in _table(path)[0])


def load_intervals(path: Path) -> Reference:
    """Draw an ECG from a table of intervals, with columns `rr_s` and `af` (1 in fibrillation)."""
    rows = _columns(path, "rr_s", "af")
    try:
        seconds, af = np.array(rows, float).reshape(-1, 2).T
    except ValueError as error:
        raise ValueError(f"{path} must hold only numbers: {error}") from None
    if not (len(rows) and ((seconds > 0) & (seconds < 120)).all() and np.isin(af, (0, 1)).all()):
        raise ValueError(f"{path} must have intervals in seconds under rr_s, and 0 or 1 under af")
    record = draw(path.stem, seconds)
    none = np.zeros((0, 2), np.int64)
    classes = np.full(len(record.beats), "N")
    return Reference(record, classes, stretches(record.beats, af == 1), none, has_rhythms=True)


def draw(name: str, intervals: NDArray[np.float64]) -> Record:
    """An ECG with these intervals, whose beats are all alike: only their times tell the rhythm."""
    beats = np.rint(np.cumsum(np.append(1, intervals)) * _DRAWN_FS).astype(np.int64)
    signal = np.zeros(beats[-1] + _DRAWN_FS)
    offsets = np.arange(-_DRAWN_FS // 4, _DRAWN_FS // 2)
    for offset in offsets:
        time = offset / _DRAWN_FS
        signal[beats + offset] += sum(
            h * np.exp(-0.5 * ((time - at) / sd) ** 2) for h, at, sd in _WAVES
        )
    return Record(name, signal, _DRAWN_FS, beats)


def stretches(edges: Samples, chosen: NDArray[np.bool_]) -> Samples:
    """A row of start and stop for each run of `chosen` spans between `edges`."""
    return edges[np.flatnonzero(np.diff(chosen, prepend=False, append=False))].reshape(-1, 2)


def _table(path: Path) -> list[list[str]]:
    lines = path.read_text(encoding="utf-8-sig", errors="replace").replace("\0", "").splitlines()
    return [[cell.strip() for cell in row] for row in csv.reader(lines) if any(row)] or [[]]


def _columns(path: Path, *names: str) -> list[list[str]]:
    header, *rows = _table(path)
    if not set(names) <= set(header) or any(len(row) != len(header) for row in rows):
        raise ValueError(f"{path} must have the columns {', '.join(names)} in every row")
    return [[row[header.index(name)] for name in names] for row in rows]
