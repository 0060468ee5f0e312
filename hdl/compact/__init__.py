"""The compact architecture. Build it with ``QRSDetector(config, arch="compact")``."""

from .core import CompactCore

__all__ = ["CompactCore"]
