"""The constants of the published algorithm, carried over to any rate and gain."""

import math
from functools import cached_property

from .constants import Constants

_TRACKER_SPEED = 3.6  # mV/s: the paper's 2 codes a sample, at 360 Hz and 200 codes/mV


class PaperConstants(Constants):
    """The constants of `paper`. Heights are in units, as samples are."""

    stages: tuple[str, ...] = (
        "scale",
        "trackers",
        "highpass",
        "reduction",
        "triangle",
        "peaks",
        "unify",
        "decision",
    )

    @cached_property
    def shift(self) -> int:
        """Fraction bits added to a code to make a unit, or low bits dropped if negative.

        They are the fewest that hold the trackers' step to within 10 % and in at least 2 units,
        and a millivolt in at least 128.
        """
        shift = math.ceil(math.log2(128 / self.config.gain))
        while True:
            step = _TRACKER_SPEED * self.config.gain * 2.0**shift / self.config.fs
            if round(step) >= 2 and abs(round(step) - step) <= 0.1 * step:
                return shift
            shift += 1

    @property
    def height_shift(self) -> int:
        """An amplitude is in ADC codes, so it loses the bits that `shift` added."""
        return self.shift

    def units(self, millivolts: float) -> int:
        """The nearest number of units."""
        return round(millivolts * self.config.gain * 2.0**self.shift)

    @property
    def decay(self) -> int:
        """The trackers' step towards the signal's middle: the paper's delta."""
        return self.units(_TRACKER_SPEED / self.config.fs)

    @property
    def attack(self) -> int:
        """The trackers' step outward: the paper's sigma times delta."""
        return 2 * self.decay

    @property
    def first_height(self) -> int:
        """The beat height assumed before there is a beat."""
        return self.units(0.5)

    @property
    def beta(self) -> int:
        """Half the triangle's base; 0 without a triangle."""
        return self.config.samples(15 / 360) if "triangle" in self.stages else 0

    @property
    def qrs_width(self) -> int:
        """Peaks up to this long after a candidate belong to its QRS complex."""
        return self.config.samples(0.12)

    @property
    def refractory(self) -> int:
        """A candidate becomes a beat after this long, and no two beats are closer."""
        return self.config.samples(0.27)

    @property
    def noise_memory(self) -> int:
        """Noise peaks are forgotten when the latest candidate is older than this."""
        return self.config.samples(700 / 360)

    @cached_property
    def latency(self) -> int:
        """The delays of the triangle, the peak detector and the decision."""
        return self.beta + 1 + self.refractory


class PaperLiteConstants(PaperConstants):
    """The constants of `paper-lite`, which has no triangle."""

    stages = tuple(stage for stage in PaperConstants.stages if stage != "triangle")
