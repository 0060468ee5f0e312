"""WFDB annotation files, in the MIT format of annot(5).

`wfdb.wrann` is not used, because it does not notice when the end of its file fails to be written.
"""

import struct
from collections.abc import Iterable
from typing import NamedTuple

_CODES = {"N": 1, "V": 5, "S": 9, "Q": 13, "~": 14, '"': 22, "+": 28}
_SKIP, _SUBTYPE, _TEXT = 59, 61, 63
_LONGEST_STEP = 1023  # samples that fit beside a code


class Annotation(NamedTuple):
    """A beat, a change of rhythm (``+``) or of the signal's quality (``~``), or a comment."""

    sample: int
    symbol: str
    text: str = ""
    subtype: int = 0


def encode(annotations: Iterable[Annotation], fs: float) -> bytes:
    """A whole file, of annotations in order of time."""
    rate = f"## time resolution: {fs:.12g}"
    # A step back and an empty annotation end the definitions at the top of a file.
    parts = [_one(Annotation(0, '"', rate), 0), _skip(-1), _word(0, 1)]
    now = 0
    for annotation in annotations:
        parts.append(_one(annotation, annotation.sample - now))
        now = annotation.sample
    return b"".join(parts) + _word(0, 0)


def _one(annotation: Annotation, step: int) -> bytes:
    code, text = _CODES[annotation.symbol], annotation.text.encode("ascii")
    data = _word(code, step) if step <= _LONGEST_STEP else _skip(step) + _word(code, 0)
    if annotation.subtype:
        data += _word(_SUBTYPE, annotation.subtype & 0xFF)
    if text:
        data += _word(_TEXT, len(text)) + text + bytes(len(text) % 2)
    return data


def _skip(step: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", step >> 16, step & 0xFFFF)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
