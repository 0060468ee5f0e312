"""Running the RTL on samples, and comparing it with the model."""

from .compare import Mismatch
from .running import ENGINES, Simulator, simulator, verify

__all__ = ["ENGINES", "Mismatch", "Simulator", "simulator", "verify"]
