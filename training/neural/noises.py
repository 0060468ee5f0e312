"""What is not a heartbeat: recorded noise, and invented artefacts. A QRS complex is 1 high."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from .chance import Chance, Floats, add_wave
from .residues import Residues
from .sources import FS


def free_stretches(name: str, channel: Floats) -> list[Floats]:
    """The parts of a noise record of nstdb that its noise stress records do not contain.

    They hold `em` in minutes 5 to 7, 9 to 11 and so on. Two seconds more are left out each side.
    """
    if name != "em":
        return [channel]
    spans = [(0, 298)] + [(60 * minute + 2, 60 * minute + 118) for minute in range(7, 28, 4)]
    return [channel[start * FS : stop * FS] for start, stop in spans]


def noise(
    recordings: Sequence[Floats], residues: Residues, times: Floats, fs: float, chance: Chance
) -> Floats:
    """Any of the kinds of noise, or several at once."""
    total = np.zeros(len(times))
    if recordings and chance.happens(0.68):
        total += _recorded(recordings, times, fs, chance) * _envelope(times, chance)
    elif residues and chance.happens(0.5):
        total += residues.draw(times, chance)
    if chance.happens(0.25):
        total += _coloured(times, fs, chance) * _envelope(times, chance)
    if chance.happens(0.04):  # tremor
        hz = chance.between(4, 12) * np.exp(0.15 * chance.drift(times, 0.15))
        size = chance.ratio(0.05, 0.4) * np.exp(0.4 * chance.drift(times, 0.3))
        total += size * np.sin(2 * np.pi * np.cumsum(hz) / fs)
    if chance.happens(0.1):
        total += _strides(times, fs, chance)
    if chance.happens(0.3):
        total += _artefacts(times, fs, chance)
    if chance.happens(0.06):  # hum, at any pitch, because `max_rate` moves it
        hz = (50, 60, chance.between(15, 65))[chance.index(3)] + chance.between(-0.3, 0.3)
        height = chance.ratio(0.05, 3) * min(hz / 48, 1) ** 4
        total += height * np.sin(2 * np.pi * hz * times + chance.between(0, 7))
    return total


def _low_pass(values: Floats, hz: float, fs: float) -> Floats:
    keep = np.exp(-2 * np.pi * hz / fs)
    return np.asarray(lfilter([1 - keep], [1, -keep], values))


def _recorded(recordings: Sequence[Floats], times: Floats, fs: float, chance: Chance) -> Floats:
    """One stretch or two, at another speed, perhaps backwards and perhaps high-passed."""
    total = np.zeros(len(times))
    for share in (1, chance.between(0, 1))[: 1 + chance.happens(0.3)]:
        stretch = recordings[chance.index(len(recordings))]
        at = times * FS * chance.ratio(0.7, 1.5)
        count = int(at[-1]) + 2
        start = chance.index(len(stretch) - count)
        piece = stretch[start : start + count][:: 1 if chance.happens(0.7) else -1]
        total += share * np.interp(at, np.arange(count), piece - piece[0]) / (piece.std() + 1e-6)
    if chance.happens(0.25):
        total -= _low_pass(total, chance.ratio(1, 8), fs)
        return np.asarray(total / (total.std() + 1e-6) * chance.ratio(0.03, 0.4))
    return total * (chance.ratio(0.05, 0.4) if chance.happens(0.45) else chance.ratio(0.3, 1.1))


def _coloured(times: Floats, fs: float, chance: Chance) -> Floats:
    """Random noise in a random band, as from muscle or a poor contact."""
    values, hz = chance.normal(len(times)), chance.ratio(3, 150)
    if chance.happens(0.3):  # crackling
        values *= np.exp(chance.drift(times, chance.ratio(0.01, 0.1)))
    values = _low_pass(values, hz, fs)
    values -= _low_pass(values, hz * chance.ratio(0.03, 0.7), fs)
    if chance.happens(0.5):
        values = _low_pass(values, hz, fs)
    return np.asarray(values / values.std() * chance.ratio(0.02, 0.35))


def _envelope(times: Floats, chance: Chance) -> Floats:
    """Steady, wavering, or in bursts."""
    if chance.happens(0.5):
        return np.ones(len(times))
    if chance.happens(0.5):
        return np.asarray(np.exp(0.7 * chance.drift(times, chance.ratio(0.2, 2)) - 0.3))
    bursts = chance.span(times, 0.3, 8) | chance.span(times, 0.2, 3)
    smooth = _low_pass(bursts * 1.0, 3, 1 / times[1])
    return smooth * chance.ratio(1, 2)


def _strides(times: Floats, fs: float, chance: Chance) -> Floats:
    """The same jolt at every step of a walk or a run: a rhythm that is not the heart's."""
    pace = chance.between(1.3, 3.2) * (1 + 0.03 * chance.drift(times, 1))
    phase = 2 * np.pi * np.cumsum(pace) / fs
    total, fall = np.zeros(len(times)), chance.between(0.7, 2)
    for harmonic in (0.5, 1, 2, 3, 4, 5):
        height = chance.between(0, 1) / max(harmonic, 1) ** fall
        total += height * np.sin(harmonic * phase + chance.between(0, 7))
    total *= (1 + 0.25 * chance.drift(times, 0.4)) * chance.ratio(0.1, 0.9)
    muscle = chance.normal(len(times)) * np.maximum(np.sin(phase), 0) ** 2
    return np.asarray(total + muscle * chance.ratio(0.01, 0.25))


def _artefacts(times: Floats, fs: float, chance: Chance) -> Floats:
    """Bumps, spikes, pulses and the steps of an electrode that slips."""
    total = np.zeros(len(times))
    for _ in range(int(chance.ratio(1, 12))):
        time, height = chance.between(0, times[-1]), chance.sign() * chance.ratio(0.2, 3)
        start, kind = int(time * fs), chance.index(7)
        if kind < 2:
            add_wave(total, fs, height, time, chance.ratio(0.04, 0.2), chance.ratio(0.04, 0.2))
        elif kind == 2:
            total[start : start + max(round(chance.ratio(0.001, 0.008) * fs), 1)] += 1.5 * height
        elif kind == 3:
            length = round(chance.ratio(0.02, 0.6) * fs)
            total[start : start + length] += np.sign(height) * chance.ratio(2, 10)
        else:
            since = times[: len(times) - start]
            rise, fall = chance.ratio(0.001, 0.03), chance.ratio(0.06, 2)
            total[start:] += height * (np.exp(-since / fall) - np.exp(-since / rise))
    return total
