"""A seeded synthetic ECG whose beats are known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MIN_RATE, MAX_RATE = 30, 240
_END_MARGIN = 0.1  # seconds: a recording never ends inside a QRS complex

# A wave is a bell: its height, its time from the R peak, and the widths of its rise and fall.
_Wave = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class SyntheticECG:
    """What `synthetic_ecg` returns.

    Attributes
    ----------
    signal
        Millivolts.
    fs
        Samples per second.
    beats
        The sample nearest to each R peak.
    ectopic
        For each beat, whether it is a premature ventricular one.
    """

    signal: NDArray[np.float64]
    fs: float
    beats: NDArray[np.int64]
    ectopic: NDArray[np.bool_]


def synthetic_ecg(
    seconds: float = 10,
    fs: float = 360,
    *,
    rate: float = 72,
    variability: float = 0.03,
    first_beat: float = 0.6,
    qrs_height: float = 1.0,
    t_height: float = 0.25,
    ectopic: float = 0.0,
    bigeminy: bool = False,
    pauses: Sequence[tuple[float, float]] = (),
    wander: float = 0.0,
    hum: float = 0.0,
    hum_hz: float = 50,
    noise: float = 0.0,
    seed: int = 0,
) -> SyntheticECG:
    """Make a one-lead ECG. A seed gives the same rhythm at any `fs` and with any interference.

    Parameters
    ----------
    seconds, fs : float
        Length, and samples per second.
    rate : float
        Mean beats a minute, 30 to 240. The PR and QT intervals shorten as it rises.
    variability : float
        Each RR interval is within this share of the mean.
    first_beat : float
        Time of the first R peak, in seconds.
    qrs_height : float
        Height of the R wave in mV. It scales the whole beat; a negative one inverts the lead.
    t_height : float
        Height of the T wave as a share of the R wave's.
    ectopic : float
        Chance that a wide, early beat with a compensatory pause follows a normal one.
    bigeminy : bool
        Every second beat is ectopic.
    pauses : sequence of (start, length)
        Spans without a beat, in seconds.
    wander, hum : float
        Peak mV of baseline wander, and of mains hum at `hum_hz`.
    noise : float
        White noise, in mV rms.
    seed : int
        Chooses the rhythm and the interference.
    """
    _check_range("seconds", seconds, 0, math.inf)
    _check_range("fs", fs, 1, math.inf)
    _check_range("rate", rate, MIN_RATE, MAX_RATE)
    _check_range("variability", variability, 0, 0.5)
    _check_range("first_beat", first_beat, 0, math.inf)
    _check_range("ectopic", ectopic, 0, 1)
    _check_range("noise", noise, 0, math.inf)
    rhythm_rng, rng = np.random.default_rng(seed).spawn(2)
    rr = 60 / rate
    rhythm = _rhythm(first_beat, seconds, rr, variability, 1 if bigeminy else ectopic, rhythm_rng)
    rhythm = [
        (time, early)
        for time, early in rhythm
        if time <= seconds - max(_END_MARGIN, 1 / fs)
        and not any(start <= time < start + length for start, length in pauses)
    ]

    signal = np.zeros(round(seconds * fs))
    shapes = {False: _normal_beat(rr, t_height), True: _ectopic_beat(rr)}
    for time, early in rhythm:
        for height, offset, rise, fall in shapes[early]:
            _add_wave(signal, fs, (height * qrs_height, time + offset, rise, fall))

    turns = 2 * np.pi * np.arange(len(signal)) / fs
    phase = rng.uniform(0, 2 * np.pi, 3)
    signal += wander * 0.6 * np.sin(0.25 * turns + phase[0])  # breathing
    signal += wander * 0.4 * np.sin(0.09 * turns + phase[1])
    signal += hum * np.sin(hum_hz * turns + phase[2])
    signal += rng.normal(0, noise, len(signal))
    beats = np.array([round(time * fs) for time, _ in rhythm], np.int64)
    return SyntheticECG(signal, fs, beats, np.array([early for _, early in rhythm], np.bool_))


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        span = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be {span}, not {value!r}")


def _rhythm(
    start: float, end: float, rr: float, variability: float, chance: float, rng: np.random.Generator
) -> list[tuple[float, bool]]:
    """The time of each beat, and whether it is ectopic. The sinus clock runs on through those."""
    beats: list[tuple[float, bool]] = []
    time = start
    while time < end + rr:
        if rng.random() < chance and beats and not beats[-1][1]:
            coupling = min(0.55 * math.sqrt(rr), rr)  # just after the T wave
            beats.append((beats[-1][0] + coupling, True))
        else:
            beats.append((time, False))
        time += rr * (1 + variability * rng.uniform(-1, 1))
    return beats


def _qt(rr: float) -> float:
    """400 ms at 60 a minute: Bazett's square root at faster rates, Fridericia's cube root below."""
    return 0.4 * min(math.sqrt(rr), math.cbrt(rr))


def _t_wave(height: float, qt: float) -> _Wave:
    """It rises more slowly than it falls, and ends `qt` after the QRS complex begins."""
    return height, 0.78 * qt - 0.04, 0.13 * qt, 0.09 * qt


def _normal_beat(rr: float, t_height: float) -> list[_Wave]:
    p = (0.12, -0.16 * min(rr, 1) ** 0.25, 0.022, 0.022)
    q, r, s = (-0.1, -0.028, 0.008, 0.008), (1, 0, 0.01, 0.01), (-0.22, 0.03, 0.009, 0.009)
    return [p, q, r, s, _t_wave(t_height, _qt(rr))]


def _ectopic_beat(rr: float) -> list[_Wave]:
    """No P wave, a wide complex, and a T wave that points the other way."""
    return [(1.3, 0, 0.024, 0.02), (-0.35, 0.065, 0.02, 0.025), _t_wave(-0.4, 1.1 * _qt(rr))]


def _add_wave(signal: NDArray[np.float64], fs: float, wave: _Wave) -> None:
    height, centre, rise, fall = wave
    first = max(math.ceil((centre - 5 * rise) * fs), 0)
    index = np.arange(first, min(math.ceil((centre + 5 * fall) * fs), len(signal)))
    offset = index / fs - centre
    signal[index] += height * np.exp(-0.5 * (offset / np.where(offset < 0, rise, fall)) ** 2)
