"""Telling a file's format by its contents, and unpacking it where it is packed."""

import tempfile
from pathlib import Path
from typing import BinaryIO

from . import archives
from .edf import is_edf, read_edf
from .matlab import is_matlab, read_matlab
from .npy import is_npy, read_npy, read_npz
from .source import Request, Source, is_flat
from .text import HEAD_BYTES, read_text
from .text.decode import check_size
from .wfdb_header import header_of, read_header
from .wfdb_record import read_wfdb
from .workbook import read_workbook

# A file of these kinds that shares a record's name is a recording of its own.
_OWN_SUFFIXES = ".csv .tsv .txt .npy .npz .edf .bdf .xlsx .zip .gz .bz2 .xz"
_DEEPEST = 3  # archives within archives


def read_path(path: Path, request: Request) -> Source:
    """Read a file, a WFDB record or a named pipe. A channel that proves flat is passed over."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        with path.open("rb") as pipe:
            return read_pipe(pipe, request)
    while True:
        attempt = request.again()
        source = _read_named(path, attempt)
        if not (attempt.choice.spare and is_flat(source.values)):
            request.notes += attempt.notes
            request.warnings += attempt.warnings
            return source
        request.choice.flat.add(attempt.choice.index)
        request.warnings.append(
            f"channel {source.channel[:60]!r} takes at most two values, so it is passed over"
        )


def read_pipe(pipe: BinaryIO, request: Request) -> Source:
    """Read a stream. Long text is read as it comes, and anything else from a copy."""
    head = pipe.read(HEAD_BYTES)
    if _is_text(head) and len(head) == HEAD_BYTES:
        source = read_text(head, pipe, 0, request)
        if request.choice.spare and is_flat(source.values):
            raise ValueError(
                f"channel {source.channel[:60]!r} is flat: name the ECG with --channel"
            )
        return source
    with tempfile.TemporaryDirectory() as folder:
        source = read_path(_copy(head, pipe, folder), request)
    source.files, source.record = (), None
    return source


def _read_named(path: Path, request: Request, depth: int = 0) -> Source:
    if record := _wfdb_record(path):
        source = read_wfdb(record, request)
        source.record = record
        return source
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder: name one recording in it")
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}, and no WFDB header {path.name}.hea")
    source = _read_file(path, request, depth)
    source.files, source.record = (path,), path.with_suffix("")
    return source


def _wfdb_record(path: Path) -> Path | None:
    """The record that `path` names, by no extension or by that of any of its files."""
    if not path.name:
        return None
    if not path.is_file() and header_of(path).is_file():
        return path
    stem, suffix = path.with_suffix(""), path.suffix.lower()
    shares = path.is_file() and suffix not in _OWN_SUFFIXES.split() and header_of(stem).is_file()
    if shares and suffix == ".mat":  # either the record's signal file, or a recording of its own
        shares = any(name.lower().endswith(path.name.lower()) for name in read_header(stem).files)
    return stem if suffix == ".hea" or shares else None


def _read_file(path: Path, request: Request, depth: int) -> Source:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if is_edf(head) or (head.startswith(b"0  ") and path.suffix.lower() == ".edf"):
            return read_edf(path, request)
        if _is_text(head):
            return read_text(head, file, path.stat().st_size, request)
    if is_npy(head):
        return read_npy(path, request)
    if is_matlab(head):
        return read_matlab(path, request)
    if depth == _DEEPEST:
        raise ValueError("it holds archives within archives: unpack it first")
    if archives.is_zip(head):
        return _read_zip(path, request, depth + 1)
    with archives.decompressed(path, head) as stream, tempfile.TemporaryDirectory() as folder:
        head = stream.read(HEAD_BYTES)
        if _is_text(head):
            return read_text(head, stream, 0, request)
        return _read_file(_copy(head, stream, folder), request, depth + 1)


def _read_zip(path: Path, request: Request, depth: int) -> Source:
    sizes = archives.members(path)
    if "xl/workbook.xml" in sizes:
        return read_workbook(path, sizes, request)
    if "xl/workbook.bin" in sizes or "content.xml" in sizes:
        raise ValueError("it is a spreadsheet of a kind that is not read: save it as .xlsx or CSV")
    if len(sizes) > 1 and all(name.endswith(".npy") for name in sizes):
        return read_npz(path, sizes, request)
    with archives.unpacked_recording(path) as (inner, name):
        request.notes.append(f"the archive's {name[:200]!r}")
        return _read_named(inner, request, depth)


def _is_text(head: bytes) -> bool:
    """Whether nothing says that it is something else."""
    tests = is_edf, is_npy, is_matlab, archives.is_zip, archives.is_compressed
    return not any(test(head) for test in tests)


def _copy(head: bytes, stream: BinaryIO, folder: str) -> Path:
    with (copy := Path(folder, "unpacked")).open("wb") as file:
        while head:
            check_size(file.tell() + file.write(head))
            head = stream.read(HEAD_BYTES)
    return copy
