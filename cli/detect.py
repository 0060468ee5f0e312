"""`mamemi detect`: a recording's beats and heart rate."""

import functools
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import MAX_FS, Config, Settings

from . import options
from . import recording as flags
from .recording import load, printable, tell

if TYPE_CHECKING:
    from mamemi.ecg.findings import Findings
    from mamemi.ecg.readers import Recording
    from mamemi.golden import Beats

_OUTPUT_HELP = "Save the beats: .csv, .json, or a WFDB annotation file (.qrs). - prints the CSV."
_LISTED = 5  # beats that a summary names


@options.with_settings
def detect(
    source: flags.Input,
    output: Annotated[Path | None, typer.Option("-o", "--output", help=_OUTPUT_HELP)] = None,
    fs: flags.Fs = None,
    channel: flags.Channel = None,
    unit: flags.Unit = None,
    profile: options.Profile = options.DEFAULT.profile,
    settings: Settings = options.NO_SETTINGS,
    engine: options.Engine = "golden",
    arch: options.Arch = None,
    as_json: options.Json = False,
) -> None:
    """Find the beats and the heart rate in a recording."""
    from mamemi.ecg import outputs
    from mamemi.evaluation.engines import make_engine
    from mamemi.golden import find_beats

    detector = detector_options(profile, settings)
    arch = options.engine_arch(profile, engine, arch)
    to_stdout = str(output) == "-"
    if to_stdout and as_json:
        raise ValueError("-o - and --json both print the beats: give only one")
    if output and not to_stdout:
        outputs.writer_for(output)
    recording = load(source, fs=fs, channel=channel, unit=unit)
    if output and not to_stdout:
        outputs.check_target(output, recording, [settings.get("weights")])
    make = functools.partial(make_engine, engine, arch=arch)
    beats = find_beats(recording.signal, recording.fs, engine=make, **detector)
    findings = assess(recording, beats)
    if output and not to_stdout:
        outputs.write_beats(findings, output)
        tell(f"wrote {output}")
    if to_stdout:
        sys.stdout.writelines(outputs.csv_lines(findings))
    elif as_json:
        print(json.dumps(outputs.as_json(findings)))
    else:
        print_summary(findings)


def detector_options(profile: str, settings: Settings) -> dict[str, Any]:
    """The keywords that choose a detector, checked before a long file is read."""
    chosen: dict[str, Any] = {"profile": profile, **settings}
    Config(fs=MAX_FS, **chosen)
    return chosen


def assess(recording: "Recording", beats: "Beats") -> "Findings":
    """Join a recording and its beats, and say on stderr what is missing or doubtful."""
    from mamemi.ecg.findings import Findings

    findings = Findings(recording, beats)
    for note in findings.notes:
        tell(f"{recording.name}: {note}")
    for warning in findings.warnings:
        tell(f"warning: {warning}")
    return findings


def print_summary(findings: "Findings") -> None:
    """A few lines on stdout."""
    from mamemi.ecg.findings import clock

    recording, count = findings.recording, len(findings.beats)
    noisy = (
        f", {findings.beats.noisy.sum():,} of them in noise" if findings.beats.noisy.any() else ""
    )
    rate = f"{findings.heart_rate:.1f} bpm" if findings.heart_rate else "unknown"
    rate += " (doubtful: see the warning)" * bool(findings.heart_rate and findings.doubt)
    print(printable(f"{recording.name}: {clock(findings.seconds)} at {recording.fs:g} Hz"))
    print(f"Beats       {count:,}{noisy} ({findings.beats.config.profile} profile)")
    print(f"Heart rate  {rate}")
    if count:
        times = ", ".join(f"{beat / recording.fs:.3f}" for beat in findings.beats.index[:_LISTED])
        more = ", ... (all of them: -o beats.csv, or --json)" * (count > _LISTED)
        print(f"At seconds  {times}{more}")
