"""`mamemi stream`: play a recording to a board, or capture from one."""

import json
import math
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Config

from . import options
from .build import BAUD, Baud, describe
from .recording import INPUT_HELP, Channel, Fs, Unit, load, printable, tell

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from mamemi.boards.capture import Capture
    from mamemi.boards.protocol import Frames, Hello
    from mamemi.ecg.readers import Recording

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
    baud: Baud = BAUD,
    as_json: options.Json = False,
) -> None:
    """Play a recording to a board and check its answer, or show and save its live heart rate."""
    from mamemi.boards.capture import Capture, check_path
    from mamemi.boards.host import Link
    from mamemi.boards.protocol import LinkError
    from mamemi.ecg.files import check_output
    from mamemi.golden import Model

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
        hello, config = link.hello, link.hello.config
        tell(f"{port}: {describe(config, hello.arch, hello.source)}")
        _check_board(hello, playing=recording is not None)
        model = Model(config)
        length = None if seconds is None else max(round(seconds * config.fs), 1)
        if recording is None:
            # A live board cannot wait while the model's code is loaded: load it, then start over.
            Model(config).process([config.code_min])
            link.reset()
            tell(f"Saving to {output}. Ctrl-C stops.")
            source = link.listen()
        else:
            codes = recording_codes(recording, config)[:length]
            length = len(codes)
            source = link.play(_with_tail(codes, config), realtime=realtime)
        view = _View(config, length, live=recording is None or realtime, as_json=as_json)
        error = None
        with (
            stop_signals() as stops,
            Capture(config, model.process, path=output, length=length) as capture,
        ):
            try:
                _follow(source, capture, view, stops)
            except LinkError as caught:
                error = caught

    facts = _facts(hello, capture, recording, output, error)
    print(json.dumps(facts, indent=2) if as_json else _summary(facts))
    if error:
        raise error
    if stops and recording is not None:
        tell("Stopped before the end of the recording.")
        raise typer.Exit(128 + stops[0])


def recording_codes(recording: "Recording", config: Config) -> "NDArray[np.int32]":
    """A recording at a board's rate and in its codes. Say what that changes."""
    from mamemi.golden.millivolts import to_codes

    codes = to_codes(recording.signal, config, fs=recording.fs)
    if recording.fs != config.fs:
        tell(f"{recording.name}: resampled from {recording.fs:g} Hz to {config.fs:g} Hz")
    if clipped := int(((codes == config.code_min) | (codes == config.code_max)).sum()):
        tell(
            f"warning: {clipped:,} samples are clipped to the board's range of "
            f"{2**config.bits / config.gain:.3g} mV: a lower --gain at the build would keep them"
        )
    return codes


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """Collect Ctrl-C and its like in a list, so that work can stop between steps."""
    caught: list[int] = []
    with ExitStack() as stack:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            # nohup asks for SIGHUP to be ignored.
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                before = signal.signal(number, lambda number, _: caught.append(number))
                stack.callback(signal.signal, number, before)
        yield caught


def _check_board(hello: "Hello", *, playing: bool) -> None:
    if playing and hello.source != "serial":
        raise ValueError(
            f"this board takes its own samples ({hello.source}): leave out the recording, "
            "or build it with --source serial"
        )
    if not playing and hello.source == "serial":
        raise ValueError(
            "this board waits for samples from the host: name a RECORDING, "
            "or build it with --source adc or --source demo"
        )
    if hello.latency != hello.config.latency:
        raise ValueError(
            "this board's core is from another release of mamemi: build and program it again"
        )


def _with_tail(codes: "NDArray[np.int32]", config: Config) -> "NDArray[np.int32]":
    """Hold the last sample until the last beats have come out."""
    import numpy as np

    return np.pad(codes, (0, config.latency), mode="edge")


def _follow(
    source: Iterator["Frames"], capture: "Capture", view: "_View", stops: list[int]
) -> None:
    with view:
        for frames in source:
            capture.add(frames)
            view.show(capture, lost=bool(frames["lost"][-1]))
            if stops or capture.complete:
                return


class _View:
    """A line for each beat as it comes, or else a progress bar."""

    def __init__(self, config: Config, length: int | None, *, live: bool, as_json: bool) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self._fs, self._live = config.fs, live
        self._file = sys.stderr if as_json else sys.stdout
        self._shown, self._lost = 0, False
        self._last: int | None = None
        hidden = live or not sys.stderr.isatty()
        self._bar = Progress(console=Console(stderr=True), transient=True, disable=hidden)
        self._task = self._bar.add_task("Playing", total=length)

    def __enter__(self) -> None:
        self._bar.start()

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def show(self, capture: "Capture", *, lost: bool) -> None:
        if not self._live:
            self._bar.update(self._task, completed=capture.samples)
            return
        for beat in capture.beats[self._shown :]:
            text = "first beat"
            if self._last is not None:
                text = f"{60 * self._fs / (beat - self._last):3.0f} bpm"
            self._line(beat, text + " (in noise)" * (beat in capture.noisy))
            self._last = beat
        if lost and not self._lost:
            self._line(capture.samples, "no beats: check the electrodes")
            self._last = None
        self._shown, self._lost = len(capture.beats), lost

    def _line(self, index: int, text: str) -> None:
        print(f"{index / self._fs:9.2f} s  {text}", file=self._file, flush=True)


def _facts(
    hello: "Hello",
    capture: "Capture",
    recording: "Recording | None",
    output: Path | None,
    error: Exception | None,
) -> dict[str, Any]:
    """As in `mamemi detect`, the beats of a recording count its own samples."""
    config, beats = hello.config, capture.beats
    span = (beats[-1] - beats[0]) / config.fs if beats else 0
    if recording is not None:
        last = len(recording.signal) - 1
        beats = [min(round(beat * recording.fs / config.fs), last) for beat in beats]
    return {
        "format_version": 1,
        "config": asdict(config),
        "source": hello.source,
        "arch": hello.arch,
        "samples": capture.samples,
        "seconds": round(capture.samples / config.fs, 3),
        "mean_bpm": round(60 * (len(beats) - 1) / span, 1) if span else None,
        "capture": str(output) if output and capture.samples else None,
        "error": error and str(error),
        "fs": config.fs if recording is None else recording.fs,
        "beats": beats,
    }


def _summary(facts: dict[str, Any]) -> str:
    rate = f", {facts['mean_bpm']:.0f} bpm" if facts["mean_bpm"] else ""
    lines = [f"{len(facts['beats']):,} beats in {facts['seconds']:.1f} s{rate}"]
    if facts["samples"]:
        which = "Before the fault, the" if facts["error"] else "The"
        lines.append(f"{which} board equals the model on all {facts['samples']:,} samples")
    if facts["capture"]:
        lines.append(f"Saved {printable(facts['capture'])}")
    return "\n".join(lines)
