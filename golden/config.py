"""The one description of a detector, shared by the model and the RTL."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

PROFILES = ("paper", "paper-lite")
DEFAULT_PROFILE = "paper"
MIN_FS, MAX_FS = 100, 1000
MIN_BITS, MAX_BITS = 8, 24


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
        if self.gain > 2**self.bits:
            raise ValueError(
                f"{self.bits} bits at {self.gain:g} codes/mV span less than 1 mV, which clips "
                "every QRS complex: give more bits or a lower gain"
            )
        # NumPy scalars would carry their fixed widths into every derived constant.
        for name, value in (("fs", float(self.fs)), ("gain", float(self.gain))):
            object.__setattr__(self, name, int(value) if value.is_integer() else value)
        object.__setattr__(self, "bits", int(self.bits))
        object.__setattr__(self, "signed", bool(self.signed))

    @property
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""
        return self.beta + 1 + self.refractory

    @property
    def code_min(self) -> int:
        """The lowest ADC code."""
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def code_max(self) -> int:
        """The highest ADC code."""
        return self.code_min + (1 << self.bits) - 1

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of this profile's stages, in signal order."""
        triangle = ("triangle",) if self.beta else ()
        return (
            "scale",
            "trackers",
            "highpass",
            "reduction",
            *triangle,
            "peaks",
            "unify",
            "decision",
        )

    # Amplitudes. The stages count in units: ADC codes times 2**shift.

    @property
    def shift(self) -> int:
        """Fraction bits added to a code, or low bits dropped from it if negative.

        The fewest bits that hold the trackers' step, 3.6 mV/s, to within 10 % and in at least
        2 units, and a millivolt in at least 128.
        """
        shift = math.ceil(math.log2(128 / self.gain))
        while True:
            step = 3.6 * self.gain * 2.0**shift / self.fs
            if round(step) >= 2 and abs(round(step) - step) <= 0.1 * step:
                return shift
            shift += 1

    @property
    def unit_bits(self) -> int:
        """Width of a sample in units, which is unsigned."""
        return self.bits + self.shift

    def units(self, millivolts: float) -> int:
        """The nearest number of units."""
        return round(millivolts * self.gain * 2.0**self.shift)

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
        """What the last five beat heights start as."""
        return self.units(0.5)

    # Times, in samples.

    def samples(self, seconds: float) -> int:
        """The nearest number of samples."""
        return round(seconds * self.fs)

    @property
    def beta(self) -> int:
        """Half the triangle's base; 0 without a triangle."""
        return 0 if self.profile == "paper-lite" else self.samples(15 / 360)

    @property
    def qrs_width(self) -> int:
        """Peaks up to this long after a candidate belong to its QRS complex."""
        return self.samples(0.12)

    @property
    def refractory(self) -> int:
        """A candidate becomes a beat after this long, and no two beats are closer."""
        return self.samples(0.27)

    @property
    def noise_memory(self) -> int:
        """Noise peaks are forgotten when the latest candidate is older than this."""
        return self.samples(700 / 360)

    @property
    def rr_bits(self) -> int:
        """Width of `result_rr`, which saturates after 10 s or more."""
        return self.samples(10).bit_length()


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
