"""Two moving sums, which cancel mains hum."""

from ..config import Config, NeuralConstants
from ..jit import Ints
from ..robust.smooth import MovingSum
from ..scale import shifted
from .history import History


class Smooth:
    """Sums over a period of 50 Hz, then of 60 Hz. Only the slope of the second sum is needed.

    Nothing is rounded until that slope is taken, so a DC offset changes no bit of it.
    """

    def __init__(self, config: Config) -> None:
        k = NeuralConstants.of(config)
        self._first, self._second = MovingSum(k.windows[0]), History(k.windows[1])
        self._eighths, self._shift = k.slope_scale

    def __call__(self, x: Ints) -> tuple[Ints, Ints]:
        """Return the first sum, and the slope of the second in the units of a tick."""
        once = self._first(x)
        slope = once - self._second(once)[: len(once)]
        if self._eighths:
            part = slope >> (3 if abs(self._eighths) == 1 else 2)
            slope = slope + part if self._eighths > 0 else slope - part
        half = 1 << self._shift - 1 if self._shift > 0 else 0
        return once, shifted(slope + half, -self._shift)
