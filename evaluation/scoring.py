"""Detected beats against reference beats, under a named protocol."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.int64]

INTERVAL_LIMIT_MS = 20  # an interval that is further from the reference's counts as off


@dataclass(frozen=True)
class Protocol:
    """How close a match must be, and what is left out. Times are in seconds."""

    window: float
    skip_flutter: bool
    skip_start: float
    summary: str

    def tolerance(self, fs: float) -> int:
        """The greatest distance in samples that is still a match, rounded as by WFDB's bxb."""
        return math.floor(self.window * fs + 0.5 + 1e-6)


PROTOCOLS = {
    "whole": Protocol(0.15, True, 0, "150 ms window, flutter left out"),
    "ec57": Protocol(0.15, True, 300, "150 ms window, flutter and the first 5 minutes left out"),
    "paper": Protocol(80 / 360, False, 0, "222 ms window, nothing left out"),
}
DEFAULT_PROTOCOL = "whole"


def find_protocol(name: str) -> Protocol:
    """Look a protocol up, or raise `ValueError`."""
    if name not in PROTOCOLS:
        raise ValueError(f"unknown protocol {name!r}: choose {', '.join(PROTOCOLS)}")
    return PROTOCOLS[name]


@dataclass(frozen=True, eq=False)
class Score:
    """The outcome for one record or several. Rates are in percent, and NaN if undefined.

    Attributes
    ----------
    protocol : str
        A key of `PROTOCOLS`.
    pairs : array of int
        A row for each match: the reference beat's sample, then the detected beat's.
    false, missed : array of int
        The samples of unmatched detections, and of unmatched reference beats.
    timing_ms : array of float
        For each match, how much later the detection is than the reference.
    interval_ms : array of float
        For each two consecutive normal beats that were both found, how much longer the interval
        between their detections is than the reference's.
    """

    protocol: str
    pairs: Samples
    false: Samples
    missed: Samples
    timing_ms: NDArray[np.float64]
    interval_ms: NDArray[np.float64]

    @property
    def tp(self) -> int:
        """Reference beats that were found."""
        return len(self.pairs)

    @property
    def fp(self) -> int:
        """Detections that are no beat."""
        return len(self.false)

    @property
    def fn(self) -> int:
        """Reference beats that were missed."""
        return len(self.missed)

    @property
    def beats(self) -> int:
        """Reference beats that the protocol counts."""
        return self.tp + self.fn

    @property
    def se(self) -> float:
        """Sensitivity: TP / (TP + FN)."""
        return percent(self.tp, self.beats)

    @property
    def ppv(self) -> float:
        """Positive predictivity, +P: TP / (TP + FP)."""
        return percent(self.tp, self.tp + self.fp)

    @property
    def der(self) -> float:
        """Detection error rate: (FP + FN) / reference beats."""
        return percent(self.fp + self.fn, self.beats)

    @property
    def timing_samples(self) -> Samples:
        """`timing_ms`, in samples."""
        return self.pairs[:, 1] - self.pairs[:, 0]

    @property
    def intervals_off(self) -> float:
        """The share of `interval_ms` that is more than 20 ms from zero."""
        off = np.abs(self.interval_ms) > INTERVAL_LIMIT_MS
        return percent(int(off.sum()), len(off))

    def timing_error(self, share: float = 0.5) -> float:
        """The distance in ms from the reference that `share` of the found beats do not exceed."""
        return quantile(np.abs(self.timing_ms), share)


