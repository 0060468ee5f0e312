"""The model as users call it."""

from pkgutil import resolve_name

import numpy as np
from numpy.typing import ArrayLike

from .config import Config
from .config.profiles import TABLE, fused_leads
from .results import Results, blank_results, check_codes, part_of

_BLOCK = 1 << 15  # samples that go through all the stages together, and stay in the CPU's cache


class Model:
    """The integer model on raw ADC codes: what the RTL must give, result for result.

    Parameters
    ----------
    config : Config, optional
        By default ``Config()``.
    channels, fuse
        With `fuse`, the model makes one decision from 2 to 12 leads. Leads that are not fused
        each need a model of their own.

    Examples
    --------
    >>> model = Model(Config(profile="paper"))
    >>> results = model.process(codes)
    >>> r_peaks = np.flatnonzero(results.beat) - model.config.latency
    """

    def __init__(
        self, config: Config | None = None, *, channels: int = 1, fuse: bool = False
    ) -> None:
        self.config = config or Config()
        self._leads = fused_leads(self.config, channels, fuse)
        if channels != self._leads:
            raise ValueError(f"{channels} channels need fuse=True, or a Model for each")
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as the core's reset does."""
        profile = TABLE[self.config.profile]
        if self._leads > 1:
            fusion = resolve_name(f"{__package__}.{profile.fusion}")
            self._pipeline = fusion(self.config, self._leads)
        else:
            self._pipeline = resolve_name(f"{__package__}.{profile.pipeline}")(self.config)

    def process(self, codes: ArrayLike, *, signals: bool = False) -> Results:
        """Run the next samples. How a recording is cut into calls makes no difference.

        Parameters
        ----------
        codes : array of int
            From `config.code_min` to `config.code_max`. Fused leads are its columns, and each row
            gives one result. A lead that is off or missing is given as `config.code_min`.
        signals : bool
            Also keep each stage's output, in `Results.signals`.
        """
        array = check_codes(codes, self.config, self._leads)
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
