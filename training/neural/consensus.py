"""Model-made labels for records that have none. They are learned from, and never scored against.

The labeller knows more than the network that learns from it. It hears each record several times, in
every lead, and then looks both ways in time at the person's own beats and rhythm. What is still in
doubt after that stays unlabelled.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import butter, find_peaks, sosfiltfilt

from mamemi.golden.config.weights import Weights
from mamemi.golden.neural.features import Features
from mamemi.golden.neural.network import Network

from .chance import Floats
from .recipe import EVEN_ODDS, VALUE_ONE
from .sources import FS, Source
from .ticks import frame_of, ticks_of

# Each hearing's speed, and how high it makes the usual QRS complex, in mV.
_HEARINGS = ((0.85, 1.5), (0.92, 0.6), (1, 1), (1.08, 2), (1.17, 0.8))
_GRID = 4  # samples between the times at which the hearings are compared
_SURE = 2  # all odds here are natural logarithms
_FEWEST_BEATS = 8
_BAND = butter(2, (2, 30), "band", fs=FS, output="sos")


class Labels(NamedTuple):
    """In seconds, as in `Source`."""

    beats: Floats
    unusual: Floats
    unlabelled: Floats


def label(leads: Floats, weights: Weights) -> Labels | None:
    """The beats in a row for each lead at `FS`, or None if too little of it is clear."""
    band = sosfiltfilt(_BAND, leads)
    heard = np.stack([_hear(*each, weights) for each in zip(leads, band, strict=True)])
    at, _ = find_peaks(heard.max(axis=0), height=-3.5, distance=0.17 * FS / _GRID)
    times = at * _GRID / FS
    each_lead = maximum_filter1d(heard, 7, axis=1)[:, at].clip(max=4)
    trust = np.stack([_trust(odds, times) for odds in each_lead])
    odds = (trust * each_lead).sum(axis=0) / trust.sum(axis=0)
    if (sure := odds > _SURE).sum() < _FEWEST_BEATS:
        return None

    alike = np.stack([_likeness(lead, at * _GRID, sure) for lead in band])
    likeness = (trust * alike).sum(axis=0) / trust.sum(axis=0)
    odds += np.interp(likeness, (0.8, 0.93), (0, 3.5))
    odds += _timeliness(times, odds > _SURE, likeness)
    found = odds > _SURE
    unlabelled = _doubtful_spans(times, odds, leads.shape[1] / FS)
    if found.sum() < _FEWEST_BEATS or (abs(odds) < _SURE).sum() > found.sum():
        return None
    return Labels(times[found], times[found & (~sure | (likeness < 0.6))], unlabelled)


def hard_places(source: Source, weights: Weights) -> Floats:
    """A row of lead and time wherever the network doubts a label.

    A beat of which it sees no trace is left out: that lead may well be dead there.
    """
    places = []
    for lead, signal in enumerate(source.signal):
        odds = _odds(signal, 1, weights)
        at = np.rint(source.beats * FS / _GRID).astype(int).clip(0, len(odds) - 1)
        found = maximum_filter1d(odds, 9)[at]
        peaks = find_peaks(odds, height=-1.5, distance=0.17 * FS / _GRID)[0] * _GRID / FS
        away = np.searchsorted(source.beats, peaks - 0.12) == np.searchsorted(
            source.beats, peaks + 0.12
        )
        times = np.concatenate((source.beats[(found > -3.5) & (found < 1.5)], peaks[away]))
        for start, stop in source.unlabelled:
            times = times[(times < start) | (times > stop)]
        places += [(lead, time) for time in times]
    return np.array(places).reshape(-1, 2)


def _hear(lead: Floats, band: Floats, weights: Weights) -> Floats:
    """The network's odds of a beat at every `_GRID`th sample, as a mean of `_HEARINGS`."""
    height = np.median(np.ptp(band[: len(band) // (2 * FS) * 2 * FS].reshape(-1, 2 * FS), axis=1))
    lead = lead / max(height, 0.1)
    return np.asarray(np.mean([_odds(lead * mv, speed, weights) for speed, mv in _HEARINGS], 0))


def _odds(lead: Floats, speed: float, weights: Weights) -> Floats:
    fs, samples = FS * speed, np.arange(0, len(lead), _GRID)
    scores = Network(weights)(Features(weights)(ticks_of(np.pad(lead, (0, FS), "edge"), fs))[0])
    pairs = np.maximum(scores[:-1], scores[1:])
    spread = np.interp(frame_of(samples / fs, fs) - 0.5, np.arange(len(pairs)), pairs)
    return np.asarray((spread - EVEN_ODDS) / VALUE_ONE)


def _trust(odds: Floats, times: Floats) -> Floats:
    """A lead counts for more where it has sure beats within 3 s, and few doubtful ones."""
    near = abs(times[:, None] - times) < 3
    doubt = near @ np.maximum(3.5 - abs(odds), 0)
    return np.asarray((0.01 + (near @ (odds > _SURE))) / (1 + doubt) ** 2)


def _likeness(band: Floats, samples: Floats, sure: Floats) -> Floats:
    """How like the median sure beat each candidate is, in shape and size: 1 at the most."""
    half, reach = round(0.1 * FS), round(0.04 * FS)
    padded = np.pad(band, half + 2 * reach)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1)
    near = windows[samples.astype(int)[:, None] + np.arange(reach, 3 * reach + 1)]
    best = np.full(len(near), reach)
    for _ in range(3):  # each round lines the beats up better
        usual = np.median(near[np.arange(len(near)), best][sure > 0], axis=0)
        match = 2 * near @ usual / ((near**2).sum(axis=2) + usual @ usual + 1e-9)
        best = match.argmax(axis=1)
    return np.asarray(match.max(axis=1))


def _timeliness(times: Floats, sure: Floats, likeness: Floats) -> Floats:
    """Odds for a candidate that fills a gap in the rhythm, and against one that splits a beat's."""
    beats = times[sure > 0]
    usual = median_filter(np.diff(beats), 9, mode="reflect")
    slot = (np.searchsorted(beats, times) - 1).clip(0, len(usual) - 1)
    before, after = (times - beats[slot]) / usual[slot], (beats[slot + 1] - times) / usual[slot]
    fills = (abs(before - 1) < 0.12) & (after > 0.85) & (likeness > 0.6)
    splits = (before > 0) & (after > 0) & (before + after < 1.15) & (likeness < 0.8)
    return np.where(sure, 0, 2.5 * fills - 3 * splits)


def _doubtful_spans(times: Floats, odds: Floats, seconds: float) -> Floats:
    """Around each doubtful candidate, and wherever the rhythm hints at a missed or a false beat."""
    beats, doubtful = times[odds > _SURE], times[abs(odds) <= _SURE]
    spans = [doubtful[:, None] + (-0.12, 0.12)]
    if len(beats) > 1:
        pairs, rr = np.stack((beats[:-1], beats[1:]), axis=1), np.diff(beats)
        usual = median_filter(rr, 9, mode="reflect")
        spans.append(pairs[rr > 1.65 * usual] + (0.15, -0.15))
        spans.append(pairs[(rr < 0.27) | (rr < 0.45 * usual)] + (-0.12, 0.12))
        spans.append(np.array([(0, beats[0] - 0.15), (beats[-1] + 0.15, seconds + 1)]))
    return np.concatenate(spans)
