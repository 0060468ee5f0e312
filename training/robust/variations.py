"""Ways to make an excerpt harder, as exercise, dry electrodes and pacemakers do.

Each takes an excerpt and returns a new one with the same beats.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.signal import windows

from mamemi.evaluation import Record, disturbances, load_record

Floats = NDArray[np.float64]


class Variations:
    """Draws every choice from one seeded generator. `nstdb` is the folder of recorded noises."""

    def __init__(self, nstdb: Path, random: np.random.Generator) -> None:
        self._random = random
        self._noises = {kind: _unused_noise(nstdb / kind) for kind in ("em", "ma")}

    def other_gain(self, record: Record) -> Record:
        """From a third to twice the amplitude, of either sign."""
        sign = self._random.choice([-1, 1])
        return disturbances.scale(record, sign * 2 ** self._random.uniform(-1.5, 1))

    def gain_steps(self, record: Record) -> Record:
        """Four gains in turn."""
        count = len(record.signal)
        gains = np.repeat(2 ** self._random.uniform(-2, 1.5, 4), count // 4 + 1)[:count]
        return replace(record, signal=(record.signal - np.median(record.signal)) * gains)

    def fall(self, record: Record) -> Record:
        """A quarter of the amplitude from 40 s on."""
        centred = replace(record, signal=record.signal - np.median(record.signal))
        return disturbances.scale(centred, 0.25, start=40)

    def tall_run(self, record: Record) -> Record:
        """Up to 20 s of far taller beats, which are not scored, in an ECG that may be small."""
        random = self._random
        start, stop = (np.array([30, 30 + random.choice([3, 8, 20])]) * record.fs).astype(int)
        signal = (record.signal - np.median(record.signal)) * random.choice([0.25, 0.5, 1])
        signal[start:stop] *= random.choice([5, 8])
        unscored = np.concatenate((record.flutter, [[start, stop + int(3 * record.fs)]]))
        return replace(record, signal=signal, flutter=unscored)

    def motion(self, record: Record) -> Record:
        """Electrode motion throughout."""
        return replace(record, signal=record.signal + self._noise(record, "em", 0, 14, speed=1))

    def bursts(self, record: Record) -> Record:
        """Muscle noise and motion that come and go every few seconds."""
        noise = self._noise(record, "ma", 0, 12) + self._noise(record, "em", 8, 20)
        on = (self._random.random(30) < 0.4).repeat(len(noise) // 30 + 1)[: len(noise)]
        envelope = 0.15 + ndimage.uniform_filter1d(on.astype(float), int(record.fs / 4))
        return self.other_gain(replace(record, signal=record.signal + envelope * noise))

    def exercise(self, record: Record) -> Record:
        """A heart at up to 185 a minute, in noise. Its QRS complexes keep their width."""
        rate = 60 * len(record.beats) * record.fs / len(record.signal)
        faster = np.clip(self._random.uniform(120, 185) / rate, 1, 2.2)
        between = _between_complexes(record, 0.06, 0.08)
        times = np.cumsum(1 - between * min((1 - 1 / faster) / between.mean(), 0.65))

        def moved(samples: NDArray[np.int64]) -> NDArray[np.int64]:
            return np.asarray(np.interp(samples, np.arange(len(times)), times).round(), np.int64)

        signal = np.interp(np.arange(int(times[-1])), times, record.signal)
        fast = replace(
            record, signal=signal, beats=moved(record.beats), flutter=moved(record.flutter)
        )
        noise = self._noise(fast, "em", 8, 22) + self._noise(fast, "ma", 10, 22)
        return replace(fast, signal=signal + noise)

    def sprint(self, record: Record) -> Record:
        """Exercise a seventh faster still, with breathing, and muscle noise at every step."""
        random = self._random
        record = self.exercise(record)
        record = replace(disturbances.resample(record, record.fs * 7 / 8), fs=record.fs)
        turns = 2 * np.pi * np.arange(len(record.signal)) / record.fs
        breathing = 1 + random.uniform(0, 0.3) * np.sin(random.uniform(0.4, 0.9) * turns)
        steps = 0.6 + 0.5 * np.sin(random.uniform(2.4, 3) * turns)
        noise = steps * self._noise(record, "ma", 3, 12)
        return replace(record, signal=breathing * record.signal + noise)

    def wearable(self, record: Record) -> Record:
        """Motion and muscle noise from the first sample on, at another gain."""
        if self._random.random() < 0.3:
            record = self.tall_waves(record)
        noise = self._noise(record, "em", 4, 24) + self._noise(record, "ma", 2, 24)
        return self.other_gain(replace(record, signal=record.signal + noise))

    def hand_held(self, record: Record) -> Record:
        """A small ECG in noise, with up to three large artefacts. Those are not scored."""
        random = self._random
        noise = self._noise(record, "ma", 6, 22) + self._noise(record, "em", 12, 28)
        signal = record.signal - np.median(record.signal) + noise
        signal /= np.sqrt(8 * disturbances.qrs_power(record))
        unscored = [record.flutter]
        starts = random.integers(len(signal) - int(3 * record.fs), size=random.integers(3))
        for start in [0] * random.integers(2) + starts.tolist():
            hiss = random.normal(0, 1, int(random.uniform(0.3, 2.5) * record.fs))
            burst = ndimage.gaussian_filter1d(hiss, random.uniform(0.006, 0.04) * record.fs)
            burst *= random.uniform(1, 6) / burst.std() * windows.tukey(len(burst), 0.3)
            signal[start : start + len(burst)] += burst
            unscored.append(np.array([[start, start + len(burst) + int(0.1 * record.fs)]]))
        signal *= 2 ** random.uniform(-1.7, 0.5)
        return replace(record, signal=signal.clip(-5.5, 5.5), flutter=np.concatenate(unscored))

    def tall_waves(self, record: Record) -> Record:
        """P and T waves of up to three times their height."""
        baseline = ndimage.median_filter(record.signal, int(0.7 * record.fs) | 1)
        waves = ndimage.gaussian_filter1d(record.signal - baseline, 0.008 * record.fs)
        extra = self._random.uniform(0.5, 2) * _between_complexes(record, 0.08, 0.12) * waves
        return replace(record, signal=record.signal + extra)

    def atrial_pacing(self, record: Record) -> Record:
        """A spike of 1 to 5 ms before each beat, up to three times as tall as a QRS complex."""
        random = self._random
        record = disturbances.resample(record, int(random.choice([250, 360, 500, 1000])))
        height = random.choice([-1, 1]) * random.uniform(0.7, 3)
        height *= np.sqrt(8 * disturbances.qrs_power(record))
        width = max(int(random.uniform(0.001, 0.005) * record.fs), 1)
        slow = record.beats[1:][np.diff(record.beats) > 0.6 * record.fs]
        signal = record.signal.copy()
        for start in slow - int(random.uniform(0.16, 0.32) * record.fs):
            signal[start : start + width] += height
        return replace(record, signal=signal)

    def hum(self, record: Record) -> Record:
        """Mains hum and white noise, at another sample rate."""
        random = self._random
        record = disturbances.resample(record, int(random.choice([128, 250, 360, 500])))
        hiss = random.normal(0, random.choice([0, 0.02, 0.08]), len(record.signal))
        hz, millivolts = random.choice([50, 60]), 2 ** random.uniform(-5, -1)
        record = replace(record, signal=record.signal + hiss)
        return disturbances.add_hum(record, hz, millivolts=millivolts)

    def _noise(
        self, record: Record, kind: str, lowest: float, highest: float, *, speed: float = 2
    ) -> Floats:
        """Recorded noise at a signal-to-noise ratio between two in dB, up to `speed` as fast."""
        random = self._random
        source = self._noises[kind][random.integers(2)]
        times = np.arange(len(record.signal)) * 360 / record.fs * random.uniform(1, speed)
        times += random.uniform(0, len(source) - times[-1])
        noise = random.choice([-1, 1]) * np.interp(times, np.arange(len(source)), source)
        ratio = disturbances.qrs_power(record) / disturbances.noise_power(noise, record.fs)
        return np.asarray(noise * np.sqrt(ratio / 10 ** (random.uniform(lowest, highest) / 10)))


def _unused_noise(path: Path) -> list[Floats]:
    """Both channels, less the minutes of the first that the noise stress records hold."""
    first, second = (load_record(path, channel=at, annotator=None).signal for at in (0, 1))
    minute = np.arange(len(first)) // (60 * 360)
    first = first[(minute < 5) | ((minute - 5) % 4 >= 2)]
    return [first - first.mean(), second - second.mean()]


def _between_complexes(record: Record, before: float, after: float) -> Floats:
    """0 from `before` seconds before each beat to `after` after it, and 1 elsewhere; smoothed."""
    between = np.ones(len(record.signal))
    for beat in record.beats:
        between[max(beat - int(before * record.fs), 0) : beat + int(after * record.fs)] = 0
    return np.asarray(ndimage.gaussian_filter1d(between, 0.015 * record.fs))
