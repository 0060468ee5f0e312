"""`Config` and the bit-exact integer model of the detector: the specification of the RTL."""

from . import _sources  # noqa: F401 (it notes the files before any of them is read)
from .config import PROFILES, Config
from .millivolts import Beats, detect, find_beats, to_codes
from .model import Model
from .results import Results
from .rhythm import Episode, Rhythm, find_rhythm

__all__ = [
    "PROFILES",
    "Beats",
    "Config",
    "Episode",
    "Model",
    "Results",
    "Rhythm",
    "detect",
    "find_beats",
    "find_rhythm",
    "to_codes",
]
