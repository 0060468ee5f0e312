"""Beats as CSV, JSON or a WFDB annotation file."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .annotations import Annotation, encode
from .files import Inputs, check_output, write_atomic
from .findings import Findings
from .labels import beat_annotations
from .readers import Recording

FORMAT_VERSION = 1
CSV_HEADING = "sample,time_s,rr_s,amplitude_mv,noisy"

_SIGNATURE = "mamemi annotations"
# Nobody who gives one of these means a WFDB annotation file.
_OTHER_SUFFIXES = ".bdf .dat .edf .gz .hea .htm .html .mat .npy .pdf .png .tsv .txt .xls .xlsx .xml"


def check_target(path: Path, recording: Recording, others: Inputs = ()) -> None:
    """Raise if writing `path` would fail, or lose the recording, its annotations or `others`."""
    check_output(path, protect=[*recording.files, *others])
    if not path.is_file():
        return
    target = path.resolve()
    if target.suffix.lower() in (".csv", ".json", ".html", ".htm"):
        return
    record = recording.record and recording.record.parent.resolve() / recording.record.name
    if target.with_suffix("") == record or target.with_suffix(".hea").exists():
        with target.open("rb") as file:
            if _SIGNATURE.encode() not in file.read(256):
                raise ValueError(
                    f"{path} belongs to the record {target.stem} (its reference annotations?) "
                    "and would be lost: choose another name for the output"
                )


def writer_for(path: Path) -> Callable[[Findings], bytes]:
    """What makes the contents that a file's extension asks for, or `ValueError`."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".json"):
        return _as_csv if suffix == ".csv" else _as_json_file
    if not suffix or suffix in _OTHER_SUFFIXES.split():
        raise ValueError(
            f"cannot write beats to {path}: end the name in .csv, .json, or a WFDB annotator's "
            "name such as .qrs"
        )
    return _as_annotations


def write_beats(findings: Findings, path: Path, inputs: Inputs = ()) -> None:
    """Write the format that the extension asks for, whole or not at all."""
    check_target(path, findings.recording, inputs)
    write_atomic(path, writer_for(path)(findings))


def as_json(findings: Findings) -> dict[str, Any]:
    """Everything found. Positions are in samples, unless a key ends in ``_s``."""
    recording, config = findings.recording, findings.beats.config
    network = getattr(config.constants, "weights", None)
    document = {
        "format_version": FORMAT_VERSION,
        "input": recording.name,
        "channel": recording.channel,
        "profile": config.profile,
        **config.numeric_settings,
        "weights": config.weights and str(config.weights),
        "weights_checksum": f"{network.checksum:08x}" if network else None,
        "fs": recording.fs,
        "samples": recording.samples,
        "calibrated": recording.calibrated,
        "heart_rate": findings.heart_rate and round(findings.heart_rate, 2),
        "warnings": [*recording.warnings, *findings.warnings],
        "gaps": findings.gaps.tolist(),
        "gaps_s": (findings.gaps / recording.fs).round(6).tolist(),
        **quality_json(findings),
        "beats": findings.index.tolist(),
        "rr": [rr or None for rr in findings.beats.rr.tolist()],
        "amplitude_mv": findings.beats.amplitude.round(3).tolist(),
        "noisy": findings.beats.noisy.tolist(),
    }
    if recording.channels:
        document["channels"] = list(recording.channels)
        document["leads"] = _leads(findings)
    return document | _rhythm_json(findings)


def _rhythm_json(findings: Findings) -> dict[str, Any]:
    if not (rhythm := findings.rhythm):
        return {}
    episodes = []
    for kind, *ends in rhythm.episodes:
        start, stop = (findings.recording.in_file(np.array(ends)) / rhythm.beats.fs).round(6)
        episodes.append({"kind": kind, "start_s": float(start), "stop_s": float(stop)})
    figures = {"sdnn_ms": rhythm.sdnn, "rmssd_ms": rhythm.rmssd}
    return {
        "labels": rhythm.labels.tolist(),
        "counts": rhythm.counts,
        "episodes": episodes,
        **{key: None if np.isnan(ms) else round(ms, 2) for key, ms in figures.items()},
    }


def quality_json(findings: Findings) -> dict[str, Any]:
    """The stretches with no usable ECG, the share of the rest, and the pauses."""
    fs = findings.recording.fs
    return {
        "unusable_s": (findings.unusable / fs).round(6).tolist(),
        "usable_share": round(findings.usable_share, 6),
        "pauses_s": (findings.pauses / fs).round(6).tolist(),
    }


def _leads(findings: Findings) -> list[list[int]]:
    """For each beat, the leads in use, by their places in the recording's `channels`."""
    return [[lead for lead, used in enumerate(row) if used] for row in findings.in_use.tolist()]


def csv_lines(findings: Findings) -> Iterator[str]:
    """A heading, then a row for each beat."""
    fs, beats = findings.recording.fs, findings.beats
    more: dict[str, list[str]] = {}
    if findings.rhythm:
        more["label"] = findings.rhythm.labels.tolist()
    if findings.recording.channels:
        more["leads"] = [" ".join(map(str, leads)) for leads in _leads(findings)]
    yield ",".join((CSV_HEADING, *more)) + "\n"
    columns = [c.tolist() for c in (findings.index, beats.rr, beats.amplitude, beats.noisy)]
    for sample, rr, amplitude, noisy, *rest in zip(*columns, *more.values(), strict=True):
        interval = f"{rr / fs:.4f}" if rr else ""
        row = f"{sample},{sample / fs:.4f},{interval},{amplitude:.3f},{noisy:d}"
        yield ",".join((row, *rest)) + "\n"


def _as_csv(findings: Findings) -> bytes:
    return "".join(csv_lines(findings)).encode()


def _as_json_file(findings: Findings) -> bytes:
    return json.dumps(as_json(findings)).encode() + b"\n"


def _as_annotations(findings: Findings) -> bytes:
    # A comment at sample 0 describes the file, and `wfdb.rdann` leaves it out of the annotations.
    signature = Annotation(0, '"', f"{_SIGNATURE} {FORMAT_VERSION}")
    return encode([signature, *beat_annotations(findings)], findings.recording.fs)
