"""`Config`: the facts that a user gives, and the checks on them."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from .constants import Constants
from .neural import NeuralConstants
from .paper import PaperConstants, PaperLiteConstants
from .robust import RobustConstants

_CONSTANTS: dict[str, type[Constants]] = {
    "robust": RobustConstants,
    "paper": PaperConstants,
    "paper-lite": PaperLiteConstants,
    "neural": NeuralConstants,
}
PROFILES = tuple(_CONSTANTS)
DEFAULT_PROFILE = "robust"
MIN_FS, MAX_FS = 100, 1000
MIN_BITS, MAX_BITS = 8, 24
# In beats a minute. The default leaves room for intervals an eighth shorter than their mean.
LOWEST_MAX_RATE, DEFAULT_MAX_RATE, HIGHEST_MAX_RATE = 100, 220, 800
_MIN_SCALED_FS = 90  # below this, the shortest windows would shrink to one sample


@dataclass(frozen=True, kw_only=True)
class Config:
    """The physical facts of a design, from which every window, step and width follows.

    The parameters, `latency`, `code_min`, `code_mid` and `code_max` are public. The other members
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
    max_rate : float, optional
        The fastest heart to expect, from 100 to 800 beats a minute. The detector follows up to 220
        by default, and a higher value shortens its times, and so its latency, in proportion.
        The `paper` profiles keep their published times and refuse it.
    weights : path, optional
        A trained network, in place of the built-in one. Only `neural` takes it.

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
    max_rate: float | None = None
    weights: Any = None

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise ValueError(f"unknown profile {self.profile!r}: choose {', '.join(PROFILES)}")
        self._check_adc()
        self._check_options()
        # NumPy scalars would carry their fixed widths into every derived constant.
        for name in ("fs", "gain", "max_rate"):
            if getattr(self, name) is not None:
                value = float(getattr(self, name))
                object.__setattr__(self, name, int(value) if value.is_integer() else value)
        object.__setattr__(self, "bits", int(self.bits))
        object.__setattr__(self, "signed", bool(self.signed))
        _ = self.constants  # a profile may refuse more

    def _check_adc(self) -> None:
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

    def _check_options(self) -> None:
        for option in ("max_rate", "weights"):
            takers = [name for name, kind in _CONSTANTS.items() if option in kind.options]
            if getattr(self, option) is not None and self.profile not in takers:
                advice = f", or choose {' or '.join(takers)}" if takers else ""
                raise ValueError(
                    f"the {self.profile} profile takes no {option}: leave it out{advice}"
                )
        lowest = math.ceil(_MIN_SCALED_FS * self.speed)
        if self.fs < lowest:
            raise ValueError(
                f"a max_rate of {self.max_rate:g} beats a minute needs a sample rate of at least "
                f"{lowest} Hz, not {self.fs:g}: sample faster, or lower max_rate"
            )

    @cached_property
    def constants(self) -> Constants:
        """The windows, steps and widths that the profile derives from these facts."""
        return _CONSTANTS[self.profile](self)

    @property
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""
        return self.constants.latency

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
    def stages(self) -> tuple[str, ...]:
        """The names of this profile's stages, in signal order."""
        return self.constants.stages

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
    if not (_is(max_rate, Real) and LOWEST_MAX_RATE <= max_rate <= HIGHEST_MAX_RATE):
        raise ValueError(
            f"max_rate must be from {LOWEST_MAX_RATE} to {HIGHEST_MAX_RATE} beats a minute, "
            f"not {max_rate!r}"
        )
    return max(float(max_rate) / DEFAULT_MAX_RATE, 1)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
