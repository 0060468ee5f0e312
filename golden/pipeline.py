"""The stages of a profile, joined in order."""

from ._jit import Ints
from .config import Config
from .decision import Decision
from .highpass import highpass
from .peaks import Peaks
from .reduction import reduction
from .results import Results
from .scale import scale, unscale
from .trackers import Trackers
from .triangle import Triangle
from .unify import unify


class Pipeline:
    """Holds every stage's state between blocks of samples."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._trackers = Trackers(config)
        self._triangle = Triangle(config)
        self._peaks = Peaks()
        self._decision = Decision(config)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return each stage's signals."""
        config, signals = self._config, {}
        x = signals["scale"] = scale(codes, config)
        high, low = signals["trackers.max"], signals["trackers.min"] = self._trackers(x)
        h = signals["highpass"] = highpass(x, high, low)
        g = signals["reduction"] = reduction(h, high, low)
        if config.beta:
            g = signals["triangle"] = self._triangle(g)
        peak, valley = signals["peaks.peak"], signals["peaks.valley"] = self._peaks(g)
        w = signals["unify"] = unify(peak, valley)
        for name, signal in self._decision(w, out).items():
            signals[f"decision.{name}"] = signal
        if config.shift:
            out.amplitude[:] = unscale(out.amplitude, config)
        return signals
