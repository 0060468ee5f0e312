"""The stages of the `paper` profiles, joined in order."""

from .config import Config, PaperConstants
from .decision import Decision
from .highpass import highpass
from .jit import Ints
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
        beta = PaperConstants.of(config).beta
        self._trackers = Trackers(config)
        self._triangle = Triangle(beta) if beta else None
        self._peaks = Peaks()
        self._decision = Decision(config)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the stages' signals."""
        signals = {}
        x = signals["scale"] = scale(codes, self._config)
        high, low = signals["trackers.max"], signals["trackers.min"] = self._trackers(x)
        h = signals["highpass"] = highpass(x, high, low)
        g = n = signals["reduction"] = reduction(h, high, low)
        if self._triangle:
            g = signals["triangle"] = self._triangle(n)
        peak, valley = signals["peaks.peak"], signals["peaks.valley"] = self._peaks(g)
        w = signals["unify"] = unify(peak, valley)
        signals["decision.threshold"] = self._decision(w, out)["threshold"]
        out.amplitude[out.beat] = unscale(out.amplitude[out.beat], self._config)
        return signals
