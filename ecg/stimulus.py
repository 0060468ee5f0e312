"""ADC codes to run through exported hardware: a recording, a resting ECG, or an ordeal."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.golden import Config, to_codes

from .readers import Recording
from .synthetic import synthetic_ecg

Codes = NDArray[np.int32]
_RESTING_SECONDS = 10
_SPELLS, _SPELL_SECONDS = 36, 4


def bench_codes(
    config: Config,
    source: Recording | None,
    seconds: float | None,
    *,
    short: bool = False,
    rhythm: bool = False,
) -> Codes:
    """For a test bench: the start of `source`, or else the `ordeal`, `barrage` and `borderline`.

    Those are cut short or repeated to last `seconds`. Without that, `short` keeps only the ordeal.
    For a core with the `rhythm` unit, the `arrhythmias` come first.
    """
    _check(seconds)
    if source is not None:
        return _start_of(source, config, seconds)
    parts = [*[arrhythmias] * rhythm, ordeal]
    if not short or seconds is not None:
        parts += [barrage, borderline]
    codes = np.concatenate([part(config) for part in parts])
    return codes if seconds is None else np.resize(codes, round(seconds * config.fs))


def resting_codes(config: Config, source: Recording | None, seconds: float | None) -> Codes:
    """For a figure of power: the start of `source`, or else a synthetic heart at rest."""
    seconds = _RESTING_SECONDS if seconds is None else seconds
    _check(seconds)
    if source is not None:
        return _start_of(source, config, seconds)
    return to_codes(synthetic_ecg(seconds, config.fs, wander=0.1, noise=0.01).signal, config)


def arrhythmias(config: Config) -> Codes:
    """About 80 s: usual beats, wide ones, a pause, a slow and a fast heart, fibrillation."""
    fs = config.fs / config.speed

    def heart(seconds: float, widening: float = 1, **options: Any) -> NDArray[np.float64]:
        return synthetic_ecg(seconds, widening * fs, first_beat=0.2, noise=0.01, **options).signal

    quiet = config.constants.lost_after / fs + 1
    uneven = np.random.default_rng(0).uniform(0.4, 0.9, 55)
    parts = [
        heart(10, rate=75),
        heart(1.15, 2.2, rate=240, qrs_height=-1.5, t_height=-0.3),
        heart(3 + quiet, rate=75, pauses=[(3, quiet)]),
        heart(18, rate=40),
        heart(6, rate=150),
        *(heart(each + 0.15, rate=30)[round(0.15 * fs) :] for each in uneven),  # no P waves
    ]
    return _codes(config.code_mid + config.gain * np.concatenate(parts), config)


def ordeal(config: Config) -> Codes:
    """About 45 s that take the core to every end of its range. It is the same on every call.

    After ordinary beats come steps of gain, noise and a fast heart. Then an electrode is off until
    `rr` saturates, and the signal swings from rail to rail before ordinary beats return.
    """
    rng = np.random.default_rng(0)
    fs = config.fs / config.speed  # a detector for faster hearts gets a faster ordeal

    def heart(seconds: float, **options: Any) -> NDArray[np.float64]:
        millivolts = synthetic_ecg(seconds, fs, first_beat=0.4, **options).signal
        return config.code_mid + config.gain * millivolts

    def bumps(length: int, millivolts: float) -> NDArray[np.float64]:
        """Noise in the band of a QRS complex, as from a moving electrode."""
        knots = rng.laplace(0, millivolts * config.gain, math.ceil(length / fs * 30) + 1)
        return np.interp(np.arange(length) / fs * 30, np.arange(len(knots)), knots)

    def pulses(heights: list[float]) -> NDArray[np.float64]:
        """Narrow beats from the lower rail, each a share of the converter's range."""
        shape = np.zeros(round(0.45 * fs))
        shape[: max(round(0.02 * fs), 2)] = config.code_max - config.code_min
        return config.code_min + np.concatenate([height * shape for height in heights])

    noisy = heart(8, rate=95, qrs_height=2, hum=0.3, ectopic=0.2, seed=3)
    scenes = [
        heart(4, rate=80, wander=0.3, noise=0.02),
        heart(3, rate=90, qrs_height=0.3, seed=1),
        heart(3, rate=70, qrs_height=-3, ectopic=0.5, seed=2),
        noisy + bumps(len(noisy), 0.5) * np.linspace(0.2, 1.5, len(noisy)),
        heart(3, rate=200, qrs_height=6, variability=0.1, seed=4),
        np.full((1 << config.rr_bits) + config.latency, config.code_min),
        pulses([1, 0.3, 0.9, 0.55, 1, 0.7]),
        config.code_mid + bumps(round(3 * fs), 3),
        rng.choice([config.code_min, config.code_max], 12).repeat(round(0.08 * fs)),
        heart(5, rate=50, t_height=0.6, seed=5),
    ]
    return _codes(np.concatenate(scenes), config)


