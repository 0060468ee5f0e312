"""The detector as Amaranth components, one stage a file."""

from .detector import ARCHITECTURES, QRSDetector

__all__ = ["ARCHITECTURES", "QRSDetector"]
