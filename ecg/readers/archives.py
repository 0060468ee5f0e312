"""Compressed files, and zip archives of one recording."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from .text.decode import check_size
from .wfdb_header import read_header

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
RECORDING_SUFFIXES = ".csv .tsv .txt .edf .bdf .npy .npz .mat .xlsx .acq .dcm .gz .bz2 .xz"
CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e|notes?|sha\d*sums|records)(\.\w+)?$)",
    re.IGNORECASE,
)


def is_compressed(head: bytes) -> bool:
    """Whether a file that starts with these bytes is gzip's, bzip2's or xz's."""
    return any(re.match(magic, head) for magic in _OPENERS)


def is_zip(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a zip archive, as .xlsx and .npz are."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def decompressed(path: Path, head: bytes) -> Iterator[BinaryIO]:
    """The contents of a compressed file, as a stream."""
    opener = next(opener for magic, opener in _OPENERS.items() if re.match(magic, head))
    with explained(), opener(path, "rb") as stream:
        yield stream


def members(path: Path) -> dict[str, int]:
    """The unpacked size of each file in a zip archive, which must be within the limit."""
    with explained(), zipfile.ZipFile(path) as archive:
        files = [info for info in archive.infolist() if not info.is_dir()]
    if any(info.flag_bits & 1 for info in files):
        raise ValueError("it needs a password: unpack it first")
    # zipfile stops at the stated size, so this holds for what is unpacked.
    check_size(sum(info.file_size for info in files))
    return {info.filename: info.file_size for info in files}


@contextmanager
def unpacked_recording(path: Path) -> Iterator[tuple[Path, str]]:
    """The one recording in a zip archive, unpacked, and its name there."""
    names = [name for name in members(path) if not CLUTTER.search(name)]
    with tempfile.TemporaryDirectory() as folder:
        with explained(), zipfile.ZipFile(path) as archive:

            def extract(name: str) -> Path:
                return Path(archive.extract(name, folder))  # which keeps it inside the folder

            headers = {name: extract(name) for name in names if _suffix(name) == ".hea"}
            known = [name for name in names if _suffix(name) in RECORDING_SUFFIXES.split()]
            name = _the_only(_records(headers) or known or names)
            described = [each for each in names if _suffix(each) == ".json"]  # as in BIDS
            paths = {each: extract(each) for each in (names if headers else [name, *described])}
        yield paths[name], name


def _records(headers: dict[str, Path]) -> list[str]:
    """The WFDB headers that are not segments of another."""
    parts = {
        header.parent / file
        for header in headers.values()
        for file in read_header(header.with_suffix("")).files
    }
    return [name for name, header in headers.items() if header not in parts]


def _the_only(names: list[str]) -> str:
    if not names:
        raise ValueError("it is an archive with no recording in it")
    if len(names) > 1:
        listed = ", ".join(repr(name[:60]) for name in names[:6])
        raise ValueError(
            f"it holds {len(names):,} files that could be recordings ({listed}"
            f"{', ...' * (len(names) > 6)}): unpack it and name one"
        )
    return names[0]


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


@contextmanager
def explained() -> Iterator[None]:
    """Turn the errors of unpacking into a message."""
    damage = EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile
    try:
        yield
    except NotImplementedError as error:
        raise ValueError(f"it cannot be unpacked here ({error}): unpack it first") from None
    except (*damage, OSError) as error:
        # bz2 reports damage as an OSError with no number.
        if not isinstance(error, damage) and (type(error) is not OSError or error.errno):
            raise
        raise ValueError(f"it is damaged or truncated ({error}): get a new copy") from None
