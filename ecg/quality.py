"""Where a recording has no usable ECG, and where the heart paused.

Each beat gives evidence for a usable ECG or against it, and so does each second of a long
interval. The stretches are those that fit the evidence best, when every change has a price.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mamemi.golden.feed import BRIDGE_SECONDS

from .evidence import beat_evidence
from .hum import MAINS_HZ, Floats
from .plausibility import looks_like_ecg
from .spans import Indices, Spans, common, inside, joined, runs, without

_PRICE = 5  # of a change between usable and not, in log odds times seconds
_TRUST = 2.5  # evidence for a usable ECG at each end, where a stretch costs only one change
_AGAINST = -4  # the evidence of a second that is neither ECG nor a quiet baseline
_LONG_INTERVAL = 2.5  # seconds, past which the signal between two beats is examined
_T_WAVE, _P_WAVE = 0.55, 0.15  # seconds after a beat and before it, that belong to it
_NEAR = 3  # seconds from a pause, within which there must be a sure beat
_SURE_SECONDS = 6  # of a pause that does not reach from one sure beat to another
_SHORTEST_SECONDS = 1.5  # of an unusable stretch that is no gap
_FASTEST_ADULT = 150  # beats a minute
_CELLS = 2000  # seconds that are filtered together


@dataclass(frozen=True, eq=False)
class Quality:
    """The `unusable` stretches, gaps included, and the `pauses`. No two of them overlap.

    A pause lasts from one beat to the next, unless the usable ECG begins or ends within it.
    """

    unusable: Spans
    pauses: Spans


def assess(
    signal: NDArray[Any],
    fs: float,
    beats: Indices,
    gaps: Spans,
    pause: float,
    noisy: NDArray[np.bool_] | None = None,
) -> Quality:
    """Judge a signal of one lead, or of samples by leads, of which one usable lead is enough.

    A quiet stretch is a pause if it lasts over `pause` seconds. `noisy` is the detector's own
    verdict on each beat.
    """
    gaps = gaps[np.diff(gaps)[:, 0] > BRIDGE_SECONDS * fs]
    leads = signal.T if signal.ndim == 2 else [signal]
    unusable = functools.reduce(common, (_unusable(lead, fs, beats, gaps, pause) for lead in leads))
    unusable = without(unusable, gaps)
    if noisy is not None:  # between unusable stretches, beats that are nearly all noisy are a lull
        between = unusable.ravel()[1:-1].reshape(-1, 2)
        first, end = np.searchsorted(beats, between).T
        count = np.r_[0, noisy.cumsum()]
        unusable = joined(unusable, between[count[end] - count[first] > 0.85 * (end - first)])
    shortest = min(_SHORTEST_SECONDS * fs, len(signal) - np.diff(gaps).sum())
    unusable = joined(unusable[np.diff(unusable)[:, 0] >= shortest], gaps)
    pauses = without(_long_intervals(beats, len(signal), fs, pause), unusable)
    return Quality(unusable, pauses[np.diff(pauses)[:, 0] > pause * fs])


def _long_intervals(beats: Indices, samples: int, fs: float, seconds: float) -> Spans:
    """Between beats, and at the ends. A detector may take a while to find its first beat."""
    marks = np.r_[0, beats, samples]
    long = np.diff(marks) > seconds * fs
    long[0] &= marks[1] > _SURE_SECONDS * fs
    return np.column_stack((marks[:-1][long], marks[1:][long]))


def _unusable(signal: NDArray[Any], fs: float, beats: Indices, gaps: Spans, pause: float) -> Spans:
    whole = np.array([[0, len(signal)]])
    if len(beats) < 2:
        return whole
    # The waves of a very fast heart are narrower than an adult's.
    speed = float(np.clip(60 * fs / np.median(np.diff(beats)) / _FASTEST_ADULT, 1, 4))
    odds, long = beat_evidence(signal, fs / speed, beats), min(pause, _LONG_INTERVAL)
    # Each piece of evidence holds from its start until the next one's.
    starts = [beats - np.minimum(np.diff(beats, prepend=-len(signal)) // 3, round(_P_WAVE * fs))]
    evidence = [odds * np.gradient(beats / fs).clip(0.25, 1.5)]
    # A doubtful beat also takes the time since the T wave of the beat before it.
    after = beats[:-1] + np.minimum(np.diff(beats) // 2, round(_T_WAVE * fs))
    early = (odds[1:] < 0) & (np.diff(beats) <= long * fs)
    starts[0][1:][early] = after[early]

    sure = beats[odds > 0]
    for start, stop in without(_long_intervals(beats, len(signal), fs, long), gaps).tolist():
        if stop - start > long * fs:
            cells, weights = _silence(signal, fs / speed, start, stop, sure)
            starts.append(cells)
            evidence.append(weights)
    order = np.argsort(edges := np.concatenate(starts), kind="stable")
    edges = np.r_[0, edges[order][1:], len(signal)]
    unusable: Spans = edges[runs(~_best_path(np.concatenate(evidence)[order]))]
    usable = beats[~inside(beats, unusable)]
    return unusable if looks_like_ecg(signal, fs, usable, speed) else whole


def _best_path(evidence: Floats) -> NDArray[np.bool_]:
    """Whether each piece is usable, by Viterbi's algorithm for two states."""

    def carried(lead: float, more: float) -> float:
        return min(max(lead, -_PRICE), _PRICE) + more

    # How much better the best path that ends in "usable" is than the best that does not.
    leads = np.array(list(itertools.accumulate(evidence.tolist(), carried, initial=_TRUST)))[1:]
    leads[-1] += _TRUST
    # Where that exceeds the price, the state is settled. Elsewhere it is that of the next piece.
    settled = np.flatnonzero(np.r_[abs(leads[:-1]) > _PRICE, True])
    return np.asarray(leads[settled[np.searchsorted(settled, np.arange(len(leads)))]] > 0)