def barrage(config: Config) -> Codes:
    """Spells of random pulses, each with a size, a pace and a level of noise of its own.

    The core's state shows only in its beats. So these are many, and are often close calls.
    """
    rng = np.random.default_rng(1)
    fs = config.fs / config.speed
    times = np.arange(round(_SPELL_SECONDS * fs)) / fs
    spells = []
    for _ in range(_SPELLS):
        size = config.gain * np.exp(rng.uniform(np.log(0.3), np.log(10)))
        pace = rng.choice([0.3, 0.3, 0.35, 0.5, 0.8, 1.2])
        beats = np.cumsum(pace * rng.uniform(0.85, 1.25, 16))
        strays = rng.uniform(0, _SPELL_SECONDS, rng.choice([0, 8, 20, 40]))
        heights = [*rng.uniform(0.4, 1, len(beats)), *rng.uniform(0.05, 0.5, len(strays))]
        spell = rng.normal(0, size * rng.choice([0, 0.01, 0.03]), len(times))
        for time, height in zip([*beats, *strays], heights, strict=True):
            width = rng.choice([0.008, 0.015, 0.03, 0.05])
            spell += rng.choice([-1, 1]) * size * height * np.exp(-(((times - time) / width) ** 2))
        spells.append(spell)
    return _codes(config.code_mid + np.concatenate(spells), config)


def borderline(config: Config) -> Codes:
    """Beats of one sample, each followed by spikes at the very edge of what makes a beat.

    Random pulses seldom come so close that the low bits of a limit decide.
    """
    rng = np.random.default_rng(2)
    fs = config.fs / config.speed

    def beat(seconds: float, times: ArrayLike = (), heights: ArrayLike = ()) -> NDArray[np.float64]:
        shape = np.zeros(round(seconds * fs))
        shape[np.rint(np.multiply(times, fs)).astype(int)] = heights
        shape[0] = 1
        return shape

    def over_noise() -> NDArray[np.float64]:
        noise = rng.uniform(0.02, 0.35) * rng.uniform(0.7, 1, 3)
        return beat(0.62, [0.15, 0.19, 0.23, 0.32], [*noise, noise.max() + rng.uniform(0.24, 0.34)])

    def swelling(start: float, low: float, high: float) -> NDArray[np.float64]:
        times = np.arange(start, 0.6, 4 / fs)
        return beat(0.7, times, np.linspace(low, high, len(times)))

    def early(pause: float) -> NDArray[np.float64]:
        times = np.arange(0.15 + rng.uniform(0, 4 / fs), 0.16 * pause + 0.03, 4 / fs)
        return np.concatenate([beat(pause), beat(1.1, times, 0.9)])

    spells = []
    for size in np.minimum(
        config.gain * np.geomspace(0.4, 5, 7), config.code_max - config.code_mid
    ):
        scenes = [over_noise() for _ in range(5)]
        scenes += [swelling(0.15, 0.45, 0.85), swelling(0.3, 0.15, 0.45), early(rng.uniform(2, 4))]
        spells += [size * rng.uniform(0.9, 1) * scene for scene in scenes]
    return _codes(config.code_mid + np.concatenate(spells), config)


def _codes(values: NDArray[np.float64], config: Config) -> Codes:
    return np.rint(values).clip(config.code_min, config.code_max).astype(np.int32)


def _start_of(source: Recording, config: Config, seconds: float | None) -> Codes:
    length = None if seconds is None else round(seconds * source.fs)
    return to_codes(source.signal[:length], config, fs=source.fs)


def _check(seconds: float | None) -> None:
    if seconds is not None and not (math.isfinite(seconds) and 1 <= seconds <= 86_400):
        raise ValueError(f"--seconds must be from 1 to 86400, not {seconds:g}")
