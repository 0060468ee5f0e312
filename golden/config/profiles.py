"""The table of profiles, and `Config`, which joins a user's facts to one of them."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from .constants import Constants
from .facts import Facts
from .neural import NeuralConstants
from .paper import PaperConstants, PaperLiteConstants
from .robust import RobustConstants


class Profile(NamedTuple):
    """A profile's model. `hdl/profiles.py` has its RTL.

    Classes are named within `mamemi.golden`, and imported when they are first run: Numba is slow
    to import, and users of `Config` need none.
    """

    constants: type[Constants]  # which also says what settings and architectures it has
    pipeline: str  # the stages for one lead, made from a `Config`
    fusion: str | None = None  # those for several leads, made from a `Config` and their number


TABLE = {
    "robust": Profile(RobustConstants, "robust.pipeline.Pipeline", "fusion.robust.Fusion"),
    "paper": Profile(PaperConstants, "pipeline.Pipeline"),
    "paper-lite": Profile(PaperLiteConstants, "pipeline.Pipeline"),
    "neural": Profile(NeuralConstants, "neural.pipeline.Pipeline", "fusion.neural.Fusion"),
}
PROFILES = tuple(TABLE)
MAX_CHANNELS = 12


def takers(setting: str) -> list[str]:
    """The profiles that take one of `SETTINGS`."""
    return [name for name, profile in TABLE.items() if setting in profile.constants.options]


@dataclass(frozen=True, kw_only=True)
class Config(Facts):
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
    min_qrs : float, optional
        A complex this small, in mV from peak to peak, is never a beat. It is at most 2.
    pause : float, optional
        `lost` rises after this many seconds without a beat, from 1.5 to 10. The default is 3, which
        `max_rate` shortens as it does the other times.
    weights : path, optional
        A trained network, in place of the built-in one. Only `neural` takes it.

    Raises
    ------
    ValueError
        If no working detector has these parameters. The `paper` profiles stay as published, and
        refuse the last four.
    """

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise ValueError(f"unknown profile {self.profile!r}: choose {', '.join(PROFILES)}")
        for name, value in self.settings.items():
            if value is not None and self.profile not in takers(name):
                raise ValueError(
                    f"the {self.profile} profile takes no {name}: leave it out, or choose "
                    + " or ".join(takers(name))
                )
        super().__post_init__()
        _ = self.constants  # a profile may refuse more

    @cached_property
    def constants(self) -> Constants:
        """The windows, steps and widths that the profile derives from these facts."""
        return TABLE[self.profile].constants(self)

    @property
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""
        return self.constants.latency

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of this profile's stages, in signal order."""
        return self.constants.stages


def fused_leads(config: Config, channels: int, fuse: bool) -> int:
    """How many samples make one result. Raises `ValueError` if there is no such detector."""
    whole = isinstance(channels, Integral) and not isinstance(channels, bool)
    if not (whole and 1 <= channels <= MAX_CHANNELS):
        raise ValueError(
            f"channels must be a whole number from 1 to {MAX_CHANNELS}, not {channels!r}"
        )
    if not fuse:
        return 1
    if channels == 1:
        raise ValueError(f"fuse joins several leads: give 2 to {MAX_CHANNELS} channels")
    if not TABLE[config.profile].fusion:
        able = "".join(f", or choose {name}" for name, each in TABLE.items() if each.fusion)
        raise ValueError(f"the {config.profile} profile cannot fuse leads: give it one{able}")
    return int(channels)
