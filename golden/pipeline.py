"""The stages of a profile, joined in order."""

import numpy as np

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
        """Fill `out`, which starts blank, and return the stages' signals: all, with `trace`."""
        stages, signals = self._stages, {}
        x = signals["scale"] = scale(codes, self._config)
        if self._smooth:
            x = signals["smooth"] = self._smooth(x)
        high, low = signals["trackers.max"], signals["trackers.min"] = self._trackers(x)
        h = signals["highpass"] = highpass(x, high, low)
        g = signals["reduction"] = reduction(h, high, low)
        if "limiter" in stages:
            g = signals["limiter"] = limiter(g, self._height_bits)
        if "triangle" in stages:
            g = signals["triangle"] = self._triangle(g)
        peak, valley = signals["peaks.peak"], signals["peaks.valley"] = self._peaks(g)
        w = signals["unify"] = unify(peak, valley)
        if isinstance(self._decision, robust_decision.Decision):
            background = signals["background"] = self._background(w)
            decided = self._decision(w, background, out, trace=trace)
        else:
            decided = self._decision(w, out)
        for name, signal in decided.items():
            signals[f"decision.{name}"] = signal
        if self._unscales:
            beats = np.flatnonzero(out.beat)
            out.amplitude[beats] = unscale(out.amplitude[beats], self._config)
        return signals
