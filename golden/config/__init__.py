"""The one description of a detector, shared by the model and the RTL.

`Config` holds the physical facts. What follows from them is in a file for each profile.
"""

from .constants import Constants
from .facts import (
    DEFAULT_MAX_RATE,
    DEFAULT_PROFILE,
    HIGHEST_MAX_RATE,
    MAX_BITS,
    MAX_FS,
    MIN_BITS,
    MIN_FS,
    speed_for,
)
from .facts import SETTINGS as SETTINGS
from .facts import Settings as Settings
from .neural import NeuralConstants
from .paper import PaperConstants
from .profiles import PROFILES, Config
from .robust import RobustConstants

__all__ = [
    "DEFAULT_MAX_RATE",
    "DEFAULT_PROFILE",
    "HIGHEST_MAX_RATE",
    "MAX_BITS",
    "MAX_FS",
    "MIN_BITS",
    "MIN_FS",
    "PROFILES",
    "Config",
    "Constants",
    "NeuralConstants",
    "PaperConstants",
    "RobustConstants",
    "speed_for",
]
