"""The detector in C, written from the compact core's microprograms and the network's weights."""

from .dpi import handover_files, handover_readme
from .model import c_files, check_header, is_c

__all__ = ["c_files", "check_header", "handover_files", "handover_readme", "is_c"]
