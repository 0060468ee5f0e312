"""One ECG lead, in millivolts, from whatever file a device or a database gave."""

import math
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..files import NO_ROOM
from .formats import read_path, read_pipe
from .source import Adc, Request, Samples, Source
from .units import find_scale, parse_unit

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
    """Read the ECG in a WFDB record, a text table, or an EDF, BDF, NumPy, MATLAB or Excel file.

    The file may be compressed, or be the one recording in a zip archive.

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
        source = _read_stdin(request) if piped else read_path(Path(path), request)
        if not len(source.values):
            raise ValueError("it is empty: it holds no samples")
        rate = _rate(source, request)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"cannot write a working copy of {name} in {tempfile.gettempdir()} "
            f"({error.strerror}): set TMPDIR to another folder"
        ) from None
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
        record=source.record,
    )


def _read_stdin(request: Request) -> Source:
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("nothing is piped in: pipe a recording in, or name a file")
    source = read_pipe(sys.stdin.buffer, request)
    source.files = tuple(filter(Path.is_file, [Path("/dev/stdin")]))  # as after `< ecg.csv`
    return source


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
