"""A detector as the harness calls it: timed, kept apart if it is foreign, and cached."""

import contextlib
import hashlib
import io
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.ecg.files import write_atomic

from .databases import cache_folder
from .isolation import isolated
from .outcomes import Detection
from .record import Record

Found = ArrayLike | Detection
Detector = Callable[[NDArray[np.float64], float], Found]

_WARM_UP = 20  # seconds of ECG on which a detector imports and compiles before it is timed


@dataclass(frozen=True)
class Entrant:
    """A detector with a name.

    Attributes
    ----------
    name
        What tables call it.
    detect
        Takes millivolts and the sample rate, and gives the R peaks' indices or a `Detection`.
        It must pickle if there are several jobs.
    version
        If there is one, the beats are kept on disk under the name, the version and the signal.
    foreign
        It is another package's, and runs in a process whose death does not end the run.
    takes_gaps
        It understands NaN as a missing sample. Other detectors get straight lines over gaps.
    fuses
        It takes samples by leads. Other detectors get the first of a record's leads.
    """

    name: str
    detect: Detector
    version: str = ""
    foreign: bool = False
    takes_gaps: bool = False
    fuses: bool = False

    def run(self, record: Record, *, timed: bool = False) -> tuple[Found, float]:
        """What the detector finds, and its CPU seconds, which are 0 unless it is `timed`."""
        signal = record.signal if self.takes_gaps else _bridged(record.signal)
        call = partial(_call, self.detect, signal, record.fs, timed)
        return isolated(call) if self.foreign else call()

    def recall(self, record: Record) -> ArrayLike | None:
        """The beats that `remember` kept for this signal, if any."""
        if self.version:
            with contextlib.suppress(OSError, ValueError, EOFError):
                return np.asarray(np.load(self._file(record)))
        return None

    def remember(self, record: Record, found: Found) -> None:
        """Keep plain beats on disk, if the detector has a version."""
        if not self.version or isinstance(found, Detection):
            return
        np.save(data := io.BytesIO(), np.asarray(found, np.int64))
        path = self._file(record)
        with contextlib.suppress(OSError):  # without a cache the next run is only slower
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(path, data.getvalue())

    def _file(self, record: Record) -> Path:
        key = hashlib.sha256(repr((self.name, self.version, float(record.fs))).encode())
        key.update(record.signal.tobytes())
        return cache_folder() / "beats" / f"{key.hexdigest()[:32]}.npy"


def _call(
    detect: Detector, signal: NDArray[np.float64], fs: float, timed: bool
) -> tuple[Found, float]:
    if timed:
        with contextlib.suppress(Exception):
            detect(signal[: round(_WARM_UP * fs)].copy(), fs)
    own = signal.copy()  # whatever a detector does to its input, the next one must not see
    start = time.process_time()
    found = detect(own, fs)
    return found, time.process_time() - start if timed else 0


def _bridged(signal: NDArray[np.float64]) -> NDArray[np.float64]:
    known = np.isfinite(signal)
    if known.all() or not known.any():
        return signal
    return np.asarray(np.interp(np.arange(len(known)), np.flatnonzero(known), signal[known]))
