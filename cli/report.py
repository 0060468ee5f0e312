"""`mamemi report`: one HTML page about a recording."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mamemi.golden.config import MAX_BITS, MIN_BITS, Config

from . import options
from . import recording as flags
from .detect import assess, print_summary
from .recording import load, tell
from .scores import Protocol

if TYPE_CHECKING:
    from mamemi.ecg.findings import Findings
    from mamemi.ecg.readers import Recording
    from mamemi.ecg.scoring import Score

_ANNOTATOR_HELP = "The extension of the reference annotations. By default atr, if it is there."
_AROUND_HELP = "Of a long recording, keep every sample around this second. May be repeated."


def report(
    source: flags.Input,
    output: Annotated[Path, typer.Option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    fs: flags.Fs = None,
    channel: flags.Channel = None,
    unit: flags.Unit = None,
    profile: options.Profile = options.DEFAULT.profile,
    protocol: Protocol = "whole",
    annotator: Annotated[str | None, typer.Option("--annotator", help=_ANNOTATOR_HELP)] = None,
    around: Annotated[
        list[float] | None, typer.Option("--around", metavar="SECONDS", help=_AROUND_HELP)
    ] = None,
) -> None:
    """Write a page with a recording's ECG, beats, stages and heart rate. It works offline."""
    from mamemi.ecg.files import write_atomic
    from mamemi.ecg.outputs import check_target
    from mamemi.ecg.report import page
    from mamemi.ecg.report.traces import Traces
    from mamemi.ecg.scoring import find_protocol
    from mamemi.golden import Model
    from mamemi.golden.feed import Feed
    from mamemi.golden.millivolts import collect

    Config(profile=profile)  # refuse what is wrong before a long file is read
    find_protocol(protocol)
    recording = load(source, fs=fs, channel=channel, unit=unit)
    check_target(output, recording)
    feed = Feed(recording.signal, recording.fs, profile)
    model = Model(feed.config)
    findings = assess(recording, collect(feed, feed.run(model)))
    if not all(0 <= at <= findings.seconds for at in around or ()):
        raise ValueError(f"--around must be from 0 to {findings.seconds:g} seconds")
    score = _score(findings, annotator, protocol)

    # Only now is it known which samples are worth keeping, so the model runs again.
    traces = Traces(findings, feed.config.fs, page.moments(findings, score, around or ()))
    for block in feed.run(model, signals=True):
        if block.start < block.stop:
            traces.add(block.start, block.results.signals)
    command = export_command(recording, feed.config)
    write_atomic(output, page.render(findings, traces, score, command))
    tell(f"wrote {output}")
    print_summary(findings)
    if score:
        print(f"Score       {page.describe_score(score)}")
    print(f"Its core    {command}")


def export_command(recording: "Recording", core: Config) -> str:
    """The `mamemi export` line for the recording's converter, or else for the default one."""
    import numpy as np

    adc, default = recording.adc, options.DEFAULT
    gain = float(f"{min(max(adc.gain, 10), 1e6):.4g}") if adc else default.gain
    # Room for the whole signal and for any QRS complex, but not for the 1000 V of no real ADC.
    span = np.fmax(np.fmax.reduce(recording.signal) - np.fmin.reduce(recording.signal), 2)
    needed = max(math.ceil(math.log2(min(span, 1e3) * gain)), (adc or default).bits, MIN_BITS)
    bits = min(needed, int(math.log2(1e6 * gain)), MAX_BITS)
    signed = " --signed" if adc and adc.signed else ""
    return (
        f"mamemi export --profile {core.profile} --fs {core.fs:g} --bits {bits}"
        f"{signed} --gain {gain:.10g} -o mamemi.v"
    )


def _score(findings: "Findings", annotator: str | None, protocol: str) -> "Score | None":
    from mamemi.ecg.databases import read_reference
    from mamemi.ecg.scoring import score

    recording, extension = findings.recording, annotator or "atr"
    if not (recording.record and Path(f"{recording.record}.{extension}").is_file()):
        if annotator:
            raise FileNotFoundError(
                f"there are no .{annotator} annotations beside {recording.name}"
            )
        return None
    length, fs = len(recording.signal), recording.file_fs or recording.fs
    beats, flutter = read_reference(recording.record, fs, length, annotator=extension)
    tell(f"{recording.name}: scored against {recording.record.name}.{extension}")
    return score(beats, findings.beats, recording.fs, protocol=protocol, flutter=flutter)