def score(
    reference: ArrayLike,
    detected: ArrayLike,
    fs: float,
    *,
    protocol: str = DEFAULT_PROTOCOL,
    flutter: ArrayLike = (),
    normal: ArrayLike | None = None,
    unlabelled_ends: bool = False,
) -> Score:
    """Match detections to reference beats, one to one, the closest pairs first.

    A match counts or is left out as its reference beat is, so the edge of a span that is left out
    makes no error.

    Parameters
    ----------
    reference, detected : array of int
        Sample indices.
    fs : float
        Samples per second.
    protocol : str
        ``whole``, ``ec57`` or ``paper``.
    flutter : array of (first, last)
        The samples that begin and end each episode of ventricular flutter.
    normal : array of int, optional
        Those of `reference` that are normal beats, for `Score.intervals_off`. By default, all.
    unlabelled_ends : bool
        Leave out what comes before the first reference beat and after the last.
    """
    rules = find_protocol(protocol)
    if not 0 < fs < math.inf:
        raise ValueError(f"fs must be a positive number of samples per second, not {fs!r}")
    beats = _samples(reference, "reference")
    pairs, missed, false = _match(beats, _samples(detected, "detected"), rules.tolerance(fs))
    if unlabelled_ends:
        false = false[(false > beats[0]) & (false < beats[-1])] if len(beats) else false[:0]
    episodes = np.reshape(flutter if rules.skip_flutter else (), (-1, 2))

    def counted(samples: Samples) -> NDArray[np.bool_]:
        keep = samples >= (rules.skip_start * fs or -math.inf)
        for first, last in episodes:
            keep &= (samples < first) | (samples > last)
        return keep

    pairs = pairs[counted(pairs[:, 0])]
    late = pairs[:, 1] - pairs[:, 0]
    is_normal = np.isin(pairs[:, 0], beats if normal is None else _samples(normal, "normal"))
    consecutive = np.diff(np.searchsorted(beats, pairs[:, 0])) == 1
    longer = np.diff(late)[consecutive & is_normal[:-1] & is_normal[1:]]
    false, missed = false[counted(false)], missed[counted(missed)]
    return Score(protocol, pairs, false, missed, late * 1000 / fs, longer * 1000 / fs)


def total(scores: Iterable[Score]) -> Score:
    """Pool the beats of several records: gross statistics, not an average of rates."""
    scores = list(scores)
    protocols = {each.protocol for each in scores}
    if len(protocols) != 1:
        raise ValueError(f"a total needs scores under one protocol, not {len(protocols)}")
    return Score(
        protocols.pop(),
        np.concatenate([each.pairs for each in scores]),
        np.concatenate([each.false for each in scores]),
        np.concatenate([each.missed for each in scores]),
        np.concatenate([each.timing_ms for each in scores]),
        np.concatenate([each.interval_ms for each in scores]),
    )


def percent(part: int, whole: int) -> float:
    """`part` of `whole` in percent; NaN of nothing."""
    return 100 * part / whole if whole else math.nan


def quantile(values: NDArray[Any], share: float) -> float:
    """The least of the values that `share` of them do not exceed; NaN of none."""
    return float(np.quantile(values, share, method="inverted_cdf")) if len(values) else math.nan


def _samples(values: ArrayLike, name: str) -> Samples:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} beats must be a list of sample indices")
    if not (np.isfinite(array).all() and np.array_equal(array, np.rint(array))):
        raise ValueError(f"{name} beats must be whole sample indices: multiply seconds by fs")
    return np.sort(array.astype(np.int64))


def _match(reference: Samples, detected: Samples, window: int) -> tuple[Samples, Samples, Samples]:
    """Return the pairs, and what is left of each list.

    Each round takes out the beats that are each other's nearest. Real data needs two or three.
    """
    rounds = [np.empty((0, 2), np.int64)]
    while len(reference) and len(detected):
        partner = nearest(detected, reference)
        mutual = nearest(reference, detected)[partner] == np.arange(len(reference))
        found = mutual & (np.abs(detected[partner] - reference) <= window)
        if not found.any():
            break
        rounds.append(np.column_stack((reference[found], detected[partner[found]])))
        reference, detected = reference[~found], np.delete(detected, partner[found])
    pairs = np.concatenate(rounds)
    return pairs[np.argsort(pairs[:, 0], kind="stable")], reference, detected


def nearest(among: Samples, to: Samples) -> NDArray[np.intp]:
    """For each of `to`, the index of the closest of `among`; of two, the earlier."""
    after = np.searchsorted(among, to).clip(max=len(among) - 1)
    before = (after - 1).clip(min=0)
    return np.where(np.abs(to - among[before]) <= np.abs(among[after] - to), before, after)
