"""Scores for beat labels and for fibrillation, by the rules of ANSI/AAMI EC57."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mamemi.golden import Rhythm
from mamemi.golden.config.rhythm import LABELS

from .rhythm_reference import CLASSES, Reference
from .scoring import DEFAULT_PROTOCOL, Samples, Score, find_protocol, percent, total

ROWS, COLUMNS = (*CLASSES, "false"), (*LABELS, "missed")  # the reference, and the unit
# A label is not held against the unit on these beats, of which the reference is itself unsure.
_EXCUSED = {"V": "FQ", "S": "Q"}


class Rates(NamedTuple):
    """Sensitivity and positive predictivity in percent; NaN if undefined."""

    se: float
    ppv: float


@dataclass(frozen=True)
class Overlap:
    """How much of the reference was found, and how much of what was claimed is in the reference."""

    reference: float = 0
    found: float = 0
    claimed: float = 0
    right: float = 0

    def __add__(self, other: "Overlap") -> "Overlap":
        return Overlap(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def rates(self) -> Rates:
        """`found` of `reference`, and `right` of `claimed`."""
        pairs = (self.found, self.reference), (self.right, self.claimed)
        return Rates(*(100 * part / whole if whole else np.nan for part, whole in pairs))


@dataclass(frozen=True, eq=False)
class RhythmScore:
    """The outcome for one record or several.

    Attributes
    ----------
    detection
        The score of the beats, whatever their labels.
    confusion
        Beats, by `ROWS` and `COLUMNS`.
    af_episodes, af_seconds
        Fibrillation, counted in episodes, for which any overlap is a match, and in time. Records
        with no rhythm annotations count in neither.
    """

    detection: Score
    confusion: NDArray[np.int64]
    af_episodes: Overlap
    af_seconds: Overlap

    def beats(self, label: str) -> int:
        """How many reference beats are of this class."""
        return int(self.confusion[ROWS.index(label)].sum())

    def rates(self, label: str) -> Rates:
        """For ``V`` or ``S``. Missed beats, false beats and ``Q`` labels all count as errors."""
        claimed = dict(zip(ROWS, self.confusion[:, COLUMNS.index(label)].tolist(), strict=True))
        counted = sum(count for row, count in claimed.items() if row not in list(_EXCUSED[label]))
        return Rates(percent(claimed[label], self.beats(label)), percent(claimed[label], counted))


def score_rhythm(
    reference: Reference, rhythm: Rhythm, *, protocol: str = DEFAULT_PROTOCOL
) -> RhythmScore:
    """Score what `find_rhythm` gave for the reference's signal."""
    record, index = reference.record, rhythm.beats.index
    detection = record.score(index, protocol=protocol)
    truths = [
        *reference.classes[
            np.searchsorted(record.beats, np.append(detection.pairs[:, 0], detection.missed))
        ],
        *["false"] * detection.fp,
    ]
    labels = [
        *rhythm.labels[np.searchsorted(index, detection.pairs[:, 1])],
        *["missed"] * detection.fn,
        *rhythm.labels[np.searchsorted(index, detection.false)],
    ]
    confusion = np.zeros((len(ROWS), len(COLUMNS)), np.int64)
    np.add.at(confusion, (list(map(ROWS.index, truths)), list(map(COLUMNS.index, labels))), 1)
    if not reference.has_rhythms:
        return RhythmScore(detection, confusion, Overlap(), Overlap())

    first = round(find_protocol(protocol).skip_start * record.fs)
    claims = np.array([each[1:] for each in rhythm.episodes if each.kind == "af"], np.int64)
    claims, af = claims.reshape(-1, 2).clip(first), reference.af.clip(first)
    claims, af = claims[claims[:, 0] < claims[:, 1]], af[af[:, 0] < af[:, 1]]
    found, right = _shared(af, claims), _shared(claims, af)
    # Fibrillation that is claimed during atrial flutter is neither right nor wrong.
    claimed = np.diff(claims).ravel() - _shared(claims, reference.atrial_flutter)
    episodes = Overlap(len(af), *(int(np.count_nonzero(each)) for each in (found, claimed, right)))
    seconds = (int(each.sum()) / record.fs for each in (np.diff(af), found, claimed, right))
    return RhythmScore(detection, confusion, episodes, Overlap(*seconds))


def total_rhythm(scores: Iterable[RhythmScore]) -> RhythmScore:
    """Pool several records: gross statistics, not an average of rates."""
    scores = list(scores)
    return RhythmScore(
        total(each.detection for each in scores),
        np.sum([each.confusion for each in scores], axis=0),
        sum((each.af_episodes for each in scores), Overlap()),
        sum((each.af_seconds for each in scores), Overlap()),
    )


def _shared(spans: Samples, others: Samples) -> Samples:
    """For each of some spans, how many of its samples are in the others."""
    starts = np.maximum.outer(spans[:, 0], others[:, 0])
    return np.asarray((np.minimum.outer(spans[:, 1], others[:, 1]) - starts).clip(0).sum(axis=1))
