"""`Config` and the bit-exact integer model of the detector: the specification of the RTL."""

from .config import PROFILES, Config
from .millivolts import detect
from .model import Model
from .results import Results

__all__ = ["PROFILES", "Config", "Model", "Results", "detect"]
