"""Excerpts of ECG, varied so that a few dozen people stand for many more."""

from dataclasses import dataclass, field

import numpy as np

from mamemi.evaluation import Record
from mamemi.evaluation.disturbances import standstill

from .chance import Chance, Floats, add_wave
from .sources import FS, Source


@dataclass(eq=False)
class Excerpt:
    """One lead in mV. Its beats, and the spans in which they are unknown, are in seconds."""

    signal: Floats
    beats: Floats
    unlabelled: Floats
    fibrillation: Floats = field(default_factory=lambda: np.zeros((0, 2)))


def recorded(source: Source, times: Floats, chance: Chance) -> Excerpt:
    """An excerpt of a record: any lead or mix of two, at another rate, with other P and T waves."""
    lead, aim = _aim(source, chance)
    played, stored = _time_map(source, aim, times[-1], chance)
    at = np.interp(times, played, stored) * FS
    first, stop = int(at[0]), int(at[-1]) + 2

    count = len(source.signal)
    mix = np.zeros(count, np.float32)
    mix[lead] = 1
    if count > 1 and chance.happens(0.3):
        angle = chance.between(0, np.pi)
        mix[lead], mix[lead - 1 - chance.index(count - 1)] = np.cos(angle), np.sin(angle)
    signal = mix @ source.signal[:, first:stop]
    if chance.happens(0.4):
        signal += (chance.ratio(0.5, 3) - 1) * (mix @ source.slow[:, first:stop])
    signal = np.interp(at - first, np.arange(len(signal)), signal)

    inside = source.beats[(source.beats > stored[0]) & (source.beats < stored[-1])]
    spans = source.unlabelled
    spans = spans[(spans[:, 1] > stored[0]) & (spans[:, 0] < stored[-1])]
    excerpt = Excerpt(signal, np.interp(inside, stored, played), np.interp(spans, stored, played))
    excerpt.fibrillation = np.interp(source.fibrillation, stored, played)
    if chance.happens(0.2):  # an echo gives other lobes and notches, as in a bundle branch block
        delay, echo = chance.between(0.012, 0.06), chance.between(-0.7, 1.2)
        excerpt.signal = signal + echo * np.interp(times - delay, times, signal)
        excerpt.beats = excerpt.beats + delay * echo**2 / (1 + echo**2)
    return excerpt


def _aim(source: Source, chance: Chance) -> tuple[int, float | None]:
    """A lead, and now and then a time that is worth more than others."""
    if chance.happens(min(len(source.hard) / 25, 0.4)):
        lead, time = source.hard[chance.index(len(source.hard))]
        return int(lead), time
    # A database's first lead is its best, and the one that its labels were made on.
    count = len(source.signal)
    lead = 0 if count == 2 and chance.happens(0.3) else chance.index(count)
    if chance.happens(min(len(source.unusual) / 40, 0.3)):
        return lead, source.unusual[chance.index(len(source.unusual))]
    return lead, None


def _time_map(
    source: Source, aim: float | None, seconds: float, chance: Chance
) -> tuple[Floats, Floats]:
    """Times in the excerpt, and the times in the record that are played there.

    The QRS complexes and the stretches between them have speeds of their own, as in a heart that
    speeds up, slows down or beats irregularly.
    """
    length = (source.signal.shape[1] - 2) / FS
    start = chance.between(0, max(length - seconds, 0.5))
    if aim is not None:
        start = min(max(aim - chance.between(1, 9), 0), max(length - seconds, 0.5))
    beats = source.beats[(source.beats > start + 0.1) & (source.beats < start + 4 * seconds)]
    beats = beats[(np.diff(beats, prepend=-1) > 0.2) & (beats < length - 0.1)]
    edges = (beats[:, None] + (-0.07, 0.07)).ravel()
    stored = np.concatenate(([start], edges, [min(start + 4 * seconds + 0.1, length)]))
    durations = np.diff(stored) * chance.ratio(0.82, 1.22)
    if chance.happens(0.25):
        durations[1::2] *= chance.ratio(0.55, 1.6)
    elif chance.happens(0.15):  # a few beats are conducted slowly
        durations[1::2] *= 1 + chance.between(0.3, 1.2) * (chance.rng.random(len(beats)) < 0.2)
    if chance.happens(0.3):
        between = durations[::2] * chance.ratio(0.35, 1.5)
        if chance.happens(0.3):
            between *= np.exp(0.2 * chance.normal(len(between)))
        durations[::2] = np.maximum(between, np.minimum(durations[::2], 0.13))
    elif chance.happens(0.1):  # a child's heart, in which everything is quicker
        durations *= max(chance.ratio(0.5, 0.85), min(0.14 / np.median(durations[::2]), 1))
    return np.concatenate(([0], np.cumsum(durations))), stored


