"""The rhythm unit's model: a label for each beat, an averaged rate, and episodes."""

from .millivolts import collect_rhythm, find_rhythm
from .model import RhythmModel, RhythmResults
from .summary import Episode, Rhythm

__all__ = ["Episode", "Rhythm", "RhythmModel", "RhythmResults", "collect_rhythm", "find_rhythm"]
