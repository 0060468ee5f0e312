"""One run of a board, from its reset to its last frame, checked against the model."""

import signal
from array import array
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mamemi.ecg.findings import Findings, explain
from mamemi.ecg.outputs import quality_json
from mamemi.ecg.readers import Recording
from mamemi.ecg.spans import runs
from mamemi.golden import Beats, Config, Model, to_codes
from mamemi.golden.rate import rates
from mamemi.golden.results import flush_codes

from .capture import Capture, count_clipped
from .host import Link
from .protocol import Hello, LinkError, config_json, weights_checksum


@dataclass(frozen=True)
class Beat:
    """An R peak at the board. Its `rate` is None for the first, and after the signal was lost."""

    seconds: float
    rate: float | None
    noisy: bool


@dataclass(frozen=True)
class Progress:
    """What the latest frames brought. `lost` is set when the board first says so."""

    samples: int
    beats: list[Beat]
    lost: bool


class Session:
    """Plays a recording to a `serial` board, or listens to one that takes its own samples.

    Parameters
    ----------
    link : Link
    recording : Recording, optional
    seconds : float, optional
        Stop after this much ECG.
    path : Path, optional
        Where to save a capture.
    weights : Path, optional
        The weights that a `neural` board was built with, if they are not the shipped ones.

    Attributes
    ----------
    config : Config
        The board's core.
    length : int or None
        The samples to expect, at the board's rate.
    notes : list of str
        What the board's rate and range do to the recording.
    error : LinkError or None
        The fault that ended `run`. Everything before it is kept, and is right.

    Raises
    ------
    ValueError
        If the board cannot do what is asked, or the model could not check it.
    """

    def __init__(
        self,
        link: Link,
        recording: Recording | None = None,
        *,
        seconds: float | None = None,
        path: Path | None = None,
        weights: Path | None = None,
    ) -> None:
        self._link, self._recording, self._path = link, recording, path
        _check_source(link.hello, playing=recording is not None)
        self.config = config = _checked_config(link.hello, weights)
        self.length = None if seconds is None else max(round(seconds * config.fs), 1)
        self.notes: list[str] = []
        self.error: LinkError | None = None
        self._codes = None
        self._seen = array("f")  # every code, so that the signal can be judged at the end
        if recording is not None:
            codes, self.notes = recording_codes(recording, config)
            self._codes = codes[: self.length]
            self.length = len(self._codes)
        self._capture = Capture(config, Model(config).process, path=path, length=self.length)

    def run(self, *, realtime: bool = False) -> Generator[Progress, None, None]:
        """Report each batch of frames. Close the iterator to stop early and finish the capture."""
        if self._codes is None:
            # A live board cannot wait while the model's code is loaded: load it, then start over.
            Model(self.config).process([self.config.code_mid])
            self._link.reset()
            source = self._link.listen()
        else:
            codes = np.concatenate((self._codes, flush_codes(self._codes, self.config)))
            source = self._link.play(codes, realtime=realtime)
        fs, reported, lost = self.config.fs, 0, False
        last: int | None = None
        with self._capture as capture:
            try:
                for frames in source:
                    capture.add(frames)
                    self._seen.extend(frames["sample"].tolist())
                    beats = []
                    for index in capture.beats[reported:]:
                        rate = None if last is None else float(rates(index - last, fs))
                        beats.append(Beat(index / fs, rate, index in capture.noisy))
                        last = index
                    was_lost, lost = lost, bool(frames["lost"][-1])
                    reported, last = len(capture.beats), None if lost else last
                    yield Progress(capture.samples, beats, lost and not was_lost)
                    if capture.complete:
                        return
            except LinkError as error:
                self.error = error

    def facts(self) -> dict[str, Any]:
        """The outcome, for JSON. As in `mamemi detect`, a recording's beats count its samples."""
        config, capture, recording = self.config, self._capture, self._recording
        findings = self._findings()
        beats, quality = findings.index, quality_json(findings)
        if recording is not None:
            fs, last = recording.fs, len(recording.signal) - 1
            beats = recording.in_file(np.rint(beats * fs / config.fs).clip(max=last).astype(int))
            for key in ("unusable_s", "pauses_s"):
                at = np.multiply(quality[key], fs)
                quality[key] = (recording.in_file(at) / fs).round(6).tolist()
        return {
            "format_version": 1,
            "config": config_json(config),
            "source": self._link.hello.source,
            "arch": self._link.hello.arch,
            "samples": capture.samples,
            "seconds": round(capture.samples / config.fs, 3),
            "mean_bpm": findings.heart_rate and round(findings.heart_rate, 1),
            **quality,
            "capture": str(self._path) if self._path and capture.samples else None,
            "error": self.error and str(self.error),
            "warnings": self._warnings(findings),
            "fs": config.fs if recording is None else recording.fs,
            "beats": beats.tolist(),
        }

    def _findings(self) -> Findings:
        """The board's beats in the board's signal, which has the gaps of a recording."""
        config, capture = self.config, self._capture
        # The beats of the last samples of a run that was stopped have not come out.
        length = max(min(len(self._seen) - config.latency, capture.samples), 0)
        signal = (np.frombuffer(self._seen, np.float32)[:length] - config.code_mid) / config.gain
        if self._recording is not None:
            gaps = runs(~np.isfinite(self._recording.signal)) * config.fs / self._recording.fs
            for start, stop in np.rint(gaps).astype(int).tolist():
                signal[start:stop] = np.nan
        index = np.array(capture.beats, np.int64)
        beats = Beats(
            index=index,
            rr=np.diff(index, prepend=index[:1]),
            amplitude=np.zeros(len(index)),
            noisy=np.isin(index, list(capture.noisy)),
            trigger=index,
            gaps=runs(np.isnan(signal)),
            fs=config.fs,
            config=config,
        )
        return Findings(Recording(signal=signal, fs=config.fs, name=""), beats)

    def _warnings(self, findings: Findings) -> list[str]:
        config, capture, found = self.config, self._capture, []
        if capture.clipped and self._recording is None:  # or its notes have said so
            reach = (config.code_mid - config.code_min) / config.gain
            found.append(
                f"{capture.clipped:,} samples reached the end of the converter's range of "
                f"±{reach:.2g} mV: check the electrodes, or lower the amplifier's gain"
            )
        if (doubt := findings.doubt) and doubt.kind == "fast":
            return [*found, f"{explain(doubt, config)} (these are flags of `mamemi build`)"]
        return found + findings.stretch_warnings


