"""Annotated databases: finding one, listing its records, and loading one with its beats."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import NDArray

from mamemi.ecg.readers import read_recording

from . import physionet
from .scoring import Samples

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
_NAME = re.compile(r"(?P<name>[a-z0-9][a-z0-9-]*)(?:/(?P<version>\d+\.\d+\.\d+))?")
_FIRST_VERSION = "1.0.0"


@dataclass(frozen=True, eq=False)
class Record:
    """One lead of a record, and its reference.

    Attributes
    ----------
    name
        The record's name.
    signal, fs
        Millivolts, and samples per second.
    beats
        The sample of each annotated beat.
    flutter
        A row for each episode of ventricular flutter: its first and last sample.
    notes
        What a user should know about how the record was read.
    """

    name: str
    signal: NDArray[np.float64]
    fs: float
    beats: Samples = field(default_factory=lambda: np.empty(0, np.int64))
    flutter: Samples = field(default_factory=lambda: np.empty((0, 2), np.int64))
    notes: tuple[str, ...] = ()


def find_database(
    database: str | Path, *, annotator: str = "atr", progress: physionet.Progress | None = None
) -> Path:
    """Return the folder of a database, downloading it if it is nowhere on this machine.

    Parameters
    ----------
    database : str or Path
        A folder, or a PhysioNet name such as ``mitdb`` or ``ludb/1.0.1``. A name is looked for in
        the folder `MAMEMI_DATA`, then in the cache, and then fetched into the cache.
    annotator : str
        A database without such annotations is not downloaded.
    progress : callable, optional
        Called during a download with how many files are done, and of how many.
    """
    if folder := local_database(database):
        return folder
    match = _NAME.fullmatch(str(database))
    if not match or Path(database).exists():
        raise FileNotFoundError(
            f"{database} is not a folder: give a folder of WFDB records (--records picks among "
            "them), or a PhysioNet name such as mitdb"
        )
    name, version = match["name"], match["version"] or _FIRST_VERSION
    url, folder = physionet.address(name, version), _cache() / name / version
    try:
        physionet.download(url, folder, annotator=annotator, progress=progress)
    except physionet.DownloadError as error:
        data = os.environ.get("MAMEMI_DATA")
        other = Path(data) / database if data else f"$MAMEMI_DATA/{database}"
        raise physionet.DownloadError(
            f"{database} is not on this machine, and could not be downloaded from {url} "
            f"({error}): check the name, or put its .hea, .dat and .{annotator} files in {other} "
            f"or {folder}"
        ) from error
    return folder


def local_database(database: str | Path) -> Path | None:
    """`find_database` without the download: None if the database is not on this machine."""
    if str(database) and Path(database).is_dir():
        return Path(database)
    match = _NAME.fullmatch(str(database))
    if not match:
        return None
    versioned = Path(match["name"], match["version"] or _FIRST_VERSION)
    folders = [_cache() / versioned]
    if data := os.environ.get("MAMEMI_DATA"):
        root = Path(data).expanduser()
        folders = [root / versioned, root / database, *folders]
        if root.name == str(database):  # MAMEMI_DATA names the database itself
            folders.insert(2, root)
    return next((each for each in folders if each.is_dir() and any(each.iterdir())), None)


def _cache() -> Path:
    return Path(os.environ.get("MAMEMI_CACHE") or platformdirs.user_cache_dir("mamemi")) / "data"


def list_records(folder: Path, only: Sequence[str] = (), *, annotator: str = "atr") -> list[str]:
    """The names of the annotated records in a folder.

    Those without annotations are passed over. One that is incomplete, or in the folder's RECORDS
    file but absent, is an error: a total must not leave it out unnoticed.

    Parameters
    ----------
    only : sequence of str
        Names, or patterns such as ``2*``, of the records to keep. Each must match something.
    annotator : str
        The suffix of the annotation files.
    """
    known = _known_records(folder, annotator)
    if not known:
        raise FileNotFoundError(
            f"no WFDB records (.hea files) in {folder}: name the folder that holds them"
        )
    names = [name for name in known if not only or any(_matches(name, each) for each in only)]
    for name in names:
        if not (folder / f"{name}.hea").is_file():
            raise FileNotFoundError(
                f"record {name} is missing: there is no {folder / name}.hea. Restore it, or pick "
                "the records to score"
            )
    names = [name for name in names if (folder / f"{name}.{annotator}").is_file()]
    for pattern in only or ("*",):
        if not any(_matches(name, pattern) for name in names):
            raise FileNotFoundError(_explain_no_match(folder, pattern, known, annotator))
    return names


def unannotated_records(folder: Path, *, annotator: str = "atr") -> list[str]:
    """The names that `list_records` passes over."""
    names = _known_records(folder, annotator)
    return [name for name in names if not (folder / f"{name}.{annotator}").is_file()]


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)


def _known_records(folder: Path, annotator: str) -> list[str]:
    files = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    names = {name.removesuffix(".hea") for name in files if name.endswith(".hea")}
    stems = {name.removesuffix(".dat") for name in files if name.endswith(".dat")}
    names |= {stem for stem in stems if f"{stem}.{annotator}" in files}
    if "RECORDS" in files:
        lines = (folder / "RECORDS").read_text("utf-8-sig", errors="replace").splitlines()
        names |= {line.strip() for line in lines} - {""}
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))


def _explain_no_match(folder: Path, pattern: str, known: list[str], annotator: str) -> str:
    if any(_matches(name, pattern) for name in known):
        which = "the records" if pattern == "*" else f"record {pattern}"
        return (
            f"no reference beats (.{annotator} file) for {which} in {folder}: add the "
            "annotations, or name another annotator"
        )
    some = ", ".join(known[:6]) + (", ..." if len(known) > 6 else "")
    return f"no record {pattern} in {folder}: it has {some}"


def load_record(path: Path, *, channel: int | str = 0, annotator: str | None = "atr") -> Record:
    """Read one lead and the reference beats.

    Parameters
    ----------
    path : Path
        The record's folder and name, with no suffix.
    channel : int or str
        The lead's number, from 0, or its name.
    annotator : str or None
        The suffix of the annotation file; None for a record that has none.
    """
    recording = read_recording(Path(f"{path}.hea"), channel=channel)
    signal, fs, notes = np.asarray(recording.signal, float), recording.fs, recording.warnings
    if annotator is None:
        return Record(path.name, signal, fs, notes=notes)
    beats, flutter = read_reference(path, fs, len(signal), annotator=annotator)
    inside = beats[(beats >= 0) & (beats < len(signal))]
    if len(inside) < len(beats):
        notes += (f"{len(beats) - len(inside)} annotated beats lie outside the signal: not scored",)
    return Record(path.name, signal, fs, inside, flutter, notes)


def read_reference(
    path: Path, fs: float, length: int, *, annotator: str = "atr"
) -> tuple[Samples, Samples]:
    """The beats and flutter episodes in a record's annotations, for `length` samples at `fs`."""
    import wfdb  # slow to import

    file = Path(f"{path}.{annotator}")
    damaged = ValueError(f"{file} is truncated, or no WFDB annotation file: get a new copy")
    data = file.read_bytes()
    if len(data) % 2 or not data.endswith(b"\0\0"):  # wfdb would read up to the cut in silence
        raise damaged
    try:
        annotations = wfdb.rdann(str(path.absolute()), annotator)
    except (ValueError, LookupError, TypeError) as error:
        raise damaged from error
    # An annotation file may count time at a rate of its own.
    samples = np.rint(annotations.sample * (fs / (annotations.fs or fs))).astype(np.int64)
    symbols = np.array(annotations.symbol, str)
    beats = np.sort(samples[np.isin(symbols, BEAT_SYMBOLS)])
    return beats, _episodes(samples[symbols == "["], samples[symbols == "]"], length)


def _episodes(starts: Samples, ends: Samples, length: int) -> Samples:
    """Pair each start with the next end. A record may begin or finish inside an episode."""
    if len(ends) and not (starts <= ends[0]).any():
        starts = np.insert(starts, 0, 0)
    return np.column_stack((starts, np.append(ends, length)[np.searchsorted(ends, starts)]))
