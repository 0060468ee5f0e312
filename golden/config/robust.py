"""The constants of the `robust` profile."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from .constants import Constants

if TYPE_CHECKING:
    from .facts import Config

_STAGES = (
    "scale",
    "smooth",
    "trackers",
    "highpass",
    "reduction",
    "limiter",
    "triangle",
    "peaks",
    "unify",
    "background",
    "decision",
)
MECHANISMS = ("smooth", "triangle", "rhythm", "noise", "restart")


class RobustConstants(Constants):
    """The constants of `robust`.

    Parameters
    ----------
    config : Config
    without : str, optional
        One of `MECHANISMS` to leave out of both model and RTL, to measure what it is worth.
    """

    options = ("max_rate",)

    def __init__(self, config: Config, *, without: str | None = None) -> None:
        super().__init__(config)
        self._without = without and _known(without)
        self.stages = tuple(s for s in _STAGES if s != "triangle" or self.uses(s))

    def uses(self, mechanism: str) -> bool:
        """Whether one of `MECHANISMS` is built."""
        return _known(mechanism) != self._without

    @cached_property
    def latency(self) -> int:
        """The delays of the filters, the peak detector and the decision."""
        # The smoother delays a peak, and the high-pass filter brings it forward by 8 ms.
        filters = (sum(self.windows) - 1) // 2 - self.config.samples(1 / 120) + self.beta
        return filters + 1 + self.refractory

    # The filters.

    @property
    def shift(self) -> int:
        """Low bits dropped from a code, as a negative number. Smoothing adds fraction bits."""
        return min(math.ceil(math.log2(128 / self.config.gain)), 0)

    @cached_property
    def windows(self) -> tuple[int, int]:
        """The smoother's two moving sums: a period of 50 Hz hum, and one of 60 Hz.

        The mains is no faster for a fast heart, so they shrink only where they would otherwise
        flatten its QRS complex.
        """
        if not self.uses("smooth"):
            return 1, 1
        fs = self.config.fs / (self.config.speed if self.config.speed > 1.5 else 1)
        return round(1 / 50 * fs), round(1 / 60 * fs)

    @cached_property
    def smooth_shifts(self) -> tuple[int, int]:
        """Low bits dropped from each sum, or added if negative, for 1024 to 2047 units per mV.

        Dropping them early makes the second sum narrow, but more than 3 would add noise.
        """
        size = math.prod(self.windows)
        shift = math.floor(math.log2(self.config.gain * 2.0**self.shift * size / 1024))
        # An ADC that spans hundreds of volts gets fewer, so that the model's signals fit 32 bits.
        shift = max(shift, size.bit_length() + self.unit_bits - 30)
        return min(shift, 3), max(shift - 3, 0)

    @property
    def attack_shift(self) -> int:
        """A tracker closes an outward gap with a time constant of 2**this: about 22 ms."""
        return max(round(math.log2(self.config.fs / self.config.speed / 45)), 2)

    @property
    def beta(self) -> int:
        """Half the triangle's base; 0 without a triangle."""
        return self.config.samples(10 / 360) if self.uses("triangle") else 0

    # Heights.

    @cached_property
    def _height_gain(self) -> float:
        """Units of a peak's height per ADC code. The limiter drops one more bit than the sums."""
        return 2.0 ** (self.shift - sum(self.smooth_shifts) - 1) * math.prod(self.windows)

    @property
    def height_shift(self) -> int:
        """Low bits dropped from a height to report it as an amplitude, or added if negative."""
        return math.floor(math.log2(self._height_gain))

    def units(self, millivolts: float) -> int:
        """The nearest number of units of height."""
        return round(millivolts * self.config.gain * self._height_gain)

    @property
    def height_bits(self) -> int:
        """Width of a limited sample and of a height: 3.5 mV or more, if `amplitude` holds that."""
        return min(self.units(3.5).bit_length(), self.config.bits + 1 + self.height_shift)

    @property
    def first_height(self) -> int:
        """The beat height assumed before there is a beat."""
        return self.units(0.1)

    @property
    def first_background(self) -> int:
        """The background at reset, which stands in for a beat just before the first sample."""
        return self.units(0.5)

    # The decision's times.

    @property
    def leak_period(self) -> int:
        """The background loses an eighth this often, for a time constant of 0.3 s."""
        return self.config.samples(1 / 25)

    @property
    def qrs_width(self) -> int:
        """Peaks up to this long after a candidate belong to its QRS complex."""
        return self.config.samples(0.12)

    @property
    def refractory(self) -> int:
        """A candidate becomes a beat after this long, and no two beats are closer."""
        # Rounded down, to leave room for a steady 240 beats a minute at every sample rate.
        return int(0.237 * self.config.fs / self.config.speed)

    @property
    def first_pace(self) -> int:
        """The usual RR interval that is assumed at reset."""
        return self.config.samples(0.6)

    @property
    def longest_pace(self) -> int:
        """The usual RR interval rises no further."""
        return self.config.samples(1.4)

    @property
    def pace_steps(self) -> tuple[int, int]:
        """What a longer interval adds to the usual RR interval, and a shorter one takes off."""
        up = max(self.config.samples(1 / 360), 1)
        return up, 2 * up

    @property
    def lost_after(self) -> int:
        """The signal counts as lost this long after the latest candidate."""
        return self.config.samples(3)


def _known(mechanism: str) -> str:
    if mechanism not in MECHANISMS:
        raise ValueError(f"unknown mechanism {mechanism!r}: choose {', '.join(MECHANISMS)}")
    return mechanism
