"""The few kinds of random draw that the excerpts and their noise are made from."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]


class Chance:
    """A seeded source of random choices."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def happens(self, probability: float) -> bool:
        """True with this probability."""
        return self.rng.random() < probability

    def between(self, low: float, high: float) -> float:
        """A value that is uniform between the limits."""
        return low + (high - low) * self.rng.random()

    def ratio(self, low: float, high: float) -> float:
        """A value whose logarithm is uniform between those of the limits."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def sign(self) -> int:
        """1 or -1."""
        return 1 if self.happens(0.5) else -1

    def index(self, count: int) -> int:
        """One of 0 to `count` - 1."""
        return int(self.rng.random() * count)

    def normal(self, count: int) -> Floats:
        """Independent values with a standard deviation of 1."""
        return self.rng.standard_normal(count)

    def drift(self, times: Floats, period: float) -> Floats:
        """A curve of about unit size that takes a new direction every `period` seconds."""
        knots = self.normal(int(times[-1] / period) + 3)
        return np.asarray(np.interp(times / period + self.between(0, 1), range(len(knots)), knots))

    def span(self, times: Floats, shortest: float, longest: float) -> NDArray[np.bool_]:
        """Whether each time lies in one stretch, which may reach past either end."""
        length = self.ratio(shortest, longest)
        start = self.between(-length / 2, times[-1])
        return (times >= start) & (times < start + length)


def add_wave(
    signal: Floats, fs: float, height: float, centre: float, rise: float, fall: float
) -> None:
    """Add a bell curve whose two sides have these standard deviations, in seconds."""
    first = max(int((centre - 4 * rise) * fs), 0)
    offset = np.arange(first, min(int((centre + 4 * fall) * fs) + 2, len(signal))) / fs - centre
    widths = np.where(offset < 0, rise, fall)
    signal[first : first + len(offset)] += height * np.exp(-0.5 * (offset / widths) ** 2)
