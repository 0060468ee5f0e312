"""The constants of the `robust` profile."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .constants import Constants, Floor
from .facts import Facts

_STAGES = (
    "scale",
    "spikes",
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
MECHANISMS = ("smooth", "triangle", "polarity", "t_wave", "rhythm", "noise", "restart")


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The values that `python -m mamemi.training.robust` fits. Times are in seconds.

    `advance` alone is not fitted: it is set so that the median mark falls on the annotation.
    """

    attack: float = 0.035  # the trackers' time constant outward
    range_shift: int = 3  # the reduction uses the trackers' range shifted right by this
    beta: float = 0.027  # half the triangle's base
    advance: float = 0.004  # how far the high-pass filter brings a peak forward
    leak_period: float = 0.0445
    first_background: float = 2.5  # mV
    first_height: float = 0.2  # mV
    qrs_width: float = 0.11
    t_wave: float = 0.36
    first_pace: float = 0.7
    pace_rise: float = 0.0028
    noise_memory: float = 1.3
    level_rise_shift: int = 3  # the level moves this many halvings of the way to a higher beat
    level_fall_shift: int = 1  # and to a lower one
    noise_rise_shift: int = 3  # the noise moves this many to a higher peak that is no beat
    noise_fall_shift: int = 4  # and toward 0 at each beat
    spike_bend: float = 0.25  # mV at 360 Hz: a sudden bend this sharp is a pacemaker's pulse
    highest_floor: float = 0.2  # mV: a peak over this is never too small to be a beat


class Blanking(NamedTuple):
    """What the `spikes` stage takes for a pulse. Times are in samples, and bends in units."""

    stride: int
    first: int  # this many samples after reset are never blanked
    calm: int  # a bend under this is calm
    calm_time: int  # the unrest after any other bend lasts this long
    sharp_time: int  # and after a sharp one this long, which spans the troughs of hum
    onset: int  # a pulse may have broken the calm this long before its sharpest bend
    sharp: int
    sharpest: int
    blank_time: int


