"""The stages of a profile, joined in order."""

from . import decision, trackers
from ._jit import Ints
from .config import Config
from .highpass import highpass
from .peaks import Peaks
from .reduction import reduction
from .results import Results
from .robust import decision as robust_decision
from .robust import trackers as robust_trackers
from .robust.background import Background
from .robust.limiter import limiter
from .robust.smooth import Smooth
from .scale import scale, unscale
from .triangle import Triangle
from .unify import unify


class Pipeline:
    """Holds every stage's state between blocks of samples."""

    def __init__(self, config: Config) -> None:
        self._config, self._stages = config, config.stages
        self._height_bits, self._unscales = config.height_bits, bool(config.height_shift)
        self._smooth = Smooth(config) if config.robust else None
        self._trackers = (robust_trackers if config.robust else trackers).Trackers(config)
        self._triangle = Triangle(config)
        self._peaks = Peaks()
        self._background = Background(config)
        self._decision = (robust_decision if config.robust else decision).Decision(config)

    def __call__(self, codes: Ints, out: Results, *, trace: bool) -> dict[str, Ints]:
        """Fill `out`, which starts blank. With `trace`, return the stages' signals."""
        signals = {}

        def seen(name: str, signal: Ints) -> Ints:
            # Otherwise each is freed once it is used, and the next reuses its place in the cache.
            if trace:
                signals[name] = signal
            return signal

        x = seen("scale", scale(codes, self._config))
        if self._smooth:
            x = seen("smooth", self._smooth(x))
        high, low = map(seen, ("trackers.max", "trackers.min"), self._trackers(x))
        x = seen("highpass", highpass(x, high, low))
        x = seen("reduction", reduction(x, high, low))
        del high, low
        if "limiter" in self._stages:
            x = seen("limiter", limiter(x, self._height_bits))
        if "triangle" in self._stages:
            x = seen("triangle", self._triangle(x))
        x = seen("unify", unify(*map(seen, ("peaks.peak", "peaks.valley"), self._peaks(x))))
        if isinstance(self._decision, robust_decision.Decision):
            decided = self._decision(x, seen("background", self._background(x)), out, trace=trace)
        else:
            decided = self._decision(x, out)
        for name, signal in decided.items():
            seen(f"decision.{name}", signal)
        if self._unscales:
            beats = out.beat.nonzero()
            out.amplitude[beats] = unscale(out.amplitude[beats], self._config)
        return signals
