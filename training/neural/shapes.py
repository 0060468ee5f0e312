"""Giving an excerpt's beats shapes that its own heart never made."""

from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from .chance import Chance, Floats
from .hearts import Excerpt
from .sources import FS, Source


def heights(excerpt: Excerpt, times: Floats) -> Floats:
    """The height of each QRS complex, up to the end of the signal."""
    around = excerpt.beats[excerpt.beats <= times[-1], None] + np.linspace(-0.06, 0.06, 25)
    return np.asarray(np.ptp(np.interp(around, times, excerpt.signal), axis=1))


def enlarge_waves(excerpt: Excerpt, times: Floats, chance: Chance) -> None:
    """Enlarge the P waves alone, to at most 0.7 of the QRS complex, or the T waves, to 1.6."""
    atrial, waves = chance.happens(0.6), []
    for before, after in pairwise(excerpt.beats):
        rr = after - before
        p_wave = after - min(0.27, 0.42 * rr), after - 0.065
        t_wave = before + 0.08, before + min(0.45, 0.62 * rr)
        start, stop = np.searchsorted(times, p_wave if atrial else t_wave)
        if start + 3 < stop < len(times):
            wave = excerpt.signal[start:stop]
            taper = np.sin(np.linspace(0, np.pi, len(wave))) ** 0.5
            waves.append((start, (wave - np.linspace(wave[0], wave[-1], len(wave))) * taper))
    if not waves:
        return
    tallest = (0.7 if atrial else 1.6) * np.median(heights(excerpt, times))
    room = tallest / (np.median([np.ptp(wave) for _, wave in waves]) + 1e-6)
    gain = min(chance.ratio(1.5, 4) if atrial else chance.ratio(1.3, 3), max(room, 1))
    for start, wave in waves:
        excerpt.signal[start : start + len(wave)] += (gain - 1) * wave


def graft(excerpt: Excerpt, times: Floats, donor: Source, chance: Chance) -> None:
    """Replace some beats with one of another person's, an unusual one if there is any."""
    cut = _cut_beat(donor, chance)
    if cut is None or len(excerpt.beats) < 4:
        return
    offsets, wave = cut
    offsets = offsets * chance.ratio(0.8, 1.35)
    wave = wave * np.median(heights(excerpt, times)) * chance.ratio(0.3, 2.5) * chance.sign()
    share, early = chance.ratio(0.1, 0.7), chance.between(0, 0.4) * chance.happens(0.7)
    signal, beats = excerpt.signal, excerpt.beats
    for i in range(1, np.searchsorted(beats, times[-1]) - 1):
        if chance.happens(share):
            rr, next_rr = np.diff(beats[i - 1 : i + 2])
            gone = min(0.25 if early else 0.08, 0.35 * rr), min(0.45, 0.65 * next_rr)
            start, stop = np.searchsorted(times, (beats[i] - gone[0], beats[i] + gone[1]))
            signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start)
            beats[i] -= min(early * rr, max(rr - 0.32, 0))
            signal += np.interp(times - beats[i], offsets, wave, 0, 0) * chance.ratio(0.85, 1.15)


def _cut_beat(source: Source, chance: Chance) -> tuple[Floats, Floats] | None:
    """Seconds from a beat, and its QRS complex and T wave, 1 high. None if it is not clear."""
    wanted = source.unusual if len(source.unusual) else source.beats
    i = int(np.abs(source.beats - wanted[chance.index(len(wanted))]).argmin())
    if not 0 < i < len(source.beats) - 1:
        return None
    last, beat, following = source.beats[i - 1 : i + 2]
    before, after = min(beat - last - 0.25, 0.14), min(following - beat - 0.15, 0.5)
    if before < 0.1 or after < 0.25:
        return None
    mix = np.zeros(len(source.signal))
    mix[chance.index(len(mix))] = 1
    mix[chance.index(len(mix))] += chance.between(-0.7, 0.7)
    wave = mix @ source.signal[:, int((beat - before) * FS) : int((beat + after) * FS)]
    offsets = np.arange(len(wave)) / FS - before
    wave -= np.linspace(wave[:5].mean(), wave[-5:].mean(), len(wave))
    height = np.ptp(wave[np.abs(offsets) < 0.07])
    return (offsets, wave / height) if height > max(0.3, np.ptp(wave) / 2.5) else None


def reshape(excerpt: Excerpt, fs: float, chance: Chance) -> None:
    """Make every complex sharper or blunter, or shift its low and high frequencies apart."""
    signal = excerpt.signal - excerpt.signal[0]
    if chance.happens(0.5):
        keep = np.exp(-2 * np.pi * chance.ratio(8, 40) / fs)
        fast = signal - lfilter([1 - keep], [1, -keep], signal)
        excerpt.signal = signal + chance.between(-1, 2) * fast
    else:
        hz = chance.ratio(6, 30)
        pole = np.tan(np.pi * hz / fs - np.pi / 4)
        excerpt.signal = lfilter([pole, 1], [1, pole], signal)  # an all-pass filter
        excerpt.beats = excerpt.beats + hz / np.pi / (hz**2 + 12**2)  # its delay at 12 Hz
