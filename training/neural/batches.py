"""Batches of ticks, with the frames in which the score should be high or low.

The stages before the ticks are linear. So hearts and noises go through them apart, into two pools
that are renewed all the time, and each batch mixes its own from those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mamemi.golden.config.neural import FRAME_TICKS, LOOKAHEAD, TICK_HZ
from mamemi.golden.config.weights import MAX_VALUE

from . import devices, hearts, noises, pacemakers
from .chance import Chance, Floats
from .corpus import Group
from .residues import Residues
from .ticks import frame_of, ticks_of

FRAMES = 384  # 12 s, from reset
TICKS = FRAMES * FRAME_TICKS
_RATES = (100, 100, 128, 128, 200, 250, 250, 256, 360, 360, 360, 500)
# Every excerpt is played this much larger than it is. To a network that is used to large signals,
# the P waves of a real one look less like beats.
_ENLARGED = 1.25
_LOWEST_MV = 0.12  # of an excerpt's usual beat
_FAINTEST_MV = 0.04  # a beat that is lower than this in a lead may be found there or not
_FIBRILLATION = 0.2  # how much a beat in it counts as an error: some of it looks like tachycardia
_NEAR = 1.75  # in frames; any further from a beat, the score should be low


class Batch(NamedTuple):
    """A column for each excerpt.

    Attributes
    ----------
    ticks
        What the network is given.
    high
        1 where this frame's score or the next one's should be high: a beat lies between them.
    low
        1 where the score should be low, or less where that matters less.
    """

    ticks: Floats
    high: Floats
    low: Floats


class Batches:
    """An endless seeded supply, from pools of `pool` hearts and as many noises."""

    def __init__(
        self, groups: Sequence[Group], recordings: Sequence[Floats], *, pool: int, seed: int
    ) -> None:
        self._groups, self._recordings, self._chance = groups, recordings, Chance(seed)
        self._residues = Residues(each for group in groups for each in group.sources)
        self._shares = np.cumsum([group.share for group in groups])
        self._hearts, self._sizes, self._noises = np.zeros((3, pool, TICKS), np.float32)
        self._high, self._low = np.zeros((2, pool, FRAMES), np.float32)
        self._renewed = 0
        for _ in range(pool):
            self.renew()

    def renew(self) -> None:
        """Replace the oldest heart and the oldest noise."""
        row = self._renewed % len(self._hearts)
        self._renewed += 1
        self._hearts[row], self._sizes[row], self._high[row], self._low[row] = self._heart()
        fs, times = self._sampling()
        noise = noises.noise(self._recordings, self._residues, times, fs, self._chance)
        self._noises[row] = _ticks(noise, fs)

    def draw(self, count: int) -> Batch:
        """Mix a batch. The network cannot tell a signal from its inverse, so that is not drawn."""
        rng = self._chance.rng
        heart, noise = rng.integers(len(self._hearts), size=(2, count))
        gain, noisiness = np.exp(rng.uniform(-0.3, 0.3, (2, count, 1))).astype(np.float32)
        noisiness *= rng.choice((-1, 1), (count, 1))
        mixed = gain * (self._hearts[heart] + noisiness * self._sizes[heart] * self._noises[noise])
        ticks = np.rint(mixed).clip(-MAX_VALUE, MAX_VALUE)
        return Batch(ticks.T, self._high[heart].T, self._low[heart].T)

    def _sampling(self) -> tuple[float, Floats]:
        fs = _RATES[self._chance.index(len(_RATES))]
        return fs, np.arange(int(1.01 * TICKS / TICK_HZ * fs)) / fs

    def _heart(self) -> tuple[NDArray[np.int32], Floats, Floats, Floats]:
        """Ticks, the size that noise is scaled by at each, and the two kinds of label."""
        chance, (fs, times) = self._chance, self._sampling()
        if chance.happens(0.04):
            return self._silence(fs, times)
        if simulated := chance.happens(0.045):
            excerpt = hearts.simulated(times, chance)
        elif chance.happens(0.1):
            excerpt = hearts.invented(times, fs, chance)
        else:
            drawn = np.searchsorted(self._shares, chance.between(0, self._shares[-1]))
            sources = self._groups[int(drawn)].sources
            excerpt = hearts.recorded(sources[chance.index(len(sources))], times, chance)
        size = _measure(excerpt, fs)
        if stopped := chance.happens(0.015):
            hearts.stop_ventricles(excerpt, fs, chance)
        if chance.happens(0.1):
            hearts.add_p_waves(excerpt, fs, size, chance)
        if chance.happens(0.05):
            hearts.add_pacing(excerpt, fs, size, chance)
        if chance.happens(0.04):
            hearts.add_flutter(excerpt, times, size, chance)
        devices.distort(excerpt, times, fs, size, chance)

        # Half keep about their own height, and half get any.
        height = chance.ratio(_LOWEST_MV, 5) if chance.happens(0.5) else size * chance.ratio(0.5, 2)
        height = size * chance.ratio(0.7, 1.4) if stopped else max(height, _LOWEST_MV)
        sizes = np.full(TICKS, height / 4 if stopped else height)  # such a patient lies still
        if chance.happens(0.08):
            start, end = devices.drop_out(excerpt, times, chance)
            sizes[int(start * TICK_HZ) : int(end * TICK_HZ)] *= chance.happens(0.3)
        hiss = chance.normal(len(times)) * min(chance.ratio(0.0007, 0.025), 0.08 * height)
        excerpt.signal = excerpt.signal * (height / size) + hiss
        if chance.happens(0.7 if simulated else 0.03):
            excerpt.signal += pacemakers.pulses(excerpt.beats, times, fs, chance) / _ENLARGED
        if chance.happens(0.6 if simulated else 0.2):  # no noise is added
            sizes[:] = 0
        if chance.happens(0.4):
            end = TICKS / TICK_HZ - chance.between(0.4, 0.6)
            devices.end_recording(excerpt, times, end)
            sizes[int(frame_of(np.array(end), fs) - LOOKAHEAD + 1) * FRAME_TICKS :] = 0
        return _ticks(excerpt.signal, fs), sizes, *_labels(excerpt, fs)

    def _silence(
        self, fs: float, times: Floats
    ) -> tuple[NDArray[np.int32], Floats, Floats, Floats]:
        """No heart: only an amplifier's hiss, mains hum or a pacemaker."""
        chance = self._chance
        signal = chance.normal(len(times)) * chance.between(0.005, 0.025)
        if chance.happens(0.4):
            hz = (50, 60)[chance.index(2)] + chance.between(-0.4, 0.4)
            hum = chance.ratio(0.1, 3) * np.sin(2 * np.pi * hz * times + chance.between(0, 7))
            signal = hum + signal * chance.happens(0.3)
        elif chance.happens(0.6):
            signal *= chance.happens(0.5)
            signal += pacemakers.pulses(np.zeros(0), times, fs, chance) / _ENLARGED
        return _ticks(signal, fs), np.zeros(TICKS), np.zeros(FRAMES), np.ones(FRAMES)


