"""WFDB records, of one segment or many, at one rate or several."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from .channels import choose
from .source import BLOCK, Adc, Collector, Floats, Request, Source, check_length
from .units import in_millivolts, is_other_unit
from .wfdb_header import GAP, Header, Signal, header_of, read_header

_FLAC = {"508": 8, "516": 16, "524": 24}
# The bits of a sample in each format. Three samples of 10 bits take 32.
_BITS = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12}
_BITS |= {"310": 10, "311": 10, **_FLAC}
_USUAL_GAIN = 200  # codes per mV, which WFDB assumes of an uncalibrated signal


def read_wfdb(record: Path, request: Request) -> Source:
    """Read one channel at its own rate. `record` has no extension."""
    top = read_header(record)
    segments = _segments(record, top)
    layout = next((header.signals for _, header, _ in segments if header), ())
    names = [signal.name for signal in layout]
    voltages = [i for i, signal in enumerate(layout) if not is_other_unit(signal.unit)]
    index = choose(names, request, voltages or None, ecg_first=True)
    per_frame = layout[index].per_frame
    check_length(sum(frames or 0 for _, _, frames in segments) * per_frame)

    # A first segment of no length lists the signals, of which each later one may hold any.
    by_name = bool(top.segments) and not top.segments[0][1]
    samples, read = Collector(), list[Signal]()
    for path, header, frames in segments[by_name:]:
        held = [signal.name for signal in header.signals] if header else []
        channel = held.index(names[index]) if by_name and names[index] in held else index
        absent = names[index] not in held if by_name else index >= len(held)
        if not header or absent or header.signals[channel].format == "0":
            samples.skip((frames or 0) * per_frame)
            continue
        read.append(signal := header.signals[channel])
        factor = in_millivolts(signal.unit) / in_millivolts(read[0].unit)
        for block in _blocks(path.parent, header, channel, request):
            samples.add(block * factor)

    files = [header_of(record)]
    for path, header, _ in segments:
        if header:
            files += [header_of(path), *(_signal_file(path.parent, name) for name in header.files)]
    first = read[0] if read else layout[index]
    bits = first.bits or _BITS.get(first.format, 12)
    return replace(
        samples.source(names[index], first.unit, top.fs * per_frame),
        adc=Adc(abs(first.gain) or _USUAL_GAIN, bits, not first.zero),
        files=tuple(files),
        nominal=not all(signal.gain for signal in read),
    )


def _segments(record: Path, top: Header) -> list[tuple[Path, Header | None, int | None]]:
    """Each segment's name, header (None for a gap) and length in frames."""
    if not top.segments:
        return [(record, top, top.frames)]
    return [
        (record.parent / name, None if name == GAP else read_header(record.parent / name), frames)
        for name, frames in top.segments
    ]


def _signal_file(folder: Path, name: str) -> Path:
    """Where the header says, or else beside it: records are moved without their folders."""
    stated = folder / name.replace("\\", "/")
    return (
        stated if stated.is_file() or not (folder / stated.name).is_file() else folder / stated.name
    )


def _blocks(folder: Path, header: Header, channel: int, request: Request) -> Iterator[Floats]:
    """A signal in its header's unit, with NaN for invalid samples."""
    import wfdb

    signal = header.signals[channel]
    path = _signal_file(folder, signal.file)
    together = [other for other in header.signals if other.file == signal.file]
    place = sum(other.file == signal.file for other in header.signals[:channel])
    per_frame = sum(other.per_frame for other in together)
    frames = _check_size(path, together[0], per_frame, header.frames)
    # Format 8 holds differences, so it can only be read from its start.
    step = max(frames if signal.format == "8" else 4 * BLOCK // per_frame, 1)
    total, invalid = 0, -(2 ** (_BITS[signal.format] - 1))
    with _plain_record(path, together, frames) as record:
        for start in range(0, frames, step):
            with _explained(path.name):
                part = wfdb.rdrecord(
                    record,
                    sampfrom=start,
                    sampto=min(start + step, frames),
                    channels=[place],
                    smooth_frames=False,
                )
            codes = part.e_p_signal[0]
            total += int(np.nan_to_num(codes, nan=invalid).astype(np.int64).sum())
            yield (codes - signal.baseline) / (signal.gain or _USUAL_GAIN)
    # Many headers hold 0 in place of a checksum. That of a skewed signal covers other samples.
    checked = signal.checksum and header.frames and not signal.skew
    if checked and (total - signal.checksum) % 2**16:
        request.warnings.append(
            f"{path.name} fails its header's checksum, so it is damaged or was edited, and beats "
            "may be wrong or missing: get a new copy"
        )


@contextmanager
def _plain_record(path: Path, signals: list[Signal], frames: int) -> Iterator[str]:
    """A record of just this file and with a gain of 1, under names that wfdb can parse."""
    lines = [f"plain {len(signals)} 250 {frames}"] + [
        f"plain.dat {s.format}x{s.per_frame}:{s.skew}+{signals[0].byte_offset} 1 0 0 {s.first}"
        for s in signals
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plain.hea").write_text("\n".join(lines) + "\n", encoding="ascii")
        try:
            Path(folder, "plain.dat").symlink_to(path.absolute())
        except OSError:  # Windows keeps links for administrators
            shutil.copyfile(path, Path(folder, "plain.dat"))
        yield str(Path(folder, "plain"))


@contextmanager
def _explained(what: str) -> Iterator[None]:
    """wfdb meets a damaged file with any kind of exception, the bare `Exception` included."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(f"{what} is damaged or truncated ({error}): get a new copy") from None


def _check_size(path: Path, signal: Signal, per_frame: int, stated: int | None) -> int:
    """Refuse a missing or short signal file, and return its length in frames."""
    if not path.is_file():
        raise FileNotFoundError(f"the signal file {path} is missing: put it beside its header")
    if signal.format in _FLAC:
        import soundfile  # with which wfdb reads these

        with _explained(path.name):
            held = (soundfile.info(str(path)).frames - signal.byte_offset) // signal.per_frame
    elif bits := _BITS.get(signal.format):
        bits_in_three = 32 if bits == 10 else 3 * bits
        held = max(path.stat().st_size - signal.byte_offset, 0) * 24 // bits_in_three // per_frame
    else:
        raise ValueError(f"{path.name} is said to be in format {signal.format}, which WFDB lacks")
    if stated and held < stated:
        raise ValueError(
            f"{path.name} is truncated: it holds {held:,} of the {stated:,} samples that "
            "its header announces; get a new copy"
        )
    check_length(stated or held)
    return int(stated or held)
