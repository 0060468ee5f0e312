"""Any detector over the records of a database, as recorded or disturbed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import disturbances as stress
from .databases import Record, load_record
from .physionet import Progress
from .pool import run_all
from .scoring import DEFAULT_PROTOCOL, Samples, Score, find_protocol, nearest, percent, score, total

TRIGGER_LIMIT_MS = 80


@dataclass(frozen=True, eq=False)
class Detection:
    """The output of a detector that gives more than beats. All are sample indices."""

    beats: Samples
    noisy: Samples  # those of the beats that were marked as found in noise
    triggers: Samples  # each beat's early mark


# Millivolts and fs in; R-peak indices or a `Detection` out. For several jobs it must pickle.
Detector = Callable[[NDArray[np.float64], float], ArrayLike | Detection]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A score, and how good the detector's other outputs were.

    Attributes
    ----------
    score
        Of the beats.
    noisy_tp, noisy_fp
        How many true and false detections were marked noisy.
    trigger_ms
        For each reference beat, found or not, how much later the nearest trigger is. Infinite if
        the record has no trigger at all.
    notes
        What a user should know about how the records were read.
    """

    score: Score
    noisy_tp: int
    noisy_fp: int
    trigger_ms: NDArray[np.float64]
    notes: tuple[str, ...]

    @property
    def noisy_share(self) -> float:
        """Percent of the detections that were marked noisy."""
        return percent(self.noisy_tp + self.noisy_fp, self.score.tp + self.score.fp)

    @property
    def unmarked_ppv(self) -> float:
        """+P, in percent, of the detections that were not marked noisy."""
        tp, fp = self.score.tp - self.noisy_tp, self.score.fp - self.noisy_fp
        return percent(tp, tp + fp)

    @property
    def trigger_share(self) -> float:
        """Percent of the reference beats with a trigger within `TRIGGER_LIMIT_MS` of the R peak."""
        return percent(int(np.sum(np.abs(self.trigger_ms) <= TRIGGER_LIMIT_MS)), self.score.beats)


def pooled(outcomes: Iterable[Outcome]) -> Outcome:
    """One outcome for several records."""
    outcomes = list(outcomes)
    return Outcome(
        total(each.score for each in outcomes),
        sum(each.noisy_tp for each in outcomes),
        sum(each.noisy_fp for each in outcomes),
        np.concatenate([each.trigger_ms for each in outcomes]),
        tuple(note for each in outcomes for note in each.notes),
    )


def evaluate_record(
    record: Record, detector: Detector, *, protocol: str = DEFAULT_PROTOCOL
) -> Outcome:
    """Run a detector on one record, and score it."""
    try:
        found = detector(record.signal, record.fs)
    except ValueError as error:
        raise ValueError(f"record {record.name}: {error}") from error
    if not isinstance(found, Detection):
        found = Detection(np.asarray(found), np.empty(0, np.int64), np.empty(0, np.int64))
    result = score(record.beats, found.beats, record.fs, protocol=protocol, flutter=record.flutter)
    counted = np.concatenate((result.pairs[:, 0], result.missed))
    trigger_ms = np.full(len(counted), np.inf)
    if len(triggers := np.sort(found.triggers)):
        trigger_ms = (triggers[nearest(triggers, counted)] - counted) * 1000 / record.fs
    noisy_tp = int(np.isin(result.pairs[:, 1], found.noisy).sum())
    noisy_fp = int(np.isin(result.false, found.noisy).sum())
    notes = tuple(f"record {record.name}: {note}" for note in record.notes)
    return Outcome(result, noisy_tp, noisy_fp, trigger_ms, notes)


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A detector, and how to read and score records for it.

    Parameters
    ----------
    detector : callable
        ``detector(millivolts, fs)`` gives R-peak indices or a `Detection`.
    protocol : str
        A key of `scoring.PROTOCOLS`.
    channel, annotator
        As for `load_record`.
    jobs : int, optional
        As for `run_all`.
    """

    detector: Detector
    protocol: str = DEFAULT_PROTOCOL
    channel: int | str = 0
    annotator: str = "atr"
    jobs: int | None = None

    def __post_init__(self) -> None:
        find_protocol(self.protocol)

    def run(
        self, folder: Path, names: Sequence[str], *, progress: Progress | None = None
    ) -> dict[str, Outcome]:
        """The outcome for each record, by name."""
        return self.run_disturbed(folder, names, {"": stress.unchanged}, progress=progress)[""]

    def run_disturbed(
        self,
        folder: Path,
        names: Sequence[str],
        disturbances: Mapping[str, stress.Disturbance],
        *,
        progress: Progress | None = None,
    ) -> dict[str, dict[str, Outcome]]:
        """The outcome for each disturbance, then for each record."""
        task = partial(self._disturb, list(disturbances.values()))
        rows = run_all(task, [folder / name for name in names], jobs=self.jobs, progress=progress)
        return {
            key: {name: row[column] for name, row in zip(names, rows, strict=True)}
            for column, key in enumerate(disturbances)
        }

    def sweep(
        self,
        record: Path,
        noises: Sequence[Path],
        snrs: Sequence[int] = stress.SNRS,
        *,
        progress: Progress | None = None,
    ) -> dict[str, dict[int, Outcome]]:
        """The outcome for one record with each noise record added, then for each SNR in dB."""
        rows = run_all(partial(self._mix, record, snrs), noises, jobs=self.jobs, progress=progress)
        return {
            noise.name: dict(zip(snrs, row, strict=True))
            for noise, row in zip(noises, rows, strict=True)
        }

    def _disturb(self, disturbances: Sequence[stress.Disturbance], path: Path) -> list[Outcome]:
        record = load_record(path, channel=self.channel, annotator=self.annotator)
        return [
            evaluate_record(disturb(record), self.detector, protocol=self.protocol)
            for disturb in disturbances
        ]

    def _mix(self, record: Path, snrs: Sequence[int], noise_path: Path) -> list[Outcome]:
        noise = load_record(noise_path, annotator=None)
        mixes = [partial(stress.add_noise, noise=noise, snr=snr) for snr in snrs]
        return self._disturb(mixes, record)
