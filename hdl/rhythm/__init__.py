"""The rhythm unit, which labels a detector's beats and finds episodes."""

from .core import RhythmCore
from .unit import RhythmUnit, rhythm_layout

__all__ = ["RhythmCore", "RhythmUnit", "rhythm_layout"]
