"""Made signals, modelled on those that IEC 60601-2-27 tests a monitor's heart-rate meter with."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, product

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, lfilter

Floats = NDArray[np.float64]

SECONDS = 24
SETTLED = 5  # s; the rate is read from here on
_FINE_HZ = 18_000
_FIRST_BEAT = 0.7  # s
_SLIP = 1.0003  # the heart's clock against the ADC's, so that pulses fall at every phase
_PULSES = tuple(product((2, -2, -20, 200, 700, -700), (0.1, 0.5, 2)))  # mV and ms


@dataclass(frozen=True, eq=False)
class Case:
    """A signal in mV, and the rate that it must show from `start` to `stop` seconds."""

    test: str
    name: str
    signal: Floats
    fs: float
    rate: float  # 0 if there must be no beat at all
    start: float = SETTLED
    stop: float = np.inf


def made_cases(fs: float, *, too_small: bool) -> Iterator[Case]:
    """Every case, as an ADC at `fs` would sample it. `too_small` adds those for `min_qrs`."""

    def case(test: str, name: str, fine: Floats, rate: float, *span: float) -> Case:
        return Case(test, name, _front_end(fine, fs), fs, rate, *span)

    for mv, ms, rate in product((0.5, 5), (70, 120), (30, 80, 200)):
        yield case("Range", f"{mv} mV, {ms} ms, {rate} a minute", _qrs(_beats(rate), mv, ms), rate)
    heart = _qrs(_beats(80))
    for mv in (0.4, 0.8, 1.2):
        t_waves = _train(_beats(80) + 0.17, mv * np.sin(np.pi * _ramp(180)))
        yield case("Tall T wave", f"{mv} mV", heart + t_waves, 80)
    drift = 4 * abs((0.1 * _time() + 0.25) % 1 * 2 - 1)
    yield case("Drift", "4 mV at 0.1 Hz", heart / 2 + drift, 80)
    for hz in (50, 60):
        yield case("Mains", f"{hz} Hz", heart + 0.1 * np.sin(2 * np.pi * hz * _time()), 80)
    before = _beats(80)[:12]
    for rate in (120, 40):
        step = _qrs(np.concatenate((before, _beats(rate, before[-1])[1:])))
        yield case("Step", f"80 to {rate}", step, rate, before[-1] + 5, before[-1] + 11)
    yield case("Too narrow", "1 mV, 10 ms", _qrs(_beats(60), 1, 10), 0)
    for ms, rate in product((70, 120), (30, 200)) if too_small else ():
        yield case("Too small", f"{ms} ms, {rate} a minute", _qrs(_beats(rate), 0.15, ms), 0)

    paced, slow = _qrs(_beats(60)), _qrs(_beats(30, _FIRST_BEAT + 0.3))
    for (height, width), earlier in zip(_PULSES, cycle((0.15, 0.2, 0.25, 0.18)), strict=False):
        name, pulse = f"{height} mV, {width} ms", np.full(len(_ramp(width)), float(height))
        ventricle = _train(_beats(60) - 0.04, pulse)
        atrium = _train(_beats(60) - 0.04 - earlier, pulse)
        yield case("Pacemaker alone", name, ventricle, 0)
        yield case("Paced", name, paced + ventricle, 60)
        yield case("Two chambers", name, paced + ventricle + atrium, 60)
        yield case("No capture", name, slow + _train(_beats(80), pulse), 30)


def _time() -> Floats:
    return np.arange(SECONDS * _FINE_HZ) / _FINE_HZ


def _ramp(ms: float) -> Floats:
    """From 0 to 1 in this time."""
    count = round(ms / 1000 * _FINE_HZ)
    return (np.arange(count) + 0.5) / count


def _beats(rate: float, first: float = _FIRST_BEAT) -> Floats:
    return np.arange(first, SECONDS - 0.5, _SLIP * 60 / rate, dtype=np.float64)


def _qrs(onsets: Floats, mv: float = 1, ms: float = 100) -> Floats:
    return _train(onsets, mv * (1 - abs(2 * _ramp(ms) - 1)))


def _train(onsets: Floats, shape: Floats) -> Floats:
    fine = np.zeros(SECONDS * _FINE_HZ)
    for start in np.rint(onsets * _FINE_HZ).astype(int):
        fine[start : start + len(shape)] += shape
    return fine


def _front_end(fine: Floats, fs: float) -> Floats:
    """A second-order low-pass filter, in which a pulse spreads and rings, and then the samples."""
    filtered = lfilter(*butter(2, min(150, 0.4 * fs), fs=_FINE_HZ), fine - fine[0])
    return np.asarray(filtered[(np.arange(int(SECONDS * fs)) * (_FINE_HZ / fs)).astype(int)])
