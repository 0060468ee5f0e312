"""`Config` and the bit-exact integer model of the detector: the specification of the RTL."""

from . import _sources  # noqa: F401 (it notes the files before any of them is read)
from .config import PROFILES, Config
from .millivolts import Beats, detect, find_beats, to_codes
from .model import Model
from .results import Results

__all__ = ["PROFILES", "Beats", "Config", "Model", "Results", "detect", "find_beats", "to_codes"]
