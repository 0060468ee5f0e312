"""BIOPAC's and DICOM's files, through the libraries of the `formats` extra."""

import importlib
import logging
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .channels import by_sensor, choose
from .source import Adc, Collector, Request, Source, check_length, check_whole


def is_biopac(head: bytes) -> bool:
    """Whether a file starts as AcqKnowledge's do: with a revision and a header's length."""
    fields = (struct.unpack(f"{order}2x2i", head[:10].ljust(10)) for order in "<>")
    return any(30 <= revision < 256 and 100 < length < 1 << 20 for revision, length in fields)


def read_biopac(path: Path, request: Request) -> Source:
    """Read one channel of an .acq file, at its own rate."""
    what = "a BIOPAC AcqKnowledge file"
    with _library("bioread", what) as bioread:
        channels = bioread.read_headers(str(path)).channels
        names, units = [c.name for c in channels], [c.units for c in channels]
    index = choose(names, request, by_sensor([""] * len(names), units))
    check_length(channels[index].point_count)
    with _library("bioread", what) as bioread:
        file = bioread.read(str(path), [index])
        channel, samples = file.channels[index], Collector()
        samples.add(channel.data)
    if (segments := sum(mark.type_code == "apnd" for mark in file.event_markers or ())) > 1:
        request.warnings.append(f"its {segments} segments are joined end to end, with no gaps")
    source = samples.source(names[index], units[index], channel.samples_per_second)
    if channel.dtype.kind == "i" and channel.raw_scale_factor:
        source.adc = Adc(1 / abs(channel.raw_scale_factor), 8 * channel.dtype.itemsize, True)
    return source


def is_dicom(head: bytes) -> bool:
    """Whether a file that starts with these bytes is DICOM."""
    return head[128:132] == b"DICM"


def read_dicom(path: Path, request: Request) -> Source:
    """Read one channel of the recorded waveforms. Derived ones, such as median beats, come last."""
    check_whole(path.stat().st_size)
    with _library("pydicom", "a DICOM file") as pydicom:
        file = pydicom.dcmread(path)
        groups = list(file.get("WaveformSequence", []))
        recorded = [n for n, g in enumerate(groups) if g.get("WaveformOriginality") != "DERIVED"]
        places = [
            (number, column, channel)
            for number in recorded or range(len(groups))
            for column, channel in enumerate(groups[number].ChannelDefinitionSequence)
        ]
        names = [_lead_name(channel) for *_, channel in places]
        units = [_code(c, "ChannelSensitivityUnitsSequence", "CodeValue") for *_, c in places]
    if not places:
        raise ValueError(
            "it is a DICOM picture or report, with no waveform: export the ECG as a DICOM "
            "waveform, EDF or CSV"
        )
    index = choose(names, request, by_sensor([""] * len(names), units))
    (number, column, channel), samples = places[index], Collector()
    with _library("pydicom", "a DICOM file") as pydicom:
        group = groups[number]
        codes = pydicom.waveforms.multiplex_array(file, number, as_raw=True)[:, column]
        step = float(channel.get("ChannelSensitivity") or 1)
        step *= float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", codes.dtype)[:1]
        values = codes * step + float(channel.get("ChannelBaseline") or 0)
        samples.add(np.where(np.isin(codes, padding), np.nan, values))
        source = samples.source(names[index], units[index], float(group.SamplingFrequency))
        bits = channel.get("WaveformBitsStored") or group.WaveformBitsAllocated
        source.adc = Adc(1 / abs(step), bits, codes.dtype.kind == "i")
    return source


def _code(channel: Any, sequence: str, part: str) -> str:
    return str(channel.get(sequence)[0].get(part, "")) if channel.get(sequence) else ""


def _lead_name(channel: Any) -> str:
    """As in "II" for "Lead II (Einthoven)"."""
    name = _code(channel, "ChannelSourceSequence", "CodeMeaning") or channel.get("ChannelLabel", "")
    return re.sub(r"^Lead (?=\D)| *\(.*\)$", "", name)


@contextmanager
def _library(name: str, what: str) -> Iterator[Any]:
    """A library, kept quiet. It meets a damaged file with any kind of exception."""
    try:
        library = importlib.import_module(name)
    except ImportError:
        raise ValueError(
            f"it is {what}, which needs {name}: pip install 'mamemi[formats]'"
        ) from None
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield library
    except (MemoryError, PermissionError):
        raise
    except Exception:
        raise ValueError(f"it is {what}, but damaged or truncated: get a new copy") from None
    finally:
        logger.disabled = was_disabled
