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
from mamemi.golden.config.rhythm import LABELS, N, Q, RhythmConstants, S, V
from mamemi.golden.jit import Ints
from mamemi.golden.rhythm.measures import Measures
from mamemi.golden.rhythm.ticks import Ticks

from .. import split
from ..neural.chance import Chance, Floats
from ..neural.corpus import noise_recordings
from ..neural.noises import noise
from ..neural.residues import Residues

Spans = NDArray[np.int64]  # a row of start and stop for each
UNKNOWN = -1  # a target that is not known
_VARIED = {"mitdb": 5, "svdb": 5, "qtdb": 1}  # copies of each record with other leads and noise
_SINUS = ("sel16", "sel17")  # qtdb has these from the MIT-BIH Normal Sinus Rhythm Database
_TROUBLE_BEATS, _TROUBLE_ERRORS = 6, 3  # this many errors of detection in so many beats are noise


@dataclass(frozen=True, eq=False)
class Take:
    """One run of a detector and of the unit's measures, with the targets of each beat.

    `label` is a code of `LABELS`, and `af` and `noise` are 0 or 1. Any may be `UNKNOWN`.
    `verdict` is the class of a whole record of the 2017 challenge, and is otherwise empty.
    """

    database: str
    name: str
    version: str  # "neural" or "robust" on the first lead as it is, "varied", "repeated", "retimed"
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
    folder, fibrillations = find_database("challenge-2017"), []
    for name, verdict in read_labels(folder).items():
        if split.part_of("challenge-2017", name) in parts:
            record = load_record(folder / name, annotator=None)
            run = _Run(np.nan_to_num(record.signal), record.fs, "neural")
            if verdict == "af":
                fibrillations.append(np.diff(run.beats) / record.fs)
            yield from _judged(record, run, verdict, chance)
    for database in _VARIED:
        folder = find_database(database)
        for name in people(database, parts):
            reference = load_reference(folder / name)
            second = load_record(folder / name, channel=1, annotator=None).signal
            leads = np.nan_to_num(np.column_stack((reference.record.signal, second)))
            versions = _versions(leads, reference.record.fs, _VARIED[database], noises, chance)
            for count, (version, run, gone) in enumerate(versions):
                label, af, noisy = _targets(reference, run.beats, gone)
                yield Take(database, name, version, run.measures(), label, af, noisy)
                if count in (0, 2) and (label == V).any():
                    order, rr = _repeated(run, label, chance)
                    targets = label[order], np.full_like(rr, UNKNOWN), noisy[order]
                    yield Take(database, name, "repeated", run.measures(rr, order), *targets)
                if count in (0, 3):
                    rr, af = _retimed(run, label, af, fibrillations, chance)
                    unknown = np.full_like(label, UNKNOWN)  # its early beats have P waves
                    yield Take(database, name, "retimed", run.measures(rr), unknown, af, noisy)


class _Run:
    """The R peaks that a detector finds in a signal, and what the unit would measure of them."""

    def __init__(self, signal: Floats, fs: float, profile: str) -> None:
        config = Config(profile=profile, fs=fs, bits=24, signed=True)
        codes = np.rint((signal - np.median(signal[:64])) * config.gain).astype(np.int32)
        codes = np.pad(codes, (0, config.latency), "edge")
        results, self._k = Model(config).process(codes), RhythmConstants(config)
        ticks, at = Ticks(self._k)(codes), np.flatnonzero(results.beat)
        self._line, self._starts = ticks.line, ticks.elapsed[at]
        self.fs, self.beats = fs, at - config.latency
        self.rr, self.noisy = results.rr[at], results.noisy[at]

    def measures(self, rr: Ints | None = None, order: Ints | slice = slice(None)) -> Ints:
        """Of all the beats with their true intervals, or of these beats with these."""
        rr = self.rr if rr is None else rr
        return Measures(self._k)(self._line, self._starts[order], rr, self.noisy[order]).measures


def _judged(record: Record, neural: _Run, verdict: str, chance: Chance) -> Iterator[Take]:
    """A record that has only a class, by each detector, and perhaps its intervals alone."""
    runs = {"neural": neural, "robust": _Run(np.nan_to_num(record.signal), record.fs, "robust")}
    if verdict != "noisy" and chance.happens(0.2):
        drawn = draw(record.name, np.diff(neural.beats) / record.fs)
        hiss = chance.normal(len(drawn.signal)) * chance.ratio(0.001, 0.03)
        runs["varied"] = _Run(drawn.signal + hiss, drawn.fs, "neural")
    for version, run in runs.items():
        usual = ~run.noisy & (version == "neural") & (verdict in ("normal", "af"))
        af, noisy = (np.full(len(usual), verdict == each, np.int32) for each in ("af", "noisy"))
        label = np.where(usual, N, UNKNOWN).astype(np.int32)
        yield Take(
            "challenge-2017", record.name, version, run.measures(), label, af, noisy, verdict
        )


def _versions(
    leads: Floats, fs: float, copies: int, noises: Sequence[Floats], chance: Chance
) -> Iterator[tuple[str, _Run, Spans]]:
    """Runs on a record of two leads, each with the stretches from which the ECG is gone."""
    whole = np.zeros((0, 2), np.int64)
    for profile in ("neural", "robust"):
        yield profile, _Run(leads[:, 0], fs, profile), whole
    yield "varied", _Run(leads[:, 1], fs, "neural"), whole
    for copy in range(copies):
        rate = max(round(fs * chance.ratio(0.85, 1.2)), MIN_FS)  # another pace, and other widths
        signal, gone = _varied(leads, fs, noises, chance)
        yield "varied", _Run(signal, rate, "robust" if copy % 3 == 1 else "neural"), gone


