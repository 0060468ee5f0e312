"""Many recordings at once: finding them in folders, and naming what is written for each."""

import csv
import io
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .outputs import CSV_HEADING
from .readers.archives import CLUTTER, RECORDING_SUFFIXES
from .readers.wfdb_header import read_header

SUMMARY = "summary"
_PACKED = ".gz", ".bz2", ".xz"
# Files of the last kinds are not read, but their owner should hear so.
_SUFFIXES = {*RECORDING_SUFFIXES.split(), ".hea", ".zip", ".atc", ".scp", ".xls", ".xml"}
_OUR_HEADINGS = CSV_HEADING.encode(), b"input,output,channel,"


def find_recordings(sources: Sequence[str]) -> dict[Path, str]:
    """Each recording that is named or lies under a named folder, and a name that no other has."""
    found: dict[Path, tuple[Path, Path]] = {}
    for source in map(Path, sources):
        paths = list(_under(source)) if source.is_dir() else [source]
        if not paths:
            raise ValueError(f"{source} is a folder with no recording in it: name a file")
        for path in paths:
            name = path.relative_to(source) if source.is_dir() else Path(path.name)
            found.setdefault(_record_of(path).resolve(), (path, name))
    # Names are compared as a disk that ignores case would.
    stems = Counter(_stem(name).casefold() for _, name in found.values())
    names, taken = {}, {SUMMARY}
    for path, name in found.values():
        stem = wanted = _stem(name) if stems[_stem(name).casefold()] == 1 else name.as_posix()
        number = 1
        while stem.casefold() in taken:
            stem = f"{wanted}-{(number := number + 1)}"
        taken.add(stem.casefold())
        names[path] = stem
    return names


def _record_of(path: Path) -> Path:
    """A WFDB record is one recording, by whichever of its files it is named."""
    record = path.suffix in (".hea", ".dat", ".atr") and path.with_suffix(".hea").is_file()
    return path.with_suffix("") if record else path


def _stem(name: Path) -> str:
    name = name.with_suffix("") if name.suffix.lower() in _PACKED else name
    known = name.suffix.lower() in (*_SUFFIXES, ".dat", ".atr")
    return (name.with_suffix("") if known else name).as_posix()


def _under(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not CLUTTER.search(name + "/"))
        files = [Path(folder, name) for name in sorted(names) if not CLUTTER.search(name)]
        parts = {"labels.csv"}  # of a database
        for header in (file for file in files if file.suffix == ".hea"):
            with suppress(ValueError, OSError):  # reading the record will say so
                parts.update(read_header(header.with_suffix("")).files)
        for file in files:
            if file.suffix.lower() in _SUFFIXES and file.name not in parts and not _is_ours(file):
                yield file


def _is_ours(path: Path) -> bool:
    """Whether an earlier run wrote it."""
    with suppress(OSError):
        if path.suffix == ".csv" and path.is_file():
            with path.open("rb") as file:
                return file.read(100).startswith(_OUR_HEADINGS)
    return False


def summary_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """A table with the keys of the fullest row. No text in it passes for a formula."""
    fullest = max(rows, key=len)
    writer = csv.DictWriter(text := io.StringIO(), list(fullest), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _as_text(cell) for key, cell in row.items()} for row in rows)
    return text.getvalue()


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
