"""Finding where the RTL first departs from the model."""

import numpy as np
from numpy.typing import NDArray

from mamemi.golden import Config, Model, Results
from mamemi.golden.config.fields import result_fields
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.golden.rhythm import RhythmModel


class Mismatch(AssertionError):
    """The RTL and the model differ.

    Attributes
    ----------
    sample : int
        The first sample at which they do, counted from reset within its lead.
    stage : str
        The first stage whose output differs there, or "result" if only the result does.
    signal : str
        That output: a name from `Results.signals`, ``result.FIELD`` or ``rhythm.FIELD``.
    model, rtl : int
        Its two values.
    lead : int or None
        From 0, if the core has several.
    """

    def __init__(self, sample: int, signal: str, model: int, rtl: int, lead: int | None) -> None:
        super().__init__(sample, signal, model, rtl, lead)
        self.sample, self.signal, self.lead = sample, signal, lead
        self.model, self.rtl = model, rtl
        self.stage = signal.partition(".")[0]

    def __str__(self) -> str:
        lead = "" if self.lead is None else f" of lead {self.lead}"
        return (
            f"the RTL first differs from the model at sample {self.sample}{lead}, in "
            f"{self.signal}: model {self.model}, RTL {self.rtl}"
        )


class Checker:
    """Runs a model for each lead, or one that fuses them, beside the RTL, from reset."""

    def __init__(
        self, config: Config, channels: int, fuse: bool = False, rhythm: bool = False
    ) -> None:
        self._models = (
            [Model(config, channels=channels, fuse=True)]
            if fuse
            else [Model(config) for _ in range(channels)]
        )
        self._fields = result_fields(config, channels if fuse else 1)
        self._rhythm = RhythmModel(config) if rhythm else None
        self._seen = 0

    def __call__(self, codes: NDArray[np.int32], rtl: Results) -> None:
        """Raise `Mismatch` unless `rtl` is right for these next codes, a row for each result."""
        channels, actual, found = len(self._models), self._columns(rtl), []
        for lead, model in enumerate(self._models):
            own = slice((lead - self._seen) % channels, None, channels)
            results = model.process(codes[own], signals=bool(rtl.signals))
            expected = self._columns(results)
            if self._rhythm:
                words = self._rhythm.process(codes, results)
                expected |= {f"rhythm.{name}": getattr(words, name) for name in RHYTHM_FIELDS}
            for name, wanted in expected.items():
                if name in actual and (wrong := wanted != actual[name][own]).any():
                    index = int(wrong.argmax())
                    position = self._seen + own.start + index * channels
                    found.append(
                        (position, name, int(wanted[index]), int(actual[name][own][index]))
                    )
        self._seen += len(codes)
        if found:
            # Of equals, `min` gives the first, and the model lists its signals in stage order.
            position, name, wanted_value, value = min(found, key=lambda item: item[0])
            sample, lead = divmod(position, channels)
            raise Mismatch(sample, name, wanted_value, value, lead if channels > 1 else None)

    def _columns(self, results: Results) -> dict[str, NDArray[np.int32]]:
        return results.signals | {f"result.{name}": getattr(results, name) for name in self._fields}
