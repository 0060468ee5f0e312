"""ECG leads, in millivolts, from whatever file a device or a database gave."""

import functools
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..files import NO_ROOM
from .channels import NoSuchChannelError
from .formats import is_pipe, read_path, read_pipe, saved
from .holes import KEPT_SECONDS, opened
from .leads import may_be_several, read_leads
from .recording import Recording
from .source import Request, Source
from .units import find_scale, parse_unit

__all__ = ["Recording", "read_recording"]


def read_recording(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
    shorten_gaps: bool = False,
) -> Recording:
    """Read the ECG in a WFDB record, a text table, or a file of a laboratory or a device.

    The file may be compressed, or be the one recording in a zip archive.

    Parameters
    ----------
    path : path
        The file, a WFDB record with or without an extension, or ``"-"`` for standard input.
    fs : float, optional
        Samples per second, if the file does not say or is wrong.
    channel : str, int or list, optional
        A name, or a number from 0. By default the one whose name says it is an ECG. Several
        leads are a list, a text such as ``"0,1"``, or ``"all"`` for every ECG lead.
    unit : str, optional
        V, mV, uV, nV or counts, if the file does not say or is wrong.
    shorten_gaps : bool
        Keep only a minute of each stretch that the file leaves out, so that it takes no memory.
        `Recording.in_file` then gives the true positions.

    Raises
    ------
    ValueError, OSError
        With the cause and the fix, if the file cannot be read or leaves rate or channel open.
    """
    if fs is not None and not 0 < fs < math.inf:
        raise ValueError(f"--fs must be a positive number of samples per second, not {fs:g}")
    if unit is not None and not parse_unit(unit):
        raise ValueError(f"unknown unit {unit!r}: give --unit V, mV, uV, nV or counts")
    name = "standard input" if os.fspath(path) == "-" else Path(path).name
    several = may_be_several(channel)
    try:
        with _reader(path, again=several) as reader:
            read = functools.partial(_read_lead, reader, name, unit, shorten_gaps)
            if several:
                return read_leads(read, fs, channel)  # type: ignore[arg-type]
            return read(Request(fs, channel))  # type: ignore[arg-type]
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"cannot write a working copy of {name} in {tempfile.gettempdir()} "
            f"({error.strerror}): set TMPDIR to another folder"
        ) from None


@contextmanager
def _reader(path: str | os.PathLike[str], *, again: bool) -> Iterator[Callable[[Request], Source]]:
    """What reads a channel. A pipe that must be read `again` is saved first."""
    piped = os.fspath(path) == "-"
    if not (piped or is_pipe(Path(path))):
        yield functools.partial(read_path, Path(path))
        return
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("standard input: nothing is piped in: pipe a recording in, or name a file")
    files = tuple(filter(Path.is_file, [Path("/dev/stdin")] * piped))  # as after `< ecg.csv`
    with ExitStack() as stack:
        pipe = sys.stdin.buffer if piped else stack.enter_context(open(path, "rb"))
        read = functools.partial(read_pipe, pipe)
        if again:
            read = functools.partial(read_path, stack.enter_context(saved(b"", pipe)))
        yield lambda request: replace(read(request), files=files, record=None)


def _read_lead(
    read: Callable[[Request], Source], name: str, unit: str | None, shorten: bool, request: Request
) -> Recording:
    try:
        source = read(request)
        if not len(source.values) + len(source.holes):
            raise ValueError("it is empty: it holds no samples")
        rate = _rate(source, request)
    except ValueError as error:
        kind = NoSuchChannelError if isinstance(error, NoSuchChannelError) else ValueError
        raise kind(f"{name}: {error}") from None
    most = math.ceil(KEPT_SECONDS * rate) + 1 if shorten else None
    source.values, skipped = opened(source.values, source.holes, most)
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
        skipped=skipped,
    )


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
