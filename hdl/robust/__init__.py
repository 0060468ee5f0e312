"""The stages that the `robust` profile adds, or has its own version of."""

from .background import Background
from .blanker import Blanker as Blanker
from .decision import Decision
from .limiter import Limiter
from .smooth import Smooth
from .spikes import Spikes
from .trackers import Trackers
from .triangle import Triangle

__all__ = ["Background", "Decision", "Limiter", "Smooth", "Spikes", "Trackers", "Triangle"]
