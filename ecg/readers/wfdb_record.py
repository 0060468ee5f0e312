"""WFDB records, of one segment or many, at one rate or several."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .channels import choose
from .source import BLOCK, Adc, Collector, Request, Source, check_length
from .units import MILLIVOLTS, parse_unit

# Bits that a sample takes in each uncompressed format.
_BITS = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12}
_BITS_IN_THREES = {"310": 32, "311": 32}
_MAX_HEADER_BYTES = 1 << 24


def header_of(record: Path) -> Path:
    """The header file of a record named without an extension."""
    return record.with_name(record.name + ".hea")


def read_wfdb(record: Path, request: Request) -> Source:
    """Read one channel at its own rate. `record` has no extension."""
    top = _header(record)
    segments = _segments(record, top)
    headers = [header for _, header, _ in segments if header is not None]
    if not headers or not headers[0].n_sig:
        raise ValueError("it holds no signals")
    layout = headers[0]
    names = [name or "" for name in layout.sig_name]
    index = choose(names, request, ecg_first=True)
    per_frame = layout.samps_per_frame[index] or 1
    check_length(sum(frames or 0 for _, _, frames in segments) * per_frame)

    by_name = getattr(top, "layout", "") == "variable"
    samples, unit, adc = Collector(), "", None
    for path, header, frames in segments:
        if frames == 0 and len(segments) > 1:
            continue
        if header is None or (by_name and names[index] not in header.sig_name):
            samples.skip(frames * per_frame)
            continue
        channel = header.sig_name.index(names[index]) if by_name else index
        if adc is None:
            unit, adc = header.units[channel], _adc(header, channel)
        factor = _in_millivolts(header.units[channel]) / _in_millivolts(unit)
        for block in _blocks(path, header, channel):
            samples.add(block * factor)

    files = [header_of(record)]
    for path, header, _ in segments:
        if header is not None:
            files += [header_of(path), *(path.parent / name for name in header.file_name or ())]
    fs = top.fs * per_frame
    return Source(
        samples.values(), samples.offset, names[index], unit, fs, adc=adc, files=tuple(files)
    )


@contextmanager
def _explained(what: str) -> Iterator[None]:
    """wfdb meets a damaged file with any kind of exception, the bare `Exception` included."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(f"{what} is damaged or truncated ({error}): get a new copy") from None


def _header(record: Path) -> Any:
    import wfdb

    path = header_of(record)
    if not path.is_file():
        raise FileNotFoundError(f"the WFDB header {path} is missing")
    if not 0 < path.stat().st_size < _MAX_HEADER_BYTES:
        raise ValueError(f"{path.name} is empty or is not a WFDB header")
    with _explained(f"the WFDB header {path.name}"):
        header = wfdb.rdheader(str(record.absolute()))
        if isinstance(header, wfdb.MultiRecord):
            stated, listed = header.n_seg, header.seg_name
        else:
            stated, listed = header.n_sig, header.file_name
        if stated != len(listed or ()):
            raise ValueError(f"it announces {stated} lines and has {len(listed or ())}")
    if getattr(header, "units", None) and any(m in path.read_bytes() for m in (b"\xb5V", b"\xbcV")):
        header.units = ["uV" if unit == "V" else unit for unit in header.units]  # wfdb drops the µ
    return header


def _segments(record: Path, top: Any) -> list[tuple[Path, Any, int]]:
    """Each segment's name, header (None for a gap) and length in frames."""
    if not hasattr(top, "seg_name"):
        return [(record, top, top.sig_len)]
    return [
        (record.parent / name, None if name == "~" else _header(record.parent / name), int(frames))
        for name, frames in zip(top.seg_name, top.seg_len, strict=True)
    ]


def _blocks(record: Path, header: Any, channel: int) -> Iterator[Any]:
    import wfdb

    path = record.parent / header.file_name[channel]
    frames = _check_size(path, header, channel)
    # Format 8 holds differences, and wfdb reads a part only of a record whose length is stated.
    whole = header.fmt[channel] == "8" or not header.sig_len
    step = max(frames if whole else 4 * BLOCK // sum(n or 1 for n in header.samps_per_frame), 1)
    if frames and header.sig_len == 0:
        raise ValueError(f"{header_of(record).name} gives a length of 0: put {frames} in its place")
    for start in range(0, frames, step):
        with _explained(path.name):
            part = wfdb.rdrecord(
                str(record.absolute()),
                sampfrom=start,
                sampto=None if whole else min(start + step, frames),
                channels=[channel],
                smooth_frames=False,
            )
        yield part.e_p_signal[0]


def _check_size(path: Path, header: Any, channel: int) -> int:
    """Refuse a missing or short signal file, and return its length in frames."""
    if not path.is_file():
        raise FileNotFoundError(f"the signal file {path} is missing: put it beside its header")
    fmt = header.fmt[channel]
    bits_in_three = _BITS_IN_THREES.get(fmt) or 3 * _BITS.get(fmt, 0)
    if not bits_in_three:
        return int(header.sig_len or 1)
    pairs = zip(header.file_name, header.samps_per_frame, strict=True)
    per_frame = sum(count or 1 for name, count in pairs if name == header.file_name[channel])
    size = max(path.stat().st_size - (header.byte_offset[channel] or 0), 0)
    held = size * 24 // bits_in_three // per_frame
    if header.sig_len and held < header.sig_len:
        raise ValueError(
            f"{path.name} is truncated: it holds {held:,} of the {header.sig_len:,} samples that "
            "its header announces; get a new copy"
        )
    check_length(header.sig_len or held)
    return int(header.sig_len or held)


def _adc(header: Any, channel: int) -> Adc:
    bits = header.adc_res[channel] or _BITS.get(header.fmt[channel], 12)
    return Adc(abs(header.adc_gain[channel]) or 200, bits, not header.adc_zero[channel])


def _in_millivolts(unit: str) -> float:
    return MILLIVOLTS.get(parse_unit(unit) or "", 1.0)
