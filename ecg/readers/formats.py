"""Telling a file's format by its contents, and unpacking it where it is packed."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from . import archives, bids, vendors
from .edf import is_edf, read_edf
from .extras import is_biopac, is_dicom, read_biopac, read_dicom
from .labchart import is_labchart, read_labchart_text
from .matlab import is_matlab, read_matlab
from .npy import is_npy, read_npy, read_npz
from .source import Request, Source, is_flat
from .text import HEAD_BYTES, read_text
from .text.decode import check_size, read_chunks
from .text.preamble import Preamble
from .wfdb_header import header_of, read_header
from .wfdb_record import read_wfdb
from .workbook import read_workbook

# A file of these kinds that shares a record's name is a recording of its own.
_OWN_SUFFIXES = ".csv .tsv .txt .npy .npz .edf .bdf .xlsx .acq .dcm .zip .gz .bz2 .xz"
_DEEPEST = 3  # archives within archives
_READERS = {
    is_npy: read_npy,
    is_matlab: read_matlab,
    is_dicom: read_dicom,
    is_biopac: read_biopac,
}


def is_pipe(path: Path) -> bool:
    """Whether a path names something that can be read only once."""
    return path.exists() and not (path.is_file() or path.is_dir())


def read_path(path: Path, request: Request) -> Source:
    """Read a file or a WFDB record. A channel that proves flat is passed over."""
    while True:
        attempt = request.again()
        source = _read_named(path, attempt)
        if not (attempt.choice.spare and is_flat(source.values)):
            request.notes += attempt.notes
            request.warnings += attempt.warnings
            request.choice.index = attempt.choice.index
            return source
        request.choice.flat.add(attempt.choice.index)
        request.warnings.append(
            f"channel {source.channel[:60]!r} takes at most two values, so it is passed over"
        )


def read_pipe(pipe: BinaryIO, request: Request) -> Source:
    """Read a stream. Long text is read as it comes, and anything else from a copy."""
    head = pipe.read(HEAD_BYTES)
    if _is_text(head) and len(head) == HEAD_BYTES:
        source = _read_text(head, pipe, 0, request)
        if request.choice.spare and is_flat(source.values):
            raise ValueError(
                f"channel {source.channel[:60]!r} is flat: name the ECG with --channel"
            )
        return source
    with saved(head, pipe) as copy:
        return read_path(copy, request)


def _read_named(path: Path, request: Request, depth: int = 0) -> Source:
    if record := _wfdb_record(path):
        source = read_wfdb(record, request)
        source.record = record
        return source
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder: name one recording in it")
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}, and no WFDB header {path.name}.hea")
    described = bids.sidecars(path)
    stated = bids.read_sidecars(described) if described else None
    source = _read_file(path, request, depth, stated)
    source.files, source.record = (path, *described), path.with_suffix("")
    if stated and stated.fs:
        source.fs_from = described[-1].name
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


def _read_file(path: Path, request: Request, depth: int, stated: Preamble | None = None) -> Source:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if is_edf(head) or (head.startswith(b"0  ") and path.suffix.lower() == ".edf"):
            return read_edf(path, request)
        if _is_text(head):
            return _read_text(head, file, path.stat().st_size, request, stated)
    for matches, read in _READERS.items():
        if matches(head):
            return read(path, request)
    if depth == _DEEPEST:
        raise ValueError("it holds archives within archives: unpack it first")
    if archives.is_zip(head):
        return _read_zip(path, request, depth + 1)
    with archives.decompressed(path, head) as stream:
        head = stream.read(HEAD_BYTES)
        if _is_text(head):
            return _read_text(head, stream, 0, request, stated)
        with saved(head, stream) as copy:
            return _read_file(copy, request, depth + 1)


def _read_text(
    head: bytes, file: BinaryIO, size: int, request: Request, stated: Preamble | None = None
) -> Source:
    check_size(size)
    vendors.refuse_binary(head)
    opening = next(read_chunks(head, io.BytesIO()))[:20_000]
    vendors.refuse_xml(opening)
    if is_labchart(opening):
        return read_labchart_text(head, file, request)
    return read_text(head, file, size, request, stated)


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
    tests = is_edf, *_READERS, archives.is_zip, archives.is_compressed
    return not any(test(head) for test in tests)


@contextmanager
def saved(head: bytes, stream: BinaryIO) -> Iterator[Path]:
    """A temporary file of `head` and the rest of its stream."""
    with tempfile.TemporaryDirectory() as folder:
        with (copy := Path(folder, "unpacked")).open("wb") as file:
            check_size(file.write(head))
            while more := stream.read(HEAD_BYTES):
                check_size(file.tell() + file.write(more))
        yield copy
