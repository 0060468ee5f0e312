"""`mamemi stream`: play a recording to a board, or capture from one."""

import json
import math
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from . import options
from .build import BAUD, Baud, describe
from .recording import INPUT_HELP, Channel, Fs, Unit, load, printable, tell

if TYPE_CHECKING:
    from mamemi.boards.session import Progress

RecordingPath = Annotated[
    str | None, typer.Argument(metavar="RECORDING", help=INPUT_HELP, show_default=False)
]


def stream(
    port: Annotated[
        str, typer.Option("--port", help="The board's serial port: /dev/ttyUSB1, COM4, ...")
    ],
    path: RecordingPath = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="CSV of samples and beats. Live, by default capture-TIME.csv."
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option("--seconds", help="Stop after this much ECG.")
    ] = None,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Play at the ECG's own pace, to watch the LED.")
    ] = False,
    fs: Fs = None,
    channel: Channel = None,
    unit: Unit = None,
    weights: options.Weights = None,
    baud: Baud = BAUD,
    as_json: options.Json = False,
) -> None:
    """Play a recording to a board and check its answer, or show and save its live heart rate."""
    from mamemi.boards.capture import check_path
    from mamemi.boards.host import Link
    from mamemi.boards.session import Session, stop_signals
    from mamemi.ecg.files import check_output

    if seconds is not None and not 0 < seconds < math.inf:
        raise ValueError(f"--seconds must be a positive number, not {seconds:g}")
    if path is None and (fs, channel, unit) != (None, None, None):
        raise ValueError("--fs, --channel and --unit describe a RECORDING: name one, or drop them")
    if path is None:
        output = output or Path(time.strftime("capture-%Y%m%d-%H%M%S.csv"))
    if output:
        check_output(output)
        check_path(output)
    recording = None if path is None else load(path, fs=fs, channel=channel, unit=unit)

    with Link(port, baud=baud) as link:
        tell(f"{port}: {describe(link.hello.config, link.hello.arch, link.hello.source)}")
        session = Session(link, recording, seconds=seconds, path=output, weights=weights)
        for note in session.notes:
            tell(note)
        if recording is None:
            tell(f"Saving to {output}. Ctrl-C stops.")
        with stop_signals() as stops, closing(session.run(realtime=realtime)) as run:
            steps = _until(run, stops)
            if recording is None or realtime:
                _print_beats(steps, session.config.fs, sys.stderr if as_json else sys.stdout)
            else:
                _show_bar(steps, session.length)

    facts = session.facts()
    print(json.dumps(facts, indent=2) if as_json else _summary(facts))
    for warning in facts["warnings"]:
        tell(f"warning: {warning}")
    if session.error:
        raise session.error
    if stops and recording is not None:
        tell("Stopped before the end of the recording.")
        raise typer.Exit(128 + stops[0])


def _until(steps: Iterable["Progress"], stops: list[int]) -> Iterator["Progress"]:
    for step in steps:
        yield step
        if stops:
            return


def _print_beats(steps: Iterable["Progress"], fs: float, file: TextIO) -> None:
    def line(seconds: float, text: str) -> None:
        print(f"{seconds:9.2f} s  {text}", file=file, flush=True)

    for step in steps:
        for beat in step.beats:
            text = "first beat" if beat.rate is None else f"{beat.rate:3.0f} bpm"
            line(beat.seconds, "a beat in noise" if beat.noisy else text)
        if step.lost:
            line(step.samples / fs, "no beats: check the electrodes")


def _show_bar(steps: Iterable["Progress"], length: int | None) -> None:
    from rich import console, progress

    bar = progress.Progress(console=console.Console(stderr=True), transient=True)
    task = bar.add_task("Playing", total=length)
    with bar if sys.stderr.isatty() else nullcontext():
        for step in steps:
            bar.update(task, completed=step.samples)


def _summary(facts: dict[str, Any]) -> str:
    from mamemi.ecg.summary import percent

    rate = f", {facts['mean_bpm']:.0f} bpm" if facts["mean_bpm"] else ""
    lines = [f"{len(facts['beats']):,} beats in {facts['seconds']:.1f} s{rate}"]
    if facts["unusable_s"]:
        lines[0] += f"; {percent(facts['usable_share'])} of it was usable"
    if facts["samples"]:
        which = "Before the fault, the" if facts["error"] else "The"
        lines.append(f"{which} board equals the model on all {facts['samples']:,} samples")
    if facts["capture"]:
        lines.append(f"Saved {printable(facts['capture'])}")
    return "\n".join(lines)
