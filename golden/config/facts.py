"""The facts that a user gives, and the checks on them that hold for every profile."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypedDict, cast

DEFAULT_PROFILE = "robust"
MIN_FS, MAX_FS = 100, 1000
MIN_BITS, MAX_BITS = 8, 24
# In beats a minute. The default leaves room for intervals an eighth shorter than their mean.
LOWEST_MAX_RATE, DEFAULT_MAX_RATE, HIGHEST_MAX_RATE = 100, 220, 800
SHORTEST_PAUSE, DEFAULT_PAUSE, LONGEST_PAUSE = 1.5, 3, 10  # seconds
HIGHEST_MIN_QRS = 2  # mV
_MIN_SCALED_FS = 90  # below this, the shortest windows would shrink to one sample


class Settings(TypedDict, total=False):
    """The choices that hold for any ADC and any recording. None is the profile's default."""

    max_rate: float | None
    min_qrs: float | None
    pause: float | None
    weights: Any


SETTINGS = tuple(Settings.__annotations__)


@dataclass(frozen=True, kw_only=True)
class Facts:
    """The fields of a `Config`, from which a profile's `Constants` are derived."""

    profile: str = DEFAULT_PROFILE
    fs: float = 360
    bits: int = 11
    signed: bool = False
    gain: float = 200
    max_rate: float | None = None
    min_qrs: float | None = None
    pause: float | None = None
    weights: Any = None

    def __post_init__(self) -> None:
        self._check_adc()
        self._check_settings()
        # NumPy scalars would carry their fixed widths into every derived constant.
        for name in ("fs", "gain", "max_rate", "min_qrs", "pause"):
            if getattr(self, name) is not None:
                value = float(getattr(self, name))
                object.__setattr__(self, name, int(value) if value.is_integer() else value)
        object.__setattr__(self, "min_qrs", self.min_qrs or None)
        object.__setattr__(self, "bits", int(self.bits))
        object.__setattr__(self, "signed", bool(self.signed))

    def _check_adc(self) -> None:
        _check_range("fs", self.fs, MIN_FS, MAX_FS, "Hz")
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

    def _check_settings(self) -> None:
        lowest = math.ceil(_MIN_SCALED_FS * self.speed)
        if self.fs < lowest:
            raise ValueError(
                f"a max_rate of {self.max_rate:g} beats a minute needs a sample rate of at least "
                f"{lowest} Hz, not {self.fs:g}: sample faster, or lower max_rate"
            )
        if self.pause is not None:
            _check_range("pause", self.pause, SHORTEST_PAUSE, LONGEST_PAUSE, "seconds")
        if self.min_qrs is not None:
            _check_range("min_qrs", self.min_qrs, 0, HIGHEST_MIN_QRS, "mV")
            if float(self.min_qrs) * float(self.gain) >= 2 ** int(self.bits):
                raise ValueError(
                    f"a min_qrs of {self.min_qrs:g} mV is beyond the range of {self.bits} bits at "
                    f"{self.gain:g} codes/mV, so no beat would count: lower it"
                )

    @property
    def settings(self) -> Settings:
        """The value of each of `SETTINGS`."""
        return cast(Settings, {name: getattr(self, name) for name in SETTINGS})

    @property
    def numeric_settings(self) -> dict[str, float | None]:
        """Those that a file or a message can hold: all but the weights."""
        return {name: getattr(self, name) for name in SETTINGS if name != "weights"}

    def flags(self, weights: str | None = None) -> list[str]:
        """The flags that give this on the command line. `weights` is how to write that file."""
        values = {**self.settings, "weights": self.weights and (weights or self.weights)}
        return [
            f"--profile {self.profile} --fs {self.fs} --bits {self.bits}",
            *["--signed"] * self.signed,
            f"--gain {self.gain}",
            *(f"{flag(name)} {value}" for name, value in values.items() if value is not None),
        ]

    @property
    def code_min(self) -> int:
        """The lowest ADC code."""
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def code_mid(self) -> int:
        """The code at mid-scale."""
        return self.code_min + (1 << self.bits - 1)

    @property
    def code_max(self) -> int:
        """The highest ADC code."""
        return self.code_min + (1 << self.bits) - 1

    @property
    def rr_bits(self) -> int:
        """Width of `result_rr`, which saturates after 10 s or more."""
        return round(10 * self.fs).bit_length()

    @property
    def speed(self) -> float:
        """How many times shorter `max_rate` makes the detector's times."""
        return speed_for(self.max_rate)

    def samples(self, seconds: float) -> int:
        """The nearest number of samples to one of the detector's times, shortened by `speed`."""
        return round(seconds * self.fs / self.speed)


def speed_for(max_rate: float | None) -> float:
    """How many times faster than by default a detector runs; `ValueError` if it cannot."""
    if max_rate is None:
        return 1
    _check_range("max_rate", max_rate, LOWEST_MAX_RATE, HIGHEST_MAX_RATE, "beats a minute")
    return max(float(max_rate) / DEFAULT_MAX_RATE, 1)


def flag(keyword: str) -> str:
    """A keyword as the command line spells it."""
    return f"--{keyword.replace('_', '-')}"


def _check_range(name: str, value: Any, lowest: float, highest: float, unit: str) -> None:
    if not (_is(value, Real) and lowest <= value <= highest):
        raise ValueError(f"{name} must be from {lowest} to {highest} {unit}, not {value!r}")


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