def recording_codes(recording: Recording, config: Config) -> tuple[NDArray[np.int32], list[str]]:
    """A recording at a board's rate and in its codes, and notes on what that changes."""
    codes, notes = to_codes(recording.signal, config, fs=recording.fs), []
    if recording.fs != config.fs:
        notes.append(f"{recording.name}: resampled from {recording.fs:g} Hz to {config.fs:g} Hz")
    if clipped := count_clipped(codes, config):
        notes.append(
            f"warning: {clipped:,} samples are clipped to the board's range of "
            f"{2**config.bits / config.gain:.3g} mV: a lower --gain at the build would keep them"
        )
    return codes, notes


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


def _check_source(hello: Hello, *, playing: bool) -> None:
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


def _checked_config(hello: Hello, weights: Path | None) -> Config:
    """The `Config` whose model is the board's core."""
    config = replace(hello.config, weights=weights)
    if hello.weights != (ours := weights_checksum(config)):
        which = f"those in {weights}" if weights else "the ones that come with this release"
        raise ValueError(
            f"this board's network has other weights (checksum {hello.weights:08x}) than {which} "
            f"({ours:08x}): give --weights the file that it was built with, or build it again"
        )
    if hello.latency != config.latency:
        raise ValueError(
            "this board's core is from another release of mamemi: build and program it again"
        )
    return config
