"""What every profile derives from a `Config`."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

from .facts import DEFAULT_PAUSE, Facts


class Floor(NamedTuple):
    """How the floor under a beat's height moves at each beat. All are in units of height."""

    rise: int
    first_rise: int  # until it first falls
    fall: int  # and how far it keeps below a quarter of the beats
    highest: int  # above this it rises no further
    highest_in_noise: int  # from here on, only sure beats lift it
    least: int  # what is asked of a beat, wherever the floor is

    @classmethod
    def of(cls, step: int, highest: int, least: int) -> "Floor":
        return cls(
            rise=step,
            first_rise=8 * step,
            fall=4 * step,
            highest=highest,
            highest_in_noise=min(24 * step, highest),
            least=least,
        )


class Constants(ABC):
    """A profile's windows, steps and widths. Times are in samples.

    Attributes
    ----------
    stages
        The names of the profile's stages, in signal order.
    options
        Which of `SETTINGS` the profile takes.
    architectures
        What it can be built as, with the default first.
    """

    stages: tuple[str, ...]
    options: ClassVar[tuple[str, ...]] = ()
    architectures: ClassVar[tuple[str, ...]] = ("parallel", "compact")

    def __init__(self, config: Facts) -> None:
        self.config = config

    @classmethod
    def of(cls, config: Facts) -> Self:
        """The constants of `config`, whose profile must be of this kind."""
        constants = getattr(config, "constants", None)
        if not isinstance(constants, cls):
            raise ValueError(f"this stage is no part of the {config.profile} profile")
        return constants

    @property
    @abstractmethod
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""

    @property
    @abstractmethod
    def refractory(self) -> int:
        """No two beats are closer than this."""

    @property
    @abstractmethod
    def shift(self) -> int:
        """Fraction bits added to a code to make a unit, or low bits dropped if negative."""

    @property
    @abstractmethod
    def height_shift(self) -> int:
        """Low bits dropped from a height to report it as an amplitude, or added if negative."""

    @property
    def trigger_delay(self) -> int:
        """A beat's trigger comes no later than this after its R peak."""
        return self.latency

    @property
    def blind_end(self) -> int:
        """`detect` doubts a beat this close to a signal's ends, which can look like beats."""
        return 0

    @property
    def lost_after(self) -> int:
        """`lost` rises this long after the latest beat."""
        pause = self.config.pause
        return self.silence if pause is None else round(pause * self.config.fs)

    @property
    def silence(self) -> int:
        """This long without a beat changes what the next one needs, whatever `pause` is."""
        return self._samples(DEFAULT_PAUSE)

    def _samples(self, seconds: float) -> int:
        return self.config.samples(seconds)

    @property
    def unit_bits(self) -> int:
        """Width of a sample in units, which is unsigned."""
        return self.config.bits + self.shift
