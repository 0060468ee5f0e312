"""`mamemi report`: one HTML page about a recording."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mamemi.golden.config import Config, Settings

from . import options
from . import recording as flags
from .detect import detector_options, print_summary, tell_doubts
from .recording import load, printable, tell
from .scores import Protocol

if TYPE_CHECKING:
    from mamemi.ecg.findings import Findings
    from mamemi.ecg.report.page import Score

_ANNOTATOR_HELP = "The extension of the reference annotations. By default atr, if it is there."
_AROUND_HELP = "Of a long recording, keep every sample around this second. May be repeated."


@options.with_settings
def report(
    source: flags.Input,
    output: Annotated[Path, typer.Option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    fs: flags.Fs = None,
    channel: flags.Channels = None,
    unit: flags.Unit = None,
    profile: options.Profile = options.DEFAULT.profile,
    settings: Settings = options.NO_SETTINGS,
    rhythm: flags.Rhythm = False,
    brady: flags.Brady = None,
    tachy: flags.Tachy = None,
    protocol: Protocol = "whole",
    annotator: Annotated[str | None, typer.Option("--annotator", help=_ANNOTATOR_HELP)] = None,
    around: Annotated[
        list[float] | None, typer.Option("--around", metavar="SECONDS", help=_AROUND_HELP)
    ] = None,
) -> None:
    """Write a page with a recording's ECG, beats, stages and heart rate. It works offline.

    With --rhythm it is a Holter summary.
    """
    from mamemi.ecg.files import write_atomic
    from mamemi.ecg.findings import examine
    from mamemi.ecg.outputs import check_target
    from mamemi.ecg.report import page
    from mamemi.ecg.sizing import core_for
    from mamemi.evaluation.scoring import find_protocol
    from mamemi.golden import Model
    from mamemi.golden.feed import Feed

    detector = detector_options(profile, settings)
    limits = flags.rhythm_limits(rhythm, brady, tachy)
    find_protocol(protocol)
    recording = load(source, fs=fs, channel=channel, unit=unit, several=True)
    check_target(output, recording, [settings.get("weights")])
    feed = Feed(recording.signal, recording.fs, **detector)
    tell_doubts(findings := examine(recording, feed, feed.start(Model), limits))
    score = _score(findings, annotator, protocol)
    traces = page.trace(findings, feed, score, around or ())
    command = export_command(core_for(recording, feed.config), feed.leads, rhythm)
    write_atomic(output, page.render(findings, traces, score, command))
    tell(f"wrote {output}")
    print_summary(findings)
    if score:
        print(f"Score       {score.summary}")
    print(f"Its core    {printable(command)}")


def export_command(core: Config, leads: int = 1, rhythm: bool = False) -> str:
    """The `mamemi export` line for a core."""
    words = [
        *core.flags(shlex.quote(str(core.weights))),
        *[f"--channels {leads} --fuse"] * (leads > 1),
    ]
    return f"mamemi export {' '.join(words)}{' --rhythm' * rhythm} -o mamemi.v"


def _score(findings: "Findings", annotator: str | None, protocol: str) -> "Score | None":
    from mamemi.ecg.report.page import Score
    from mamemi.evaluation.conventions import DEFAULT_ANNOTATOR, conventions
    from mamemi.evaluation.record import read_reference
    from mamemi.evaluation.scoring import PROTOCOLS, score

    recording = findings.recording
    habits = conventions(recording.record) if recording.record else None
    first_lead = (*recording.channels, recording.channel)[0]
    usual = first_lead if habits and habits.annotator_per_lead else DEFAULT_ANNOTATOR
    extension = annotator or usual
    if not (recording.record and Path(f"{recording.record}.{extension}").is_file()):
        if annotator:
            raise FileNotFoundError(
                f"there are no .{annotator} annotations beside {recording.name}"
            )
        return None
    length, fs = recording.samples, recording.file_fs or recording.fs
    beats, flutter = read_reference(recording.record, fs, length, annotator=extension)
    tell(f"{recording.name}: scored against {recording.record.name}.{extension}")
    found = score(
        beats,
        findings.index,
        recording.fs,
        protocol=protocol,
        flutter=flutter,
        unlabelled_ends=bool(habits and habits.unlabelled_ends),
    )
    return Score(
        false=found.false,
        missed=found.missed,
        summary=f"{found.tp:,} of {found.beats:,} reference beats found, {found.fn:,} missed, "
        f"{found.fp:,} false ({protocol} protocol: {PROTOCOLS[protocol].summary})",
        figures={"Se": found.se, "+P": found.ppv, f"DER ({protocol})": found.der},
    )
