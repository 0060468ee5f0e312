"""Several detectors on the same records, with the same scorer."""

import contextlib
import hashlib
import io
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.ecg.files import write_atomic

from . import disturbances as stress
from .databases import Record, cache_folder, load_record
from .isolation import describe, isolated
from .physionet import Progress
from .pool import run_all
from .scoring import DEFAULT_PROTOCOL, Score, find_protocol, score, total

Detector = Callable[[NDArray[np.float64], float], ArrayLike]

_WARM_UP = 20  # seconds of ECG on which a detector imports and compiles before it is timed


@dataclass(frozen=True)
class Entrant:
    """A detector, which must pickle.

    One with a `version` is another package's. It runs in a process of its own, and its beats are
    kept on disk under its name, that version and the signal.
    """

    name: str
    detect: Detector
    version: str = ""


@dataclass(frozen=True, eq=False)
class Attempt:
    """One detector on one record.

    Attributes
    ----------
    score
        After a failure, every beat is missed.
    failure
        Why the detector gave no beats; empty if it did.
    cpu_seconds, samples
        How long it took, for how many samples. Both are 0 if it was not timed.
    """

    score: Score
    failure: str = ""
    cpu_seconds: float = 0
    samples: int = 0


@dataclass(frozen=True, eq=False)
class Standing:
    """One detector on every record, by the record's name."""

    records: dict[str, Attempt]

    @property
    def score(self) -> Score:
        """All records pooled."""
        return total(attempt.score for attempt in self.records.values())

    @property
    def failures(self) -> dict[str, str]:
        """The reason, for each record that the detector failed on."""
        return {name: each.failure for name, each in self.records.items() if each.failure}

    def timing_ms(self, quantile: float) -> float:
        """A quantile of the distance from found beats to their annotations."""
        errors = np.abs(self.score.timing_ms)
        return float(np.quantile(errors, quantile)) if len(errors) else math.nan

    def time_ratio(self, yardstick: "Standing") -> float:
        """CPU time per sample, as a multiple of another detector's in the same run."""
        return self._cost / yardstick._cost

    @property
    def _cost(self) -> float:
        seconds = sum(attempt.cpu_seconds for attempt in self.records.values())
        samples = sum(attempt.samples for attempt in self.records.values())
        return seconds / samples if seconds else math.nan


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Detectors, and how to read and score records for them.

    Parameters
    ----------
    entrants : sequence of Entrant
    protocol, channel, annotator, jobs
        As for `Evaluation`.
    """

    entrants: Sequence[Entrant]
    protocol: str = DEFAULT_PROTOCOL
    channel: int | str = 0
    annotator: str = "atr"
    jobs: int | None = None

    def __post_init__(self) -> None:
        find_protocol(self.protocol)

    def run(
        self, folder: Path, names: Sequence[str], *, progress: Progress | None = None
    ) -> tuple[dict[str, Standing], list[str]]:
        """Each entrant's standing, and notes on how the records were read.

        The first record never comes from the cache, so that every time is from this run.
        """
        task = partial(self._record, folder, names[0])
        rows = run_all(task, names, jobs=self.jobs, progress=progress)
        attempts = {name: row for name, (row, _) in zip(names, rows, strict=True)}
        return self._standings(attempts), [note for _, notes in rows for note in notes]

    def sweep(
        self,
        record: Path,
        noise: Path,
        snrs: Sequence[int] = stress.SNRS,
        *,
        progress: Progress | None = None,
    ) -> dict[str, dict[int, Attempt]]:
        """For each entrant, its attempt at one record with noise added at each SNR in dB."""
        rows = run_all(partial(self._mix, record, noise), snrs, jobs=self.jobs, progress=progress)
        return {
            entrant.name: {snr: row[entrant.name] for snr, row in zip(snrs, rows, strict=True)}
            for entrant in self.entrants
        }

    def _standings(self, rows: Mapping[str, Mapping[str, Attempt]]) -> dict[str, Standing]:
        return {
            entrant.name: Standing({name: row[entrant.name] for name, row in rows.items()})
            for entrant in self.entrants
        }

    def _load(self, path: Path) -> Record:
        return _bridged(load_record(path, channel=self.channel, annotator=self.annotator))

    def _record(self, folder: Path, first: str, name: str) -> tuple[dict[str, Attempt], list[str]]:
        record = self._load(folder / name)
        attempts = {each.name: self._attempt(each, record, name == first) for each in self.entrants}
        return attempts, [f"record {name}: {note}" for note in record.notes]

    def _mix(self, path: Path, noise: Path, snr: int) -> dict[str, Attempt]:
        record = stress.add_noise(self._load(path), load_record(noise, annotator=None), snr)
        return {each.name: self._attempt(each, record, False) for each in self.entrants}

    def _attempt(self, entrant: Entrant, record: Record, afresh: bool) -> Attempt:
        grade = partial(
            score, record.beats, fs=record.fs, protocol=self.protocol, flutter=record.flutter
        )
        kept = _cache_file(entrant, record) if entrant.version else None
        if kept and not afresh:
            with contextlib.suppress(OSError, ValueError, EOFError):
                return Attempt(grade(np.load(kept)))
        call = partial(_timed, entrant.detect, record.signal, record.fs)
        try:
            beats, seconds = isolated(call) if entrant.version else call()
            result = grade(beats)
        except Exception as error:
            return Attempt(grade([]), describe(error))
        if kept:
            _keep(kept, beats)
        return Attempt(result, "", seconds, len(record.signal))


def _cache_file(entrant: Entrant, record: Record) -> Path:
    key = hashlib.sha256(repr((entrant.name, entrant.version, float(record.fs))).encode())
    key.update(record.signal.tobytes())
    return cache_folder() / "beats" / f"{key.hexdigest()[:32]}.npy"


def _timed(detect: Detector, signal: NDArray[np.float64], fs: float) -> tuple[ArrayLike, float]:
    with contextlib.suppress(Exception):
        detect(signal[: round(_WARM_UP * fs)].copy(), fs)
    own = signal.copy()  # whatever a detector does to its input, the next one must not see
    start = time.process_time()
    beats = detect(own, fs)
    return beats, time.process_time() - start


def _keep(path: Path, beats: ArrayLike) -> None:
    data = io.BytesIO()
    np.save(data, np.asarray(beats, np.int64))
    with contextlib.suppress(OSError):  # without a cache the next run is only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomic(path, data.getvalue())


def _bridged(record: Record) -> Record:
    """Straight lines over missing samples, which most detectors cannot take."""
    known = np.isfinite(record.signal)
    if known.all() or not known.any():
        return record
    signal = np.interp(np.arange(len(known)), np.flatnonzero(known), record.signal[known])
    note = f"{np.sum(~known)} missing samples were bridged for every detector"
    return replace(record, signal=signal, notes=(*record.notes, note))
