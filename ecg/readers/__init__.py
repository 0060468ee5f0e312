"""One ECG lead, in millivolts, from whatever file a device or a database gave."""

import math
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .edf import is_edf, read_edf
from .npy import is_npy, read_npy
from .source import Adc, Request, Samples, Source
from .text import HEAD_BYTES, read_text
from .text.decode import check_size
from .units import find_scale, parse_unit
from .wfdb_header import header_of
from .wfdb_record import read_wfdb

__all__ = ["Recording", "read_recording"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One lead of a recording.

    Attributes
    ----------
    signal
        Millivolts, as 32-bit floats. A missing sample is NaN. A very large DC offset is removed.
    fs, file_fs
        Samples per second; and what the file says, which `fs` may overrule.
    name, channel
        The file's name and the channel's.
    calibrated
        False if the file gave no usable unit, so that the millivolts are an estimate.
    adc
        `gain` (codes per mV), `bits` and `signed` of the converter, if the file shows them.
    notes, warnings
        What the reader chose, and what it found doubtful.
    files
        The files that the recording consists of.
    record
        The path, less any extension, that its WFDB annotation files share.
    """

    signal: Samples
    fs: float
    name: str
    file_fs: float | None = None
    channel: str = ""
    calibrated: bool = True
    adc: Adc | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    record: Path | None = None


def read_recording(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | int | None = None,
    unit: str | None = None,
) -> Recording:
    """Read the ECG in a WFDB record, an EDF, BDF or .npy file, or a text table.

    Parameters
    ----------
    path : path
        The file, a WFDB record with or without an extension, or ``"-"`` for standard input.
    fs : float, optional
        Samples per second, if the file does not say or is wrong.
    channel : str or int, optional
        A name, or a number from 0. By default the one whose name says it is an ECG.
    unit : str, optional
        V, mV, uV, nV or counts, if the file does not say or is wrong.

    Raises
    ------
    ValueError, OSError
        With the cause and the fix, if the file cannot be read or leaves rate or channel open.
    """
    if fs is not None and not 0 < fs < math.inf:
        raise ValueError(f"--fs must be a positive number of samples per second, not {fs:g}")
    if unit is not None and not parse_unit(unit):
        raise ValueError(f"unknown unit {unit!r}: give --unit V, mV, uV, nV or counts")
    request, piped = Request(fs, channel), os.fspath(path) == "-"
    name = "standard input" if piped else Path(path).name
    try:
        source, record = (_read_stdin(request), None) if piped else _read_path(Path(path), request)
        if not len(source.values):
            raise ValueError("it is empty: it holds no samples")
        rate = _rate(source, request)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    scale = find_scale(source, rate, unit and parse_unit(unit), request)
    if scale.factor != 1:
        with np.errstate(over="ignore"):
            source.values *= np.float32(scale.factor)
    return Recording(
        signal=source.values,
        fs=rate,
        file_fs=source.fs,
        name=name,
        channel=source.channel,
        calibrated=scale.calibrated,
        adc=scale.adc,
        notes=tuple(request.notes),
        warnings=tuple(request.warnings),
        files=tuple(dict.fromkeys(source.files)),
        record=record,
    )


def _read_path(path: Path, request: Request) -> tuple[Source, Path | None]:
    if path.exists() and not (path.is_file() or path.is_dir()):
        with path.open("rb") as pipe:
            return _read_pipe(pipe, request), None
    if record := _wfdb_record(path):
        return read_wfdb(record, request), record
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder: name one recording in it")
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}, and no WFDB header {path.name}.hea")
    source = _read_file(path, request)
    source.files = (path,)
    return source, path.with_suffix("")


def _wfdb_record(path: Path) -> Path | None:
    """The record that `path` names, by no extension or by that of any of its files."""
    if not path.name:
        return None
    if not path.is_file() and header_of(path).is_file():
        return path
    # A table or an EDF file that shares a record's name is a recording of its own.
    own = path.suffix.lower() in (".csv", ".tsv", ".txt", ".npy", ".edf", ".bdf")
    stem = path.with_suffix("")
    if path.suffix == ".hea" or (path.is_file() and not own and header_of(stem).is_file()):
        return stem
    return None


def _read_file(path: Path, request: Request) -> Source:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if is_edf(head) or (head.startswith(b"0  ") and path.suffix.lower() == ".edf"):
            return read_edf(path, request)
        if is_npy(head):
            return read_npy(path, request)
        return read_text(head, file, path.stat().st_size, request)


def _read_pipe(pipe: BinaryIO, request: Request) -> Source:
    head = pipe.read(HEAD_BYTES)
    if not (is_edf(head) or is_npy(head)):
        return read_text(head, pipe, 0, request)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "piped")
        with copy.open("wb") as file:
            while head:
                check_size(file.tell() + file.write(head))
                head = pipe.read(HEAD_BYTES)
        return _read_file(copy, request)


def _read_stdin(request: Request) -> Source:
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("nothing is piped in: pipe a recording in, or name a file")
    return _read_pipe(sys.stdin.buffer, request)


def _rate(source: Source, request: Request) -> float:
    if request.fs is None:
        if not source.fs:
            raise ValueError("it does not say its sample rate: give --fs, as in --fs 250")
        request.notes.append(f"{source.fs:g} Hz, from {source.fs_from}")
        return float(source.fs)
    request.notes.append(f"{request.fs:g} Hz, as asked")
    if source.fs and not math.isclose(source.fs, request.fs, rel_tol=0.01):
        request.warnings.append(f"--fs overrides the {source.fs:g} Hz of {source.fs_from}")
    return float(request.fs)