def invented(times: Floats, fs: float, chance: Chance) -> Excerpt:
    """An excerpt made of bell curves, for the rhythms and shapes that the records lack."""
    rr = chance.ratio(0.24, 2.1)
    spread = chance.ratio(0.005, 0.25) if rr > 0.33 else 0.01
    shapes = _normal_beat(rr, chance), _ventricular_beat(rr, chance)
    if rr > 0.3 and chance.happens(0.25):  # all are wide
        shapes = _ventricular_beat(rr, chance), shapes[1]
    ectopy = chance.between(0, 1) if rr > 0.45 and chance.happens(0.45) else 0
    pause = chance.span(times, 2, 10) & chance.happens(0.25)
    p_wave = chance.between(-0.1, 0.25), chance.between(0.015, 0.03)
    pr = chance.between(0.12, 0.24) * min(rr, 1) ** 0.35
    blocked = rr > 0.9 and chance.happens(0.3)

    signal, beats = np.zeros(len(times)), []
    time, early = chance.between(-0.5, 1), False
    while time < times[-1]:
        if not pause[max(int(time * fs), 0)]:
            beats.append(time)
            size = 1 + 0.05 * chance.between(-1, 1)
            for height, offset, rise, fall in shapes[early]:
                add_wave(signal, fs, size * height, time + offset, rise, fall)
            if not (early or blocked):
                add_wave(signal, fs, p_wave[0], time - pr, p_wave[1], p_wave[1])
        step = max(rr * np.exp(spread * chance.between(-1.5, 1.5)), 0.235)
        was_early, early = early, not early and chance.happens(2 * ectopy)
        coupling = min(chance.between(0.45, 0.65) * rr**0.5, rr)
        time += coupling if early else 2 * step - coupling if was_early else step
    if blocked:  # the atria keep a rhythm of their own
        for time in np.arange(chance.between(0, 1), times[-1], chance.between(0.5, 1)):
            add_wave(signal, fs, p_wave[0], time, p_wave[1], p_wave[1])
    return Excerpt(signal, np.array([each for each in beats if each > 0]), np.zeros((0, 2)))


def simulated(times: Floats, chance: Chance) -> Excerpt:
    """A patient simulator's triangles, at a steady rate and perhaps with a tall T wave."""
    rr, width = chance.ratio(0.28, 2.1), chance.between(0.05, 0.13)
    beats = np.arange(chance.between(0, rr), times[-1], rr)
    since = (times - beats[0] + width / 2) % rr
    signal = np.interp(since, (0, width * chance.between(0.4, 0.6), width), (0, 1, 0))
    if rr > 0.5 and chance.happens(0.5):
        phase = (since - chance.between(0.15, 0.2)) / chance.between(0.16, 0.2)
        signal += chance.between(0.2, 1.4) * np.sin(np.pi * phase.clip(0, 1))
    if chance.happens(0.4):  # a drifting baseline
        signal += chance.between(0, 14) * abs((times / 10 + chance.between(0, 1)) % 1 * 2 - 1)
    return Excerpt(signal, beats, np.zeros((0, 2)))


_Wave = tuple[float, float, float, float]  # as `add_wave` takes them


def _t_wave(height: float, rr: float, chance: Chance) -> _Wave:
    qt = chance.between(0.34, 0.48) * min(rr ** (1 / 2), rr ** (1 / 3))
    width = chance.ratio(0.75, 1.3) * qt
    return height, 0.78 * qt - 0.04, 0.13 * width, 0.09 * width


def _normal_beat(rr: float, chance: Chance) -> list[_Wave]:
    width = chance.ratio(0.006, 0.014)
    q = -chance.between(0, 0.25), -2.8 * width, 0.8 * width, 0.8 * width
    s = -chance.ratio(0.05, 1.2), 3 * width, width, width * chance.ratio(0.8, 2)
    t = chance.between(-0.8, 1.3) if chance.happens(0.6) else chance.between(0.1, 0.4)
    return [q, (1, 0, width, width), s, _t_wave(t, rr, chance)]


