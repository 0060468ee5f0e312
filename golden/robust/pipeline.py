"""The stages of the `robust` profile, joined in order."""

from ..config import Config, RobustConstants
from ..highpass import highpass
from ..jit import Ints
from ..peaks import Peaks
from ..reduction import reduction
from ..results import Results
from ..scale import scale, unscale
from ..unify import unify
from .background import Background
from .decision import Decision
from .limiter import limiter, three_quarters
from .smooth import Smooth
from .spikes import Spikes
from .trackers import Trackers
from .triangle import Triangle


class Pipeline:
    """Holds every stage's state between blocks of samples."""

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._config, self._height_bits = config, k.height_bits
        self._range_shift = k.tuning.range_shift
        self._spikes = Spikes(config) if k.spike_width else None
        self._smooth = Smooth(config)
        self._trackers = Trackers(config)
        self._triangle = Triangle(k.beta) if k.beta else None
        self._peaks = Peaks()
        self._background = Background(config)
        self._decision = Decision(config)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the stages' signals."""
        signals = {}
        units = signals["scale"] = scale(codes, self._config)
        if self._spikes:
            units = signals["spikes"] = self._spikes(units)
        x = signals["smooth"] = self._smooth(units)
        high, low = signals["trackers.max"], signals["trackers.min"] = self._trackers(x)
        h = signals["highpass"] = highpass(x, high, low)
        n = signals["reduction"] = reduction(h, high, low, self._range_shift)
        g = limited = signals["limiter"] = limiter(three_quarters(n), self._height_bits)
        if self._triangle:
            g = signals["triangle"] = self._triangle(limited)
        peak, valley = signals["peaks.peak"], signals["peaks.valley"] = self._peaks(g)
        w = signals["unify"] = unify(peak, valley)
        background = signals["background"] = self._background(w)
        decided = self._decision(w, valley < 0, background, out)
        signals["decision.threshold"] = decided["threshold"]
        out.amplitude[out.beat] = unscale(out.amplitude[out.beat], self._config)
        return signals
