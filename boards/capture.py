"""Keeping what a board sends: its beats in memory, and its samples in a file."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from mamemi.golden.config import Config
from mamemi.golden.results import FIELDS

from .protocol import FRAME, Frames, LinkError, weights_checksum

FORMAT = 1
# Those that a frame carries.
_RESULT_FIELDS = [name for name in FIELDS if name in (FRAME.names or ())]


class Capture:
    """Takes a board's frames from reset on, checks them against a model, and keeps them.

    The file is CSV, made with the first sample and added to as more come, so that it is whole
    however the capture ends. A row waits `config.latency` samples to learn if it is an R peak.

    Parameters
    ----------
    config : Config
    model : callable
        Takes the next codes and gives their results, as `Model.process` does.
    path : Path, optional
        Where to save. It must not hold anything yet.
    length : int, optional
        Samples to keep. Later ones serve only to bring out the beats among these.

    Attributes
    ----------
    beats : list of int
        The sample index of each R peak.
    noisy : set of int
        Those that were found in noise.
    clipped : int
        How many samples lie at either end of the converter's range.
    """

    def __init__(
        self,
        config: Config,
        model: Callable[[NDArray[np.int32]], object],
        *,
        path: Path | None = None,
        length: int | None = None,
    ) -> None:
        self._config, self._model, self._path, self._length = config, model, path, length
        self.beats: list[int] = []
        self.noisy: set[int] = set()
        self.clipped = 0
        self._file: TextIO | None = None
        self._unsaved: list[int] = []
        self._seen = self._saved = 0

    def __enter__(self) -> "Capture":
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._save(self.samples)
        finally:
            if self._file:
                with contextlib.suppress(OSError):  # `_save` has reported it
                    self._file.close()

    @property
    def samples(self) -> int:
        """How many samples have been kept."""
        return self._seen if self._length is None else min(self._seen, self._length)

    @property
    def complete(self) -> bool:
        """Whether `length` samples have been kept, and every beat among them has come out."""
        return self._length is not None and self._seen >= self._length + self._config.latency

    def add(self, frames: Frames) -> None:
        """Keep these next frames, or raise `LinkError` at the first that the model disowns."""
        expected = self._model(frames["sample"])
        wrong = np.array([frames[name] != getattr(expected, name) for name in _RESULT_FIELDS])
        good = int(wrong.any(axis=0).argmax()) if wrong.any() else len(frames)
        self._keep(frames[:good])
        if good < len(frames):
            name = _RESULT_FIELDS[wrong[:, good].argmax()]
            raise LinkError(
                f"the board differs from the model at sample {self._seen}: its {name} is "
                f"{int(frames[name][good])}, not {int(getattr(expected, name)[good])}. "
                "Build and program it again with this release of mamemi"
            )

    def _keep(self, frames: Frames) -> None:
        peaks = np.flatnonzero(frames["beat"]) + self._seen - self._config.latency
        self.noisy.update(peaks[frames["noisy"][frames["beat"]]].tolist())
        self._seen += len(frames)
        self.clipped += count_clipped(frames["sample"], self._config)
        self.beats += peaks[(peaks >= 0) & (peaks < self.samples)].tolist()
        if self._path:
            self._unsaved += frames["sample"].tolist()
            self._save(min(self._seen - self._config.latency, self.samples))

    def _save(self, stop: int) -> None:
        if not self._path or stop <= self._saved:
            return
        config, count = self._config, stop - self._saved
        peaks = set(self.beats[-(count + config.latency) :])
        rows = "".join(
            f"{index / config.fs:.6f},{(code - config.code_mid) / config.gain:.7g},{code},"
            f"{int(index in peaks)}\n"
            for index, code in enumerate(self._unsaved[:count], self._saved)
        )
        del self._unsaved[:count]
        self._saved = stop
        try:
            if not self._file:
                self._file = self._path.open("a", encoding="ascii", newline="")
                rows = _header(config) + rows
            self._file.write(rows)
            self._file.flush()
        except OSError as error:
            raise OSError(f"cannot write {self._path}: {error.strerror}") from None


def count_clipped(codes: NDArray[np.int32], config: Config) -> int:
    """How many codes lie at either end of the range."""
    return int(((codes == config.code_min) | (codes == config.code_max)).sum())


def check_path(path: Path) -> None:
    """Raise unless a capture can be saved here without loss, and would open again."""
    if path.suffix.lower() not in ("", ".csv", ".txt"):
        raise ValueError(f"a capture is CSV text: name it {path.with_suffix('.csv')}")
    if path.is_file() and path.stat().st_size:
        raise FileExistsError(
            f"{path} exists, and a capture cannot be made again: remove it or choose another name"
        )
    if not os.access(path if path.exists() else path.absolute().parent, os.W_OK):
        raise PermissionError(f"no permission to write {path}: choose another with -o")


def _header(config: Config) -> str:
    options = "".join(
        f" {name}={value}" for name, value in config.numeric_settings.items() if value
    )
    options += f" weights={checksum:08x}" if (checksum := weights_checksum(config)) else ""
    return (
        f"# mamemi capture {FORMAT}: profile={config.profile} fs={config.fs} bits={config.bits} "
        f"signed={int(config.signed)} gain={config.gain}{options}\ntime_s,ecg_mV,code,r_peak\n"
    )