class RobustConstants(Constants):
    """The constants of `robust`.

    Parameters
    ----------
    config : Config
    tuning : Tuning, optional
        Values to try in place of the fitted ones.
    without : str, optional
        One of `MECHANISMS` to leave out of both model and RTL, to measure what it is worth.
    """

    options = ("max_rate", "min_qrs", "pause")
    most_clutter = 15  # the count of tall peaks saturates here
    noisy_clutter = 6  # and means noise from here on. A clean ECG reaches 2

    def __init__(
        self, config: Facts, *, tuning: Tuning | None = None, without: str | None = None
    ) -> None:
        super().__init__(config)
        self._without = without and _known(without)
        self.tuning = tuning or Tuning()
        absent = {"spikes": not self.spike_width, "triangle": not self.beta}
        self.stages = tuple(stage for stage in _STAGES if not absent.get(stage))

    def uses(self, mechanism: str) -> bool:
        """Whether one of `MECHANISMS` is built."""
        return _known(mechanism) != self._without

    @cached_property
    def latency(self) -> int:
        """About 0.275 s. Designs rely on it to the sample, so no fitted value enters it."""
        config = self.config
        filters = (sum(self.windows) - 1) // 2 - config.samples(1 / 120) + config.samples(10 / 360)
        return filters + 1 + self._longest_wait

    @property
    def _longest_wait(self) -> int:
        """The longest refractory period that leaves room for a steady 240 beats a minute."""
        return int(0.237 * self.config.fs / self.config.speed)

    # The filters.

    @property
    def shift(self) -> int:
        """Low bits dropped from a code, as a negative number. Smoothing adds fraction bits."""
        return min(math.ceil(math.log2(128 / self.config.gain)), 0)

    @property
    def spike_width(self) -> int:
        """The delay of the `spikes` stage; 0 where a QRS complex bends as sharply as a pulse."""
        return 2 * self.blanking.stride if self.config.fs / self.config.speed >= 240 else 0

    @cached_property
    def blanking(self) -> Blanking:
        """A QRS complex bends with the square of the stride, and so do these limits."""
        config = self.config
        stride = math.ceil(config.fs / config.speed / 520)
        millivolts = self.tuning.spike_bend * (360 * stride * config.speed / config.fs) ** 2
        sharp = _rounded(max(millivolts * config.gain * 2.0**self.shift, 4), 4)
        never, calm_time = 1 << self.unit_bits, config.samples(0.02)
        return Blanking(
            stride=stride,
            first=max(self.windows[0], stride) + 2 * stride,
            calm=min(_rounded(max(sharp / 8, 1), 2), never),
            calm_time=calm_time,
            sharp_time=2 * calm_time + 1,
            onset=3 * stride,
            sharp=min(sharp, never),
            sharpest=min(_rounded(6 * sharp, 1), never),
            blank_time=max(config.samples(0.014) + stride, 6),
        )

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
        """A tracker closes an outward gap with a time constant of 2**this."""
        return max(round(math.log2(self.tuning.attack * self.config.fs / self.config.speed)), 2)

    @property
    def beta(self) -> int:
        """Half the triangle's base; 0 without a triangle."""
        return self.config.samples(self.tuning.beta) if self.uses("triangle") else 0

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
        """The nearest number of units of height. The limiter keeps three quarters."""
        return round(millivolts * self.config.gain * self._height_gain * 3 / 4)

    @property
    def height_bits(self) -> int:
        """Width of a limited sample and of a height: 4.7 mV or more, if `amplitude` holds that."""
        return min(self.units(14 / 3).bit_length(), self.config.bits + 1 + self.height_shift)

    @property
    def first_height(self) -> int:
        """The beat height assumed before there is a beat."""
        return self.units(self.tuning.first_height)

    @property
    def lowest_level(self) -> int:
        """The usual beat height may fall to nothing. It is `floor` that keeps small peaks out."""
        return 0

    @cached_property
    def floor(self) -> Floor:
        """The sharpest complexes give a peak of two thirds of their size, peak to peak.

        Even without `min_qrs`, a peak of under 18 µV is no beat: an amplifier's hiss reaches that.
        """
        least = self.units(max(2 / 3 * (self.config.min_qrs or 0), 0.018))
        step = max(self.units(0.0025), 1)
        return Floor.of(step, self.units(self.tuning.highest_floor), least)

    @property
    def first_background(self) -> int:
        """The background at reset, which stands in for a beat just before the first sample."""
        return min(self.units(self.tuning.first_background), (4 << self.height_bits) - 1)

    # The decision's times.

    @property
    def leak_period(self) -> int:
        """The background loses an eighth this often.

        It is rounded down: at low sample rates, a sample more would hide the fastest hearts.
        """
        return int(self.tuning.leak_period * self.config.fs / self.config.speed)

    @property
    def qrs_width(self) -> int:
        """Peaks up to this long after a candidate belong to its QRS complex."""
        return self.config.samples(self.tuning.qrs_width)

    @property
    def t_wave(self) -> int:
        """An early peak up to this long after a beat is probably its T wave."""
        return self.config.samples(self.tuning.t_wave)

    @cached_property
    def refractory(self) -> int:
        """A candidate becomes a beat after this long, and no two beats are closer.

        It is what the filters and the peak detector leave of the latency.
        """
        smoother = self.spike_width + (sum(self.windows) - 1) // 2
        advance = self.config.samples(self.tuning.advance)
        return min(self.latency - (smoother - advance + self.beta + 1), self._longest_wait)

    @property
    def blind_end(self) -> int:
        """Holding the last sample cuts hum short, which leaves a step that this stretch sees."""
        return self.beta + 1

    @property
    def first_pace(self) -> int:
        """The usual RR interval that is assumed at reset."""
        return self.config.samples(self.tuning.first_pace)

    @property
    def pace_rise(self) -> int:
        """The most that one long interval adds to the usual RR interval, except in noise."""
        return max(self.config.samples(self.tuning.pace_rise), 1)

    @property
    def noise_memory(self) -> int:
        """The noise is forgotten this long after the latest candidate: it may be hiding beats."""
        return min(self.config.samples(self.tuning.noise_memory), self.lost_after)

    @property
    def longest_gap(self) -> int:
        """The time since the latest candidate is counted up to this."""
        return max(self.silence, self.lost_after)


def _rounded(value: float, bits: int) -> int:
    """A near whole number of so many significant bits, which takes few gates to compare with."""
    step = 1 << max(int(value).bit_length() - bits, 0)
    return round(value / step) * step


def _known(mechanism: str) -> str:
    if mechanism not in MECHANISMS:
        raise ValueError(f"unknown mechanism {mechanism!r}: choose {', '.join(MECHANISMS)}")
    return mechanism
