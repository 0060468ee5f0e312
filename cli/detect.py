"""`mamemi detect`: a recording's beats and heart rate."""

import functools
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import MAX_FS, Config, Settings

from . import options
from . import recording as flags
from .batch import detect_each
from .recording import load, printable, tell

if TYPE_CHECKING:
    from mamemi.ecg.findings import Findings
    from mamemi.ecg.readers import Recording

_INPUT_HELP = f"{flags.INPUT_HELP} Or several, or a folder."
_OUTPUT_HELP = (
    "Save the beats: .csv, .json, or a WFDB annotation file (.qrs). - prints the CSV. "
    "For several recordings, a folder."
)
_FORMAT_HELP = "With -o FOLDER, what to write for each: csv (the default), json or qrs."
_LISTED = 5  # beats that a summary names


@options.with_settings
def detect(
    source: Annotated[
        list[str], typer.Argument(metavar="INPUT...", help=_INPUT_HELP, show_default=False)
    ],
    output: Annotated[Path | None, typer.Option("-o", "--output", help=_OUTPUT_HELP)] = None,
    suffix: Annotated[str | None, typer.Option("--format", help=_FORMAT_HELP)] = None,
    fs: flags.Fs = None,
    channel: flags.Channels = None,
    unit: flags.Unit = None,
    profile: options.Profile = options.DEFAULT.profile,
    settings: Settings = options.NO_SETTINGS,
    rhythm: flags.Rhythm = False,
    brady: flags.Brady = None,
    tachy: flags.Tachy = None,
    engine: options.Engine = "golden",
    arch: options.Arch = None,
    as_json: options.Json = False,
) -> None:
    """Find the beats and the heart rate in a recording, or in many."""
    from mamemi.ecg import outputs
    from mamemi.ecg.findings import examine
    from mamemi.evaluation.engines import check_engine, make_engine
    from mamemi.golden.feed import Feed

    detector = detector_options(profile, settings)
    limits = flags.rhythm_limits(rhythm, brady, tachy)
    check_engine(engine)
    options.engine_arch(profile, engine, arch)
    make = functools.partial(make_engine, engine, arch=arch)
    inputs = [settings.get("weights")]

    def find(recording: "Recording") -> "Findings":
        feed = Feed(recording.signal, recording.fs, **detector)
        return examine(recording, feed, feed.start(make), limits)

    many = len(source) > 1 or _is_folder(source[0]) or bool(output and output.is_dir())
    if suffix and not output:
        raise ValueError("--format is for the files in a folder: give -o FOLDER")
    if many or suffix:
        read = functools.partial(flags.read, fs=fs, channel=channel, unit=unit)
        suffix = (suffix or "csv").lstrip(".")
        detect_each(
            source, lambda path: find(read(path)), output, suffix, protect=inputs, as_json=as_json
        )
        return
    to_stdout = str(output) == "-"
    if to_stdout and as_json:
        raise ValueError("-o - and --json both print the beats: give only one")
    if output and not to_stdout:
        outputs.writer_for(output)
    recording = load(source[0], fs=fs, channel=channel, unit=unit, several=True)
    if output and not to_stdout:
        outputs.check_target(output, recording, inputs)
    tell_doubts(findings := find(recording))
    if output and not to_stdout:
        outputs.write_beats(findings, output)
        tell(f"wrote {output}")
    if to_stdout:
        sys.stdout.writelines(outputs.csv_lines(findings))
    elif as_json:
        print(json.dumps(outputs.as_json(findings)))
    else:
        print_summary(findings)


def _is_folder(source: str) -> bool:
    """A WFDB record may have the name of a folder beside it."""
    return source != "-" and os.path.isdir(source) and not os.path.isfile(f"{source}.hea")


def detector_options(profile: str, settings: Settings) -> dict[str, Any]:
    """The keywords that choose a detector, checked before a long file is read."""
    chosen: dict[str, Any] = {"profile": profile, **settings}
    Config(fs=MAX_FS, **chosen)
    return chosen


def tell_doubts(findings: "Findings") -> None:
    """Say on stderr what is missing or doubtful."""
    for note in findings.notes:
        tell(f"{findings.recording.name}: {note}")
    for warning in findings.warnings:
        tell(f"warning: {warning}")


def print_summary(findings: "Findings") -> None:
    """A few lines on stdout."""
    from mamemi.ecg.findings import clock
    from mamemi.ecg.summary import summary

    recording, count = findings.recording, len(findings.beats)
    print(printable(f"{recording.name}: {clock(findings.seconds)} at {recording.fs:g} Hz"))
    rows = summary(findings)
    if count:
        times = ", ".join(f"{beat / recording.fs:.3f}" for beat in findings.index[:_LISTED])
        rows["At seconds"] = times + ", ... (all of them: -o beats.csv, or --json)" * (
            count > _LISTED
        )
    for name, text in rows.items():
        print(f"{name:12}" + f"\n{'':12}".join(map(printable, text.split("\n"))))
