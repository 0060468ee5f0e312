"""Fits the `Tuning` of fusion to the training part, and checks each step on the choosing part.

To use the result, copy it into golden/config/fusion.py.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from mamemi.evaluation import Record, Score, find_database, load_record, total
from mamemi.evaluation.disturbances import add_noise, resample, standstill
from mamemi.evaluation.leads import on_each_lead, take_turns
from mamemi.golden import detect
from mamemi.golden.config.fusion import MOST_DOUBT, OUT, TUNINGS, Tuning

from .split import records

Material = dict[str, list[Record]]

_FS = 128  # which makes a trial three times as quick as at MIT-BIH's rate
_LEAST_SILENCE = 1.3  # with less, a resting heart would make good leads silent between beats
_SHORT = 6 * 60  # seconds of a record that are disturbed


def _load(database: str, name: str, annotator: str | None = "atr") -> Record:
    record = load_record(find_database(database) / name, channel="0,1", annotator=annotator)
    return on_each_lead(lambda lead: resample(lead, _FS), record)


def _cut(record: Record, seconds: float) -> Record:
    stop = round(seconds * record.fs)
    kept = record.beats < stop
    return replace(record, signal=record.signal[:stop], beats=record.beats[kept], symbols=None)


def _with_noise(record: Record, noise: Record, snrs: list[int], start: int) -> Record:
    """Each lead has its own channel of the noise, from `start` seconds into that."""
    noise = replace(noise, signal=np.roll(noise.signal, -start * _FS, axis=0))
    leads = [add_noise(record.lead(n), noise.lead(n), snr).signal for n, snr in enumerate(snrs)]
    return replace(record, signal=np.column_stack(leads))


def _stopped(record: Record, noise: Record, number: int) -> Record:
    """In each minute the heart stops for 10 s, and one lead is noisy from a little before."""
    noisy, signal = number % 2, np.zeros_like(record.signal)
    noise_only = _with_noise(record, noise, [3, 3], 40 * number).signal - record.signal
    for start in range(30, _SHORT, 60):
        record = on_each_lead(lambda lead, at=start: standstill(lead, at, at + 10), record)  # type: ignore[misc]
        span = slice((start - 4 + start // 60) * _FS, (start + 12) * _FS)
        signal[span, noisy] = noise_only[span, noisy] - noise_only[span.start, noisy]
    return replace(record, signal=record.signal + signal)


def _unplugged(record: Record, noise: Record, number: int) -> Record:
    """After a minute one lead has only hiss, and the other is somewhat noisy throughout."""
    signal, off = _with_noise(record, noise, [12, 12], 40 * number).signal, number % 2
    hiss = np.random.default_rng(number).normal(0, 0.01, len(signal) - 60 * _FS)
    signal[60 * _FS :, off] = signal[60 * _FS, off] + hiss
    return replace(record, signal=signal)


def material(part: str) -> Material:
    """The records of two leads in one part of the split, as they are and disturbed."""
    names = records(part)
    groups = {
        database: [_load(database, name) for name in names[database]]
        for database in ("mitdb", "svdb", "qtdb", "nstdb")
        if database in names
    }
    motion, muscle = (_load("nstdb", name, None) for name in ("em", "ma"))
    motion = _cut(motion, 298)  # the noise stress records hold none of this stretch
    short = list(enumerate(_cut(each, _SHORT) for each in groups["qtdb"] + groups["mitdb"][::2]))
    snrs = [[0, 0], [6, 6], [0, 12], [12, 0]]
    return groups | {
        "noise": [_with_noise(each, motion, snrs[n % 4], 40 * n) for n, each in short],
        "turns": [take_turns(each) for each in groups["qtdb"]],
        "turns, motion": [take_turns(each, motion.lead(0)) for each in groups["qtdb"]],
        "standstill": [_stopped(each, muscle if n % 3 else motion, n) for n, each in short],
        "unplugged": [_unplugged(each, motion, n) for n, each in short],
    }


def scores(groups: Material, profile: str, tuning: Tuning) -> dict[str, Score]:
    """Each group's total with these constants."""
    shipped, TUNINGS[profile] = TUNINGS[profile], tuning
    try:
        return {
            name: total(each.score(detect(each.signal, _FS, profile=profile)) for each in group)
            for name, group in groups.items()
        }
    finally:
        TUNINGS[profile] = shipped


def loss(scored: dict[str, Score]) -> float:
    """The mean logarithm of the errors, so that a tenth fewer is worth the same in each group."""
    return float(np.mean([math.log(each.fp + each.fn + 20) for each in scored.values()]))


def _neighbours(tuning: Tuning, name: str) -> Iterator[Tuning]:
    if name == "jump":  # it says what a saturating amplifier is, and the material has few
        return
    value = getattr(tuning, name)
    if name.endswith("shift"):
        values = [value + 1, max(value - 1, 0)]
    else:
        factor = 1.15 if name == "blind" else 1.4
        values = [round(value * f, None if type(value) is int else 2) for f in (factor, 1 / factor)]
    for trial in (replace(tuning, **{name: each}) for each in values if each != value):
        # A lead must be seen to be blind before its results are due, and to be better than none.
        sound = trial.blind < 1 and MOST_DOUBT + trial.silent_cost + trial.blind_cost < OUT
        if sound and trial.silence >= _LEAST_SILENCE:
            yield trial


def fit(parts: dict[str, Material], profile: str) -> Tuning:
    """Move each constant in turn, while that helps the training part and spares the other."""
    best = TUNINGS[profile]
    train, choose = (loss(scores(groups, profile, best)) for groups in parts.values())
    for name in asdict(best):
        moved = True
        while moved:
            moved = False
            for trial in _neighbours(best, name):
                if (fitted := loss(scores(parts["train"], profile, trial))) > train - 0.003:
                    continue
                if (checked := loss(scores(parts["choose"], profile, trial))) <= choose:
                    best, train, choose, moved = trial, fitted, checked, True
                    print(f"{name} = {getattr(best, name)}: {train:.3f}, {choose:.3f}", flush=True)
                    break
    return best


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m mamemi.training.fusion", description=__doc__)
    parser.add_argument("profile", choices=TUNINGS)
    parser.add_argument("--no-fit", action="store_true", help="only score today's constants")
    arguments = parser.parse_args()
    try:
        parts = {part: material(part) for part in ("train", "choose")}
    except (OSError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")
    tuning = TUNINGS[arguments.profile] if arguments.no_fit else fit(parts, arguments.profile)
    print(tuning)
    for part, groups in parts.items():
        for name, each in scores(groups, arguments.profile, tuning).items():
            print(f"{part:7} {name:14} FP {each.fp:5}  FN {each.fn:5}  DER {each.der:6.2f} %")


if __name__ == "__main__":
    main()
