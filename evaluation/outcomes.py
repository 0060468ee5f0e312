"""How a detector did on one record, and on several."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .record import Record
from .scoring import DEFAULT_PROTOCOL, Samples, Score, nearest, percent, total

TRIGGER_LIMIT_MS = 80
BAD_DER = 5  # in percent: a record with more errors than this is counted as a bad one


@dataclass(frozen=True, eq=False)
class Detection:
    """The output of a detector that gives more than beats. All are sample indices."""

    beats: Samples
    noisy: Samples  # those of the beats that were marked as found in noise
    triggers: Samples  # each beat's early mark


@dataclass(frozen=True, eq=False)
class Outcome:
    """A score, and how good the detector's other outputs were.

    Attributes
    ----------
    score
        Of the beats. After a failure, every beat is missed.
    noisy_tp, noisy_fp
        How many true and false detections were marked noisy.
    trigger_ms
        For each reference beat, found or not, how much later the nearest trigger is. Infinite if
        the record has no trigger at all.
    notes
        What a user should know about how the record was read.
    calibrated
        As in `Record`.
    failure
        Why the detector gave no beats; empty if it did.
    cpu_seconds, samples
        How long the detector took, for how many samples. Both are 0 if it was not timed.
    """

    score: Score
    noisy_tp: int
    noisy_fp: int
    trigger_ms: NDArray[np.float64]
    notes: tuple[str, ...] = ()
    calibrated: bool = True
    failure: str = ""
    cpu_seconds: float = 0
    samples: int = 0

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


def judge(
    record: Record, found: ArrayLike | Detection, *, protocol: str = DEFAULT_PROTOCOL
) -> Outcome:
    """Score what a detector found in a record."""
    if not isinstance(found, Detection):
        found = Detection(np.asarray(found), np.empty(0, np.int64), np.empty(0, np.int64))
    result = record.score(found.beats, protocol=protocol)
    counted = np.concatenate((result.pairs[:, 0], result.missed))
    trigger_ms = np.full(len(counted), np.inf)
    if len(triggers := np.sort(found.triggers)):
        trigger_ms = (triggers[nearest(triggers, counted)] - counted) * 1000 / record.fs
    noisy_tp = int(np.isin(result.pairs[:, 1], found.noisy).sum())
    noisy_fp = int(np.isin(result.false, found.noisy).sum())
    return Outcome(result, noisy_tp, noisy_fp, trigger_ms, record.notes, record.calibrated)


def pooled(outcomes: Iterable[Outcome]) -> Outcome:
    """One outcome for several records. Notes and failures stay with the records."""
    outcomes = list(outcomes)
    return Outcome(
        total(each.score for each in outcomes),
        sum(each.noisy_tp for each in outcomes),
        sum(each.noisy_fp for each in outcomes),
        np.concatenate([each.trigger_ms for each in outcomes]),
        calibrated=all(each.calibrated for each in outcomes),
        cpu_seconds=sum(each.cpu_seconds for each in outcomes),
        samples=sum(each.samples for each in outcomes),
    )


@dataclass(frozen=True, eq=False)
class Standing:
    """One detector's outcome on each record, by the record's name."""

    records: dict[str, Outcome]

    @property
    def total(self) -> Outcome:
        """All records pooled."""
        return pooled(self.records.values())

    @property
    def score(self) -> Score:
        """The score of all records pooled."""
        return self.total.score

    @property
    def bad_records(self) -> list[str]:
        """The records whose DER is over 5 %, which a good total can hide."""
        return [name for name, each in self.records.items() if each.score.der > BAD_DER]

    @property
    def failures(self) -> dict[str, str]:
        """The reason, for each record that the detector failed on."""
        return {name: each.failure for name, each in self.records.items() if each.failure}

    def time_ratio(self, yardstick: "Standing") -> float:
        """CPU time per sample, as a multiple of another detector's in the same run."""
        ours, theirs = self.total, yardstick.total
        if not (ours.cpu_seconds and theirs.cpu_seconds):
            return math.nan
        return (ours.cpu_seconds / ours.samples) / (theirs.cpu_seconds / theirs.samples)
