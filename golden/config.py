"""The one description of a detector, shared by the model and the RTL."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

PROFILES = ("robust", "paper", "paper-lite")
DEFAULT_PROFILE = "robust"
MIN_FS, MAX_FS = 100, 1000
MIN_BITS, MAX_BITS = 8, 24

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


@dataclass(frozen=True, kw_only=True)
class Config:
    """The physical facts of a design, from which every window, step and width follows.

    The five parameters, `latency`, `code_min` and `code_max` are public. The other properties
    serve the model and the RTL, and may change.

    Parameters
    ----------
    profile : str
        One of `PROFILES`.
    fs : float
        Samples per second, 100 to 1000.
    bits : int
        Width of an ADC code, 8 to 24.
    signed : bool
        Whether codes are two's complement.
    gain : float
        ADC codes per millivolt at the electrodes.

    Raises
    ------
    ValueError
        If no working detector has these parameters.
    """

    profile: str = DEFAULT_PROFILE
    fs: float = 360
    bits: int = 11
    signed: bool = False
    gain: float = 200

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise ValueError(f"unknown profile {self.profile!r}: choose {', '.join(PROFILES)}")
        if not (_is(self.fs, Real) and MIN_FS <= self.fs <= MAX_FS):
            raise ValueError(f"fs must be from {MIN_FS} to {MAX_FS} Hz, not {self.fs!r}")
        if not (_is(self.bits, Integral) and MIN_BITS <= self.bits <= MAX_BITS):
            raise ValueError(
                f"bits must be a whole number from {MIN_BITS} to {MAX_BITS}, not {self.bits!r}"
            )
        if self.signed not in (False, True):
            raise ValueError(f"signed must be True or False, not {self.signed!r}")
        if not (_is(self.gain, Real) and self.gain >= 10):
            raise ValueError(
                f"gain must be at least 10 codes/mV to resolve a QRS complex, not {self.gain!r}"
            )
        if self.gain > 2 ** int(self.bits):
            raise ValueError(
                f"{self.bits} bits at {self.gain:g} codes/mV span less than 1 mV, which clips "
                "every QRS complex: give more bits or a lower gain"
            )
        # NumPy scalars would carry their fixed widths into every derived constant.
        for name, value in (("fs", float(self.fs)), ("gain", float(self.gain))):
            object.__setattr__(self, name, int(value) if value.is_integer() else value)
        object.__setattr__(self, "bits", int(self.bits))
        object.__setattr__(self, "signed", bool(self.signed))

    @cached_property
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""
        delay = self.beta + 1 + self.refractory
        if self.robust:
            # The smoother delays a peak, and the high-pass filter brings it forward by 8 ms.
            delay += (sum(self.windows) - 1) // 2 - self.samples(1 / 120)
        return delay

    @property
    def code_min(self) -> int:
        """The lowest ADC code."""
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def code_max(self) -> int:
        """The highest ADC code."""
        return self.code_min + (1 << self.bits) - 1

    @property
    def robust(self) -> bool:
        """Whether the stages of `golden.robust` and `hdl.robust` are used."""
        return self.profile == "robust"

    def uses(self, mechanism: str) -> bool:
        """Whether a stage or a rule is built. The ablation benchmark overrides this."""
        if mechanism in ("smooth", "limiter", "background"):
            return self.robust
        return not (mechanism == "triangle" and self.profile == "paper-lite")

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of this profile's stages, in signal order."""
        return tuple(stage for stage in _STAGES if self.uses(stage))

    # Amplitudes. The stages count in units: ADC codes times 2**shift.

    @cached_property
    def shift(self) -> int:
        """Fraction bits added to a code, or low bits dropped from it if negative.

        The fewest bits that hold the trackers' step, 3.6 mV/s, to within 10 % and in at least
        2 units, and a millivolt in at least 128. `robust` gets its fraction bits by smoothing.
        """
        shift = math.ceil(math.log2(128 / self.gain))
        if self.robust:
            return min(shift, 0)
        while True:
            step = 3.6 * self.gain * 2.0**shift / self.fs
            if round(step) >= 2 and abs(round(step) - step) <= 0.1 * step:
                return shift
            shift += 1

    @property
    def unit_bits(self) -> int:
        """Width of a sample in units, which is unsigned."""
        return self.bits + self.shift

    @property
    def _height_gain(self) -> float:
        """Units of a peak's height per ADC code."""
        if not self.robust:
            return 2.0**self.shift
        # The limiter drops one more bit.
        return 2.0 ** (self.shift - sum(self.smooth_shifts) - 1) * math.prod(self.windows)

    @cached_property
    def height_shift(self) -> int:
        """Low bits dropped from a height to report it as an amplitude, or added if negative."""
        return math.floor(math.log2(self._height_gain))

    def units(self, millivolts: float) -> int:
        """The nearest number of units of height."""
        return round(millivolts * self.gain * self._height_gain)

    @property
    def decay(self) -> int:
        """The trackers' step towards the signal's middle: the paper's delta."""
        return self.units(3.6 / self.fs)

    @property
    def attack(self) -> int:
        """The trackers' step outward: the paper's sigma times delta."""
        return 2 * self.decay

    @property
    def first_height(self) -> int:
        """The beat height assumed before there is a beat."""
        return self.units(0.1 if self.robust else 0.5)

    # Times, in samples.

    def samples(self, seconds: float) -> int:
        """The nearest number of samples."""
        return round(seconds * self.fs)

    @property
    def beta(self) -> int:
        """Half the triangle's base; 0 without a triangle."""
        return self.samples((10 if self.robust else 15) / 360) if self.uses("triangle") else 0

    @property
    def qrs_width(self) -> int:
        """Peaks up to this long after a candidate belong to its QRS complex."""
        return self.samples(0.12)

    @property
    def refractory(self) -> int:
        """A candidate becomes a beat after this long, and no two beats are closer."""
        # Rounded down in `robust`, to leave room for 240 beats a minute at every rate.
        return int(0.237 * self.fs) if self.robust else self.samples(0.27)

    @property
    def noise_memory(self) -> int:
        """Noise peaks are forgotten when the latest candidate is older than this."""
        return self.samples(700 / 360)

    @property
    def rr_bits(self) -> int:
        """Width of `result_rr`, which saturates after 10 s or more."""
        return self.samples(10).bit_length()

    # What only `robust` has.

    @property
    def windows(self) -> tuple[int, ...]:
        """The smoother's two moving sums: a period of 50 Hz hum, and one of 60 Hz."""
        return (self.samples(1 / 50), self.samples(1 / 60)) if self.uses("smooth") else ()

    @property
    def smooth_shifts(self) -> tuple[int, int]:
        """Low bits dropped from each sum, or added if negative, for 1024 to 2047 units per mV.

        Dropping them early makes the second sum narrow, but more than 3 would add noise.
        """
        size = math.prod(self.windows)
        shift = math.floor(math.log2(self.gain * 2.0**self.shift * size / 1024))
        # An ADC that spans hundreds of volts gets fewer, so that the model's signals fit 32 bits.
        shift = max(shift, size.bit_length() + self.unit_bits - 30)
        return min(shift, 3), max(shift - 3, 0)

    @property
    def attack_shift(self) -> int:
        """A tracker closes an outward gap with a time constant of 2**this: about 22 ms."""
        return max(round(math.log2(self.fs / 45)), 2)

    @property
    def height_bits(self) -> int:
        """Width of a limited sample and of a height: 3.5 mV or more, if `amplitude` holds that."""
        return min(self.units(3.5).bit_length(), self.bits + 1 + self.height_shift)

    @property
    def leak_period(self) -> int:
        """The background loses an eighth this often, for a time constant of 0.3 s."""
        return self.samples(1 / 25)

    @property
    def first_background(self) -> int:
        """The background at reset, which stands in for a beat just before the first sample."""
        return self.units(0.5)

    @property
    def first_pace(self) -> int:
        """The usual RR interval that is assumed at reset."""
        return self.samples(0.6)

    @property
    def longest_pace(self) -> int:
        """The usual RR interval rises no further."""
        return self.samples(1.4)

    @property
    def pace_steps(self) -> tuple[int, int]:
        """What a longer interval adds to the usual RR interval, and a shorter one takes off."""
        up = max(self.samples(1 / 360), 1)
        return up, 2 * up

    @property
    def lost_after(self) -> int:
        """The signal counts as lost this long after the latest candidate."""
        return self.samples(3)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
