"""What the network learns from: our own detections in public records, measured by the unit.

Nobody in de Chazal's DS2 is here. That leaves out record 201 of DS1, who is the man of 202.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mamemi.evaluation.databases import find_database
from mamemi.evaluation.record import Record, load_record
from mamemi.evaluation.rhythm_reference import DS1, Reference, draw, load_reference, read_labels
from mamemi.golden import Config, Model
from mamemi.golden.config import MIN_FS
from mamemi.golden.config.rhythm import LABELS, N, Q, RhythmConstants
from mamemi.golden.jit import Ints
from mamemi.golden.rhythm.measures import Measures
from mamemi.golden.rhythm.ticks import Ticks

from .. import split
from ..neural.chance import Chance, Floats
from ..neural.corpus import noise_recordings
from ..neural.noises import noise

UNKNOWN = -1  # a target that is not known
_VARIED = {"mitdb": 5, "svdb": 5, "qtdb": 1}  # copies of each record with other leads and noise
_TROUBLE_BEATS, _TROUBLE_ERRORS = 6, 3  # this many errors of detection in so many beats are noise


@dataclass(frozen=True, eq=False)
class Take:
    """One run of a detector and of the unit's measures, with the targets of each beat.

    `label` is a code of `LABELS`, and `af` and `noise` are 0 or 1. Any may be `UNKNOWN`.
    `verdict` is the class of a whole record of the 2017 challenge, and is otherwise empty.
    """

    database: str
    name: str
    version: str  # "neural" or "robust" on the first lead as it is, or else "varied"
    measures: Ints
    label: Ints
    af: Ints
    noise: Ints
    verdict: str = ""


def people(database: str, parts: Sequence[str]) -> list[str]:
    """The records of a database with beat labels that may be used, in these parts of the split."""
    if database == "mitdb":
        return [name for name in DS1 if name != "201"]
    return [name for part in parts for name in split.records(part)[database]]


def takes(parts: Sequence[str], seed: int) -> Iterator[Take]:
    """All the material in these parts of the split."""
    chance, noises = Chance(seed), noise_recordings(find_database("nstdb"))
    for database in _VARIED:
        folder = find_database(database)
        for name in people(database, parts):
            reference = load_reference(folder / name)
            second = load_record(folder / name, channel=1, annotator=None).signal
            leads = np.nan_to_num(np.column_stack((reference.record.signal, second)))
            yield from _versions(database, reference, leads, noises, chance)
    folder = find_database("challenge-2017")
    for name, verdict in read_labels(folder).items():
        if split.part_of("challenge-2017", name) in parts:
            yield from _judged(load_record(folder / name, annotator=None), verdict, chance)


def _versions(
    database: str, reference: Reference, leads: Floats, noises: Sequence[Floats], chance: Chance
) -> Iterator[Take]:
    fs = reference.record.fs
    runs = [(name, name, leads[:, 0], fs) for name in ("neural", "robust")]
    runs.append(("varied", "neural", leads[:, 1], fs))
    for copy in range(_VARIED[database]):
        rate = max(round(fs * chance.ratio(0.85, 1.2)), MIN_FS)  # another pace, and other widths
        profile = "robust" if copy % 3 == 1 else "neural"
        runs.append(("varied", profile, _varied(leads, fs, noises, chance), rate))
    for version, profile, signal, rate in runs:
        beats, measures = _measured(signal, rate, profile)
        yield Take(database, reference.record.name, version, measures, *_targets(reference, beats))


def _judged(record: Record, verdict: str, chance: Chance) -> Iterator[Take]:
    """A record that has only a class, by each detector, and perhaps its intervals alone."""
    for version in ("neural", "robust", "varied"):
        profile = "neural" if version == "varied" else version
        beats, measures = _measured(np.nan_to_num(record.signal), record.fs, profile)
        label, af, noisy = (
            np.full(len(beats), target, np.int32)
            for target in (UNKNOWN, verdict == "af", verdict == "noisy")
        )
        yield Take("challenge-2017", record.name, version, measures, label, af, noisy, verdict)
        if version == "neural":
            intervals = np.diff(beats) / record.fs
        elif version == "robust" and verdict != "noisy" and len(intervals) and chance.happens(0.3):
            record = draw(record.name, intervals)
        else:
            return


def _varied(leads: Floats, fs: float, noises: Sequence[Floats], chance: Chance) -> Floats:
    """A mixture of the leads that changes every few minutes, with noise in some of it."""
    signal, start = np.empty(len(leads)), 0
    leads, times = leads - np.median(leads, axis=0), np.arange(round(10 * fs)) / fs
    while start < len(signal):
        stop, angle = start + round(fs * chance.ratio(40, 300)), chance.between(0, 2 * np.pi)
        piece = leads[start:stop] @ (np.cos(angle), np.sin(angle)) * chance.ratio(0.5, 1.8)
        for at in range(0, len(piece) - len(times), len(times)):
            if chance.happens(0.3):
                part = piece[at : at + len(times)]
                added = noise(noises, times, fs, chance) * np.ptp(part) * chance.ratio(0.15, 0.9)
                kept = not chance.happens(0.04)  # sometimes nothing is left of the ECG
                part[:] = kept * part + added - np.linspace(added[0], added[-1], len(times))
        signal[start:stop], start = piece, stop
    return signal


def _measured(signal: Floats, fs: float, profile: str) -> tuple[NDArray[np.int64], Ints]:
    """The R peaks that a detector finds, and the unit's measures of them."""
    config = Config(profile=profile, fs=fs, bits=24, signed=True)
    codes = np.rint((signal - np.median(signal[:64])) * config.gain).astype(np.int32)
    codes = np.pad(codes, (0, config.latency), "edge")
    results, k = Model(config).process(codes), RhythmConstants(config)
    ticks, at = Ticks(k)(codes), np.flatnonzero(results.beat)
    measured = Measures(k)(ticks.line, ticks.count[at], results.rr[at], results.noisy[at])
    return at - config.latency, measured.measures


