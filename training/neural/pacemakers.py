"""A pacemaker's pulses, as an ADC sees them. Their height is in mV, whatever the heart's is."""

import numpy as np

from .chance import Chance, Floats

_REACH = 0.08  # a pulse has rung out after this many seconds


def pulses(beats: Floats, times: Floats, fs: float, chance: Chance) -> Floats:
    """Pulses before the beats, from either chamber or both, or at a rate that no beat follows."""
    total = np.zeros(len(times))
    leads = [chance.between(0.14, 0.32), chance.between(0.025, 0.08)]
    if len(beats) and chance.happens(0.45):
        share = 1 if chance.happens(0.7) else chance.between(0.2, 1)
        paced = chance.rng.random(len(beats)) < share
        trains = [
            beats[paced & (np.diff(beats, prepend=-1) > lead + 0.2)] - lead
            for lead in (leads, leads, leads[:1], leads[1:])[chance.index(4)]
        ]
    else:
        free = np.arange(chance.between(0, 1), times[-1], chance.ratio(0.5, 1.3))
        trains = [free, free + leads[0]][: 1 + chance.happens(0.25)]
    train = _Pulse(fs, chance)
    for starts in trains:
        train.add(total, starts[(starts > 0) & (starts < times[-1])])
        train = _Pulse(fs, chance) if chance.happens(0.5) else train
    rail = chance.ratio(2.5, 12) if chance.happens(0.4) else np.inf
    return total.clip(-rail, rail)


class _Pulse:
    """One shape: through a front end's low-pass filter, one sample wide, or a narrow triangle."""

    def __init__(self, fs: float, chance: Chance) -> None:
        self._fs, self._kind = fs, chance.index(10)
        self._height = chance.sign() * chance.ratio(1.5, 400)
        self._width = chance.ratio(0.0003, 0.0022)
        self._corner = min(150, 0.4 * fs) * (1 if chance.happens(0.7) else chance.ratio(0.6, 1.2))
        self._base = chance.between(0.006, 0.012)

    def add(self, signal: Floats, starts: Floats) -> None:
        at = np.ceil(starts * self._fs).astype(int)[:, None] + np.arange(int(_REACH * self._fs))
        since = at / self._fs - starts[:, None]
        if self._kind < 2:
            shape = self._height * (since < 1 / self._fs)
        elif self._kind == 2:
            height = np.sign(self._height) * abs(self._height) ** 0.25 / 2
            shape = height * np.maximum(1 - abs(2 * since / self._base - 1), 0)
        else:
            shape = self._height * (self._step(since) - self._step(since - self._width))
        np.add.at(signal, at[at < len(signal)], shape[at < len(signal)])

    def _step(self, since: Floats) -> Floats:
        """The step response of a second-order Butterworth filter."""
        angle = np.maximum(since, 0) * (np.sqrt(2) * np.pi * self._corner)
        return np.asarray(1 - np.exp(-angle) * (np.cos(angle) + np.sin(angle)))