def _varied(
    leads: Floats, fs: float, noises: Sequence[Floats], chance: Chance
) -> tuple[Floats, Spans]:
    """A mixture of the leads that changes every few minutes, with noise in some of it.

    In some stretches, which are returned too, there is nothing but the noise.
    """
    signal, start, gone = np.empty(len(leads)), 0, []
    leads, times = leads - np.median(leads, axis=0), np.arange(round(10 * fs)) / fs
    while start < len(signal):
        stop, angle = start + round(fs * chance.ratio(40, 300)), chance.between(0, 2 * np.pi)
        piece = leads[start:stop] @ (np.cos(angle), np.sin(angle)) * chance.ratio(0.5, 1.8)
        height, left = np.ptp(piece[: len(times)]), 0
        for at in range(0, len(piece) - len(times), len(times)):
            left = left - 1 if left else chance.happens(0.025) * (1 + chance.index(4))
            if left or chance.happens(0.25):
                added = noise(noises, Residues(()), times, fs, chance)
                added *= height * chance.ratio(0.15, 0.9)
                if left:
                    added += chance.normal(len(times)) * height * chance.ratio(0.003, 0.3)
                    added *= chance.ratio(1, 4)
                    gone.append((start + at, start + at + len(times)))
                part = piece[at : at + len(times)]
                part[:] = (not left) * part + added - np.linspace(added[0], added[-1], len(times))
        signal[start:stop], start = piece, stop
    return signal, np.array(gone, np.int64).reshape(-1, 2)


def _repeated(run: _Run, label: Ints, chance: Chance) -> tuple[Ints, Ints]:
    """Beats and intervals in which some early V and S beats have become runs, which are rare."""
    order, rr = [], []
    for beat, interval in enumerate(run.rr.tolist()):
        order.append(beat)
        rr.append(interval)
        early = label[beat] in (S, V) and 0 < interval < 0.85 * run.rr[beat - 1]
        if early and chance.happens(min(20 / np.sum(label == label[beat]), 0.5)):
            alike = [beat] if chance.happens(0.4) else np.flatnonzero(label == label[beat])
            count, pace = round(chance.ratio(2, 10)), interval * chance.ratio(0.7, 1.05)
            order += chance.rng.choice(alike, count).tolist()
            rr += (pace * np.exp(chance.normal(count) * chance.ratio(0.003, 0.08))).tolist()
    return np.array(order, np.int32), np.array(rr, np.int32)


def _retimed(
    run: _Run, label: Ints, af: Ints, fibrillations: Sequence[Floats], chance: Chance
) -> tuple[Ints, Ints]:
    """The intervals and the target `af` of a run, with other people's fibrillation in half of it.

    Few of the people who have beat labels fibrillate, and so few V beats come with fibrillation.
    Only the intervals are changed. A V beat keeps its own, and the beat after it is a little late.
    """
    rr, af, start = run.rr.copy(), af.copy(), 0
    while start < len(rr):
        source = fibrillations[chance.index(len(fibrillations))]
        part = slice(start, start + 4 * len(source))
        count = len(rr[part])
        shuffled = [chance.rng.permutation(source) for _ in range(3)]
        seconds = np.concatenate((source, *shuffled))[:count]
        ventricular = label[part] == V
        own = rr[part] * np.median(source) / max(np.median(rr[part]), 1)
        seconds = np.where(ventricular, own, seconds * (1 + 0.2 * np.roll(ventricular, 1)))
        rr[part] = np.where(label[part] == Q, own, seconds).clip(0.2, 5) * run.fs
        af[part] = 1
        af[part.stop : part.stop + 12] = af[start : start + 12] = UNKNOWN  # it cannot be known yet
        start = part.stop + 160
    return rr, af


def _targets(
    reference: Reference, beats: NDArray[np.int64], gone: Spans
) -> tuple[Ints, Ints, Ints]:
    """A false beat is Q, and so is one after a miss, because its interval is wrong."""
    record = reference.record
    score = record.score(beats, protocol="whole")
    label = np.full(len(beats), Q, np.int32)
    classes = reference.classes[np.searchsorted(record.beats, score.pairs[:, 0])]
    codes = [LABELS.index(each) if each in "NSV" else UNKNOWN for each in classes]
    label[np.searchsorted(beats, score.pairs[:, 1])] = codes
    label[np.searchsorted(beats[:-1], score.missed)] = Q
    label[_inside(beats, gone)] = Q
    errors = np.convolve(label == Q, np.ones(_TROUBLE_BEATS))[: len(beats)]
    noisy = np.where(errors >= _TROUBLE_ERRORS, 1, np.where(errors, UNKNOWN, 0)).astype(np.int32)

    af = _inside(beats, reference.af).astype(np.int32)
    af[_inside(beats, reference.atrial_flutter)] = UNKNOWN
    sinus = record.name.startswith(_SINUS) or _steady(record, reference.classes == LABELS[N])
    if not (reference.has_rhythms or sinus):
        af[:] = UNKNOWN
    for target in (label, af, noisy):
        target[_inside(beats, record.flutter)] = UNKNOWN
    return label, af, noisy


def _steady(record: Record, normal: NDArray[np.bool_]) -> bool:
    """Whether nine in ten intervals between normal beats are within 10 % of the one before."""
    changes = np.abs(np.diff(np.log(np.diff(record.beats).clip(1))))
    return bool(np.quantile(changes[normal[2:] & normal[1:-1] & normal[:-2]], 0.9) < 0.1)


def _inside(beats: NDArray[np.int64], stretches: Spans) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(stretches.ravel(), beats, "right") % 2 == 1)
