"""Several leads, one list of beats. Build it with ``QRSDetector(channels=N, fuse=True)``."""

from .neural import NeuralFusion
from .robust import RobustFusion

__all__ = ["NeuralFusion", "RobustFusion"]
