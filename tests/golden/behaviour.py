"""What the behaviour tests of `robust` and `neural` have in common."""

import numpy as np

from mamemi.evaluation import score
from mamemi.golden import detect

RATES = (100, 128, 200, 250, 360, 500, 1000)
DISTURBANCES = ("rails", "flat line", "noise burst", "noisy start", "gain up", "gain down")


def errors(profile, reference, signal, fs, after=0):
    """The times of the false and the missed beats, from `after` seconds on."""
    result = score(reference, detect(signal, fs, profile=profile), fs)
    wrong = np.concatenate((result.false, result.missed)) / fs
    return sorted(wrong[wrong >= after].round(2).tolist())


def disturb(kind, signal, fs, start, stop, rng):
    """Spoil `signal` from `start` to `stop` seconds, in place."""
    span = slice(round(start * fs), round(stop * fs))
    count = len(signal[span])
    if kind == "rails":
        flips = rng.random(count) < rng.choice([0, 1, 4, 20]) / fs
        signal[span] = np.where(np.cumsum(flips) % 2, -5.12, 5.12)
    elif kind == "flat line":
        signal[span] = signal[span.start]
    elif kind in ("noise burst", "noisy start"):
        hold = rng.choice([1, max(fs // 30, 1)])
        signal[span] += rng.normal(0, rng.choice([0.3, 1, 3]), count).repeat(hold)[:count]
    else:
        signal[span.stop :] *= {"gain up": 4, "gain down": 1 / 4}[kind]
