"""The model as users call it."""

from pkgutil import resolve_name

import numpy as np
from numpy.typing import ArrayLike

from .config import Config
from .config.profiles import TABLE
from .results import Results, blank_results, check_codes, part_of

_BLOCK = 1 << 15  # samples that go through all the stages together, and stay in the CPU's cache


class Model:
    """The integer model on raw ADC codes: what the RTL must give, result for result.

    Parameters
    ----------
    config : Config, optional
        By default ``Config()``.

    Examples
    --------
    >>> model = Model(Config(profile="paper"))
    >>> results = model.process(codes)
    >>> r_peaks = np.flatnonzero(results.beat) - model.config.latency
    """

    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config()
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as the core's reset does."""
        stages = resolve_name(f"{__package__}.{TABLE[self.config.profile].pipeline}")
        self._pipeline = stages(self.config)

    def process(self, codes: ArrayLike, *, signals: bool = False) -> Results:
        """Run the next samples. How a recording is cut into calls makes no difference.

        Parameters
        ----------
        codes : array of int
            From `config.code_min` to `config.code_max`.
        signals : bool
            Also keep each stage's output, in `Results.signals`.
        """
        array = check_codes(codes, self.config)
        results = blank_results(len(array))
        for start in range(0, max(len(array), 1), _BLOCK):
            block = slice(start, start + _BLOCK)
            out = part_of(results, block)
            traces = self._pipeline(np.ascontiguousarray(array[block], np.int32), out)
            if signals:
                for name, trace in traces.items():
                    if start == 0:
                        results.signals[name] = np.empty(len(array), np.int32)
                    results.signals[name][block] = trace
        return results