def _targets(reference: Reference, beats: NDArray[np.int64]) -> tuple[Ints, Ints, Ints]:
    """A false beat is Q, and so is one after a miss, because its interval is wrong."""
    record = reference.record
    score = record.score(beats, protocol="whole")
    label = np.full(len(beats), Q, np.int32)
    classes = reference.classes[np.searchsorted(record.beats, score.pairs[:, 0])]
    codes = [LABELS.index(each) if each in "NSV" else UNKNOWN for each in classes]
    label[np.searchsorted(beats, score.pairs[:, 1])] = codes
    label[np.searchsorted(beats[:-1], score.missed)] = Q
    errors = np.convolve(label == Q, np.ones(_TROUBLE_BEATS))[: len(beats)]
    noisy = np.where(errors >= _TROUBLE_ERRORS, 1, np.where(errors, UNKNOWN, 0)).astype(np.int32)

    af = _inside(beats, reference.af).astype(np.int32)
    af[_inside(beats, reference.atrial_flutter)] = UNKNOWN
    if not reference.has_rhythms and not _steady(record, reference.classes == LABELS[N]):
        af[:] = UNKNOWN
    for target in (label, af, noisy):
        target[_inside(beats, record.flutter)] = UNKNOWN
    return label, af, noisy


def _steady(record: Record, normal: NDArray[np.bool_]) -> bool:
    """Whether nine in ten intervals between normal beats are within 10 % of the one before."""
    changes = np.abs(np.diff(np.log(np.diff(record.beats).clip(1))))
    return bool(np.quantile(changes[normal[2:] & normal[1:-1] & normal[:-2]], 0.9) < 0.1)


def _inside(beats: NDArray[np.int64], stretches: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.searchsorted(stretches.ravel(), beats, "right") % 2 == 1
