"""EDF, EDF+ and BDF files, a few data records at a time."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .channels import by_sensor, choose, is_doubtful, is_ecg
from .source import BLOCK, Adc, Collector, Request, Source, check_length

_DAMAGED = "its EDF header is damaged or truncated: export the recording again"
_RECORD_COUNT = slice(236, 244)


@dataclass(frozen=True)
class _Layout:
    """Where things are in the file, which edfio does not tell before it has read everything."""

    header: bytes
    is_bdf: bool
    records: int
    record_bytes: int
    onsets: slice | None  # where each record of a discontinuous file says when it starts


def is_edf(head: bytes) -> bool:
    """Whether a file that starts with these bytes is EDF or BDF."""
    return bool(
        re.match(rb"\xffBIOSEMI|0 {7}(?![ \d.,+-]*\Z)([^\r\n]{176}\d|[^\r\n]{0,176}\Z)", head)
    )


def read_edf(path: Path, request: Request) -> Source:
    """Read one channel. The time between the records of a discontinuous file becomes gaps."""
    layout = _layout(path)
    samples, step = Collector(), max(4 * BLOCK // layout.record_bytes, 1)
    index = origin = None
    with path.open("rb") as file:
        file.seek(len(layout.header))
        for start in range(0, layout.records, step):
            count = min(step, layout.records - start)
            data = file.read(count * layout.record_bytes)
            signals = _parse(layout, data, count)
            if index is None:
                index = _choose(signals, request)
                check_length(layout.records * signals[index].samples_per_data_record)
            signal = signals[index]
            values, adc = _physical(signal)
            if layout.onsets is None:
                samples.add(values)
                continue
            for number, record in enumerate(values.reshape(count, -1)):
                onset = _onset(data, number * layout.record_bytes, layout.onsets)
                origin = onset if origin is None else origin
                missing = round((onset - origin) * signal.sampling_frequency) - len(samples)
                if missing < -1:
                    raise ValueError(
                        f"time runs backwards at data record {start + number + 1}: "
                        "export the recording again"
                    )
                samples.skip(max(missing, 0))
                samples.add(record)
    unit = signal.physical_dimension if adc else "counts"
    return replace(samples.source(signal.label.strip(), unit, signal.sampling_frequency), adc=adc)


def _choose(signals: Any, request: Request) -> int:
    sensors = [signal.transducer_type for signal in signals]
    names, units = [s.label.strip() for s in signals], [s.physical_dimension for s in signals]
    # Some recorders give every channel one transducer, such as "EEG electrode".
    own = sensors if len(set(sensors)) > 1 else [""] * len(sensors)
    named = [i for i, name in enumerate(names) if is_ecg(name) and not is_doubtful(name)]
    return choose(names, request, sorted({*by_sensor(own, units), *named}))


def _layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        header = file.read(256)
        try:
            count, stated = int(header[252:256]), int(header[_RECORD_COUNT])
            header += file.read(256 * max(count, 0))
            lengths = [int(header[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
        except ValueError:
            raise ValueError(_DAMAGED) from None
    is_bdf = header[0] == 0xFF
    edges = (np.cumsum([0, *lengths]) * (3 if is_bdf else 2)).tolist()
    if len(header) != 256 * (count + 1) or min(lengths, default=0) < 0 or not edges[-1]:
        raise ValueError(_DAMAGED)
    held = (path.stat().st_size - len(header)) // edges[-1]
    if held < stated:
        raise ValueError(
            f"it is truncated: it holds {held:,} of the {stated:,} data records that its header "
            "announces; get a new copy"
        )
    if not held:
        raise ValueError("it is empty: it holds no samples")
    onsets = None
    if header[193:197] == b"DF+D":
        notes = [i for i in range(count) if header[257 + 16 * i :][:14] == b"DF Annotations"]
        if not notes:
            raise ValueError(_DAMAGED)
        onsets = slice(edges[notes[0]], edges[notes[0] + 1])
    # A recorder that was never stopped leaves the count at -1.
    return _Layout(header, is_bdf, stated if stated > 0 else held, edges[-1], onsets)


def _parse(layout: _Layout, data: bytes, count: int) -> Any:
    """The signals of a file made of the header and just these records."""
    import edfio

    header = bytearray(layout.header)
    header[_RECORD_COUNT] = b"%-8d" % count
    read = edfio.read_bdf if layout.is_bdf else edfio.read_edf
    try:
        with warnings.catch_warnings(action="ignore"):
            signals = read(bytes(header) + data, header_encoding="latin-1").signals
    except (ValueError, ArithmeticError, UnboundLocalError):
        raise ValueError(_DAMAGED) from None
    if not all(0 <= signal.sampling_frequency < math.inf for signal in signals):
        raise ValueError(_DAMAGED)
    return signals


def _physical(signal: Any) -> tuple[Any, Adc | None]:
    """The values and their converter; or the raw codes and None, if the ranges are unusable."""
    try:
        codes = signal.digital_max - signal.digital_min
        gain = abs(codes / (signal.physical_max - signal.physical_min))
    except (ValueError, ZeroDivisionError):
        gain = 0
    if not 0 < gain < math.inf:
        return signal.digital, None
    return signal.data, Adc(gain, abs(codes).bit_length(), signal.digital_min < 0)


def _onset(data: bytes, record_start: int, where: slice) -> float:
    text = data[record_start + where.start : record_start + where.stop]
    if not (match := re.match(rb"[+-]\d{1,12}(\.\d*)?", text)):
        raise ValueError("a data record does not say when it starts: export the recording again")
    return float(match[0])