def _ticks(millivolts: Floats, fs: float) -> NDArray[np.int32]:
    return ticks_of(millivolts * _ENLARGED, fs)[:TICKS]


def _measure(excerpt: hearts.Excerpt, fs: float) -> float:
    """The usual height of a beat. Those that are too faint to see count as unlabelled."""
    beats = excerpt.beats[excerpt.beats * fs < len(excerpt.signal)]
    around = ((beats[:, None] + np.linspace(-0.06, 0.06, 25)) * fs).astype(int)
    heights = np.ptp(excerpt.signal[around.clip(0, len(excerpt.signal) - 1)], axis=1)
    faint = beats[heights < _FAINTEST_MV, None] + (-0.15, 0.15)
    excerpt.unlabelled = np.concatenate((excerpt.unlabelled, faint))
    return max(float(np.median(heights)), 0.1) if len(beats) else 1


def _labels(excerpt: hearts.Excerpt, fs: float) -> tuple[Floats, Floats]:
    frames, beats = np.arange(FRAMES), frame_of(excerpt.beats, fs)
    known = np.ones(FRAMES, bool)
    for start, end in frame_of(excerpt.unlabelled, fs):
        known &= (frames < start - 0.5) | (frames > end + 0.5)
    high, before = np.zeros(FRAMES), beats[beats < FRAMES - 1].astype(int)
    high[before] = known[before] & known[before + 1]
    distance = np.abs(frames[:, None] - beats).min(axis=1, initial=FRAMES)
    low = 1.0 * (known & (distance > _NEAR))
    for start, end in frame_of(excerpt.fibrillation, fs):
        low[(frames > start) & (frames < end)] *= _FIBRILLATION
    return high, low