def _ventricular_beat(rr: float, chance: Chance) -> list[_Wave]:
    height, width = chance.sign() * chance.ratio(0.6, 2.5), chance.ratio(0.015, 0.04)
    width *= min(rr / 0.6, 1) ** 0.5
    waves = [(height, 0.0, width * chance.ratio(0.6, 1.3), width * chance.ratio(0.6, 1.3))]
    for side in (-1, 1):
        if chance.happens(0.6):
            lobe = height * chance.between(-0.9, 0.4) * chance.between(0, 1)
            offset = side * min(width * chance.between(1.2, 2.8), 0.08)
            waves.append((lobe, offset, width * chance.ratio(0.3, 1), width * chance.ratio(0.3, 1)))
    t_height, _, rise, fall = _t_wave(-height * chance.between(0.15, 0.7), 1.2 * rr, chance)
    return [*waves, (t_height, 3 * width + chance.between(2.2, 3.8) * rise, rise, fall)]


def stop_ventricles(excerpt: Excerpt, fs: float, chance: Chance) -> None:
    """Cut the beats out, from the start or from part of the way in. The P waves go on."""
    start, beats = chance.between(-8, 5), np.rint(excerpt.beats * fs).astype(np.int64)
    beats = beats[beats < len(excerpt.signal)]
    record = Record("", np.asarray(excerpt.signal, np.float64), fs, beats)
    excerpt.signal = standstill(record, start, np.inf).signal
    excerpt.beats = excerpt.beats[: np.count_nonzero(beats < start * fs)]
    if start < 0:  # the end of a beat from before the excerpt may be left
        excerpt.unlabelled = np.concatenate((excerpt.unlabelled, [(0, 0.15)]))


def add_p_waves(excerpt: Excerpt, fs: float, size: float, chance: Chance) -> None:
    """Add the tall, sharp P waves that few people have, and that look most like beats."""
    lead, width = chance.between(0.12, 0.25), chance.ratio(0.008, 0.024)
    height = chance.sign() * size * chance.ratio(0.12, 0.7) * (width / 0.024) ** 0.5
    second_lobe, apart = chance.between(-1, 0.7) * chance.happens(0.5), chance.between(2, 3) * width
    share = 1 if chance.happens(0.7) else chance.between(0.3, 1)
    for beat in excerpt.beats[np.diff(excerpt.beats, prepend=-1) > lead + 0.25]:
        if chance.happens(share):
            mv, time = height * chance.ratio(0.8, 1.25), beat - lead
            add_wave(excerpt.signal, fs, mv, time, width, width)
            add_wave(excerpt.signal, fs, mv * second_lobe, time - apart, width, width)


def add_flutter(excerpt: Excerpt, times: Floats, size: float, chance: Chance) -> None:
    """Add the saw teeth of atrial flutter, or the uneven waves of fibrillation."""
    unevenness = chance.between(0, 0.3) * chance.happens(0.5)
    hz = chance.between(3.5, 8) * np.exp(unevenness * chance.drift(times, 0.2))
    phase = 2 * np.pi * np.cumsum(hz) * times[1]
    waves = sum(np.sin(n * phase + chance.between(0, 1.5)) / n**1.7 for n in (1, 2, 3, 4))
    excerpt.signal += waves * chance.sign() * size * chance.ratio(0.03, 0.5)


def add_pacing(excerpt: Excerpt, fs: float, size: float, chance: Chance) -> None:
    """Add a pacemaker's spikes before the beats: atrial, ventricular or both."""
    leads = [chance.between(0.14, 0.34), chance.between(0.03, 0.1)]
    share = 1 if chance.happens(0.7) else chance.between(0.2, 1)
    for lead in (leads, leads[:1], leads[:1], leads[1:])[chance.index(4)]:
        height = chance.sign() * size * chance.ratio(0.4, 6)
        width = max(chance.ratio(0.001, 0.004), 0.4 / fs)
        recoil, tail = -height * chance.ratio(0.01, 0.3), chance.ratio(0.004, 0.04)
        room = np.diff(excerpt.beats, prepend=-1) > lead + 0.2
        for beat in excerpt.beats[room]:
            if chance.happens(share):
                add_wave(excerpt.signal, fs, height, beat - lead, width, width)
                add_wave(excerpt.signal, fs, recoil, beat - lead + 3 * width, width, tail)
