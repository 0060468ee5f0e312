"""WFDB headers, as header(5) of the WFDB Applications Guide describes them.

The wfdb package refuses or misreads several legal forms, and the dates in some published
databases. Nothing here needs a record's name, time or date, so those fields are not looked at.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

GAP = "~"  # in place of a segment's or a signal file's name

_DEFAULT_FS = 250.0
_MAX_BYTES = 1 << 24
_REAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<fs>{_REAL})(?:/\S*)?(?:\s+(?P<frames>\d+)(?:\s.*)?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::(?P<skew>\d+))?"
    r"(?:\+(?P<byte_offset>\d+))?"
    rf"(?:\s+(?P<gain>{_REAL})(?:\((?P<baseline>{_REAL})\))?(?:/(?P<unit>\S*))?)?"
    r"(?P<integers>(?:\s+[+-]?\d+(?:\.0*)?(?!\S)){0,5})(?:\s+(?P<name>.*))?"
)
_SEGMENT = re.compile(r"(\S+)\s+(\d+)")


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One signal line. A `gain`, `bits` or `checksum` of 0 is one that the header does not give."""

    file: str
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: float
    unit: str
    bits: int
    zero: int
    first: int
    checksum: int
    name: str


@dataclass(frozen=True, kw_only=True)
class Header:
    """A record's frame rate and length, and its `signals` or else its `segments`.

    `frames` is None if the header leaves the length open. A segment is a name and a length.
    """

    fs: float
    frames: int | None
    signals: tuple[Signal, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()

    @property
    def files(self) -> list[str]:
        """The signal files and the segments' headers, named as in the header."""
        headers = [f"{name}.hea" for name, _ in self.segments if name != GAP]
        return list(dict.fromkeys([s.file for s in self.signals if s.file != GAP] + headers))


def header_of(record: Path) -> Path:
    """The header file of a record named without an extension."""
    lower, upper = (record.with_name(record.name + suffix) for suffix in (".hea", ".HEA"))
    return upper if upper.is_file() and not lower.is_file() else lower


def read_header(record: Path) -> Header:
    """The header of a record named without an extension."""
    path = header_of(record)
    if not path.is_file():
        raise FileNotFoundError(f"the WFDB header {path} is missing")
    if not 0 < path.stat().st_size < _MAX_BYTES:
        raise ValueError(f"{path.name} is empty or is not a WFDB header")
    try:
        return parse_header(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f"the WFDB header {path.name} is damaged or truncated ({error}): get a new copy"
        ) from None


def parse_header(data: bytes) -> Header:
    """Parse a header's bytes, or raise `ValueError`. Lines past the announced ones are ignored."""
    stripped = (line.strip(" \t\x1a") for line in re.split(r"[\r\n]+", _decode(data)))
    first, *lines = [line for line in stripped if line and not line.startswith("#")] or [""]
    record = _parse(_RECORD, first)
    fs = float(record["fs"] or 0) or _DEFAULT_FS
    if not 0 < fs < math.inf:
        raise ValueError(f"{record['fs']} is no sample rate")
    count = int(record["segments"] or record["signals"])
    if len(lines) < count:
        raise ValueError(f"it announces {count} lines and has {len(lines)}")
    frames = int(record["frames"] or 0) or None
    if record["segments"]:
        segments = [_parse(_SEGMENT, line) for line in lines[:count]]
        return Header(fs=fs, frames=frames, segments=tuple((s[1], int(s[2])) for s in segments))
    return Header(fs=fs, frames=frames, signals=tuple(map(_signal, lines[:count])))


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _parse(pattern: re.Pattern[str], line: str) -> re.Match[str]:
    if not (match := pattern.fullmatch(line)):
        raise ValueError(f"the line {line[:60]!r} cannot be read")
    return match


def _signal(line: str) -> Signal:
    fields = _parse(_SIGNAL, line)
    integers = [int(word.partition(".")[0]) for word in fields["integers"].split()]
    name, gain = fields["name"] or "", float(fields["gain"] or 0)
    # A name may follow early, but a number that is garbled must not pass for one.
    if (len(integers) < 5 and re.match(r"[\d+-]", name)) or not math.isfinite(gain):
        raise ValueError(f"the line {line[:60]!r} cannot be read")
    bits, zero, first, checksum = [*integers, 0, 0, 0, 0][:4]
    return Signal(
        file=fields["file"],
        format=fields["format"],
        per_frame=int(fields["per_frame"] or 1) or 1,
        skew=int(fields["skew"] or 0),
        byte_offset=int(fields["byte_offset"] or 0),
        gain=gain,
        baseline=float(fields["baseline"] or zero),
        unit=fields["unit"] or "mV",
        bits=bits,
        zero=zero,
        first=first if len(integers) > 2 else zero,
        checksum=checksum,
        name=name,
    )
