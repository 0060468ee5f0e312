"""Bytes to text, whatever the encoding and the line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from ..source import MAX_TEXT_BYTES

CHUNK = 1 << 18

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx or CSV",
    b"%PDF": "a PDF, which holds a picture of the ECG: export the samples as CSV or EDF",
    b"\x89HDF": "an HDF5 file: export the samples as CSV, EDF or .npy",
    b"7z\xbc\xaf": "a 7z archive: unpack it",
    b"Rar!\x1a": "a RAR archive: unpack it",
}
_BINARY = (
    "it is binary data in no known format: give WFDB (with its .hea), EDF, BDF, DICOM, .acq, .npy, "
    ".mat, .xlsx or text"
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f]")
_PLAIN = {"\ufeff": "", "\x1a": "", "\u2212": "-", "\xa0": " ", "\u202f": " "}


def check_size(size: int) -> None:
    """Refuse more bytes than a table, a pipe or an unpacked file may have."""
    if size > MAX_TEXT_BYTES:
        raise ValueError(
            "too large: the limit for text, pipes and unpacked files is "
            f"{MAX_TEXT_BYTES >> 30} GiB; "
            "split the recording, or save it as WFDB or EDF"
        )


def read_chunks(head: bytes, file: BinaryIO) -> Iterator[str]:
    """Yield the text of a file whose `head` has been read, with every line end as a newline."""
    for magic, what in _OTHER_FILES.items():
        if head.startswith(magic):
            raise ValueError(f"it is {what}")
    if head[257:262] == b"ustar":
        raise ValueError("it is a tar archive: unpack it")
    encoding = _encoding(head)
    characters = codecs.getincrementaldecoder(encoding)(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    data, size = head, 0
    while data:
        check_size(size := size + len(data))
        text = decoder.decode(data)
        # A few stray bytes are usual in a serial capture.
        sample = text[:2048] + text[-2048:]
        if len(_CONTROLS.findall(sample)) > len(sample) / 20 + 1:
            raise ValueError(_BINARY if size == len(head) else _DAMAGED)
        for old, new in _PLAIN.items():
            text = text.replace(old, new)
        yield text
        data = file.read(CHUNK)
    yield decoder.decode(b"", final=True)


_DAMAGED = "its text runs into binary data: cut the damaged part off, or get a new copy"


def _encoding(head: bytes) -> str:
    for bom, encoding in _BOMS.items():
        if head.startswith(bom):
            return encoding
    even, odd = head[:2048:2].count(0), head[1:2048:2].count(0)
    if max(even, odd) > 0.8 * len(head[:2048:2]) and min(even, odd) < 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # digits are the same in every code page; only names can suffer
    return "utf-8"