def _silence(
    signal: NDArray[Any], fs: float, start: int, stop: int, sure: Indices
) -> tuple[Indices, Floats]:
    """The start and the evidence of each second of a stretch without beats.

    A quiet baseline that follows a sure beat is a heart that paused.
    """
    first = start + round(_T_WAVE * fs) * bool(start)
    last = max(stop - round(_P_WAVE * fs), first + 1)
    width = (last - first) // (count := max(round((last - first) / fs), 1))
    cells, evidence = first + width * np.arange(count), np.full(count, float(_AGAINST))
    at = int(np.searchsorted(sure, start, "right"))
    before, after = sure[max(at - 8, 0) : at], sure[at : at + 8]
    follows = bool((start - before < _NEAR * fs).any())
    precedes = bool((after - stop < _NEAR * fs).any()) and stop < len(signal)
    if not (follows or precedes):
        return cells, evidence
    around = _measure(signal, fs, np.r_[start, stop, before, after] - round(fs / 2), round(fs))
    usual = {name: np.median(sizes[2:]) for name, sizes in around.items()}
    sides = np.split(around["level"][2:], [len(before)])
    height, levels = usual["height"], [np.median(side) for side in sides if len(side)]
    # An electrode that comes off gives a jolt, which may have passed for a beat.
    follows = follows and around["swing"][0] < 3 * usual["swing"]
    measured = (_measure(signal, fs, cells[n : n + _CELLS], width) for n in range(0, count, _CELLS))
    quiet = np.concatenate(
        [
            (cell["steepness"] < 0.3 * height)
            & (cell["swing"] < 1.5 * height)
            & (cell["fuzz"] < max(4 * usual["fuzz"], 0.04 * height))
            & (abs(cell["level"][:, None] - levels).min(axis=1) < 1.5 * height)
            # Only a made-up signal is ever quite still, and then it also is between its beats.
            & ((cell["still"] < 1) | (np.mean(around["still"][2:] > 0) > 0.7))
            for cell in measured
        ]
    )
    for begin, end in runs(quiet).tolist():
        leaves, reaches = follows and begin == 0, precedes and end == count
        if leaves and (reaches or (end == count and stop == len(signal))):
            paused = True
        else:  # noise has its lulls, and an electrode is quiet while it settles
            paused = end - begin >= _SURE_SECONDS and (
                leaves or (reaches and (follows or not start))
            )
        if paused:
            evidence[begin:end] = 1 / (end - begin)
    return cells, evidence


def _measure(signal: NDArray[Any], fs: float, starts: Indices, width: int) -> dict[str, Floats]:
    """Sizes in each of some windows, in the signal's unit."""
    from scipy.ndimage import median_filter, uniform_filter1d

    step = int(fs // 500) + 1
    raw = signal[(starts[:, None] + np.arange(0, width, step)).clip(0, len(signal) - 1)]
    raw = raw.astype(np.float64)
    for row in np.flatnonzero(~np.isfinite(raw).all(axis=1)):
        known = np.flatnonzero(np.isfinite(raw[row]))
        raw[row] = np.interp(np.arange(raw.shape[1]), known, raw[row, known]) if len(known) else 0
    fs /= step
    # The median drops pacing pulses, and the means drop what it leaves of mains hum.
    plain = median_filter(raw, (1, int(0.022 * fs) | 1), mode="mirror")
    smooth, qrs = plain, raw
    for hz in MAINS_HZ:
        smooth, qrs = (uniform_filter1d(x, max(round(fs / hz), 1), axis=1) for x in (smooth, qrs))
    middle, lag = raw.shape[1] // 2, max(round(0.05 * fs), 1)
    lag = min(lag, middle)
    moved = (abs(np.diff(raw, axis=1, prepend=raw[:, :1])) > 1e-6).cumsum(axis=1)
    return {
        "height": np.ptp(qrs[:, middle - lag : middle + lag + 1], axis=1),
        "steepness": abs(smooth[:, lag:] - smooth[:, : smooth.shape[1] - lag]).max(axis=1),
        "swing": np.ptp(smooth, axis=1),
        "fuzz": np.median(abs(raw - smooth), axis=1),
        "level": np.median(smooth, axis=1),
        "still": (moved[:, lag:] == moved[:, : moved.shape[1] - lag]).mean(axis=1),
    }
