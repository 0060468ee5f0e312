"""The rhythm unit on ADC codes and a detector's results."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..config.rhythm import (
    BRADY,
    RHYTHM_FIELDS,
    TACHY,
    Network,
    RhythmConstants,
    built_in_network,
    check_limits,
)
from ..results import Results, check_codes

Flags = NDArray[np.bool_]
Numbers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class RhythmResults:
    """One word for each result: an array for each of the `rhythm_*` ports."""

    labelled: Flags
    label: Numbers
    rate: Numbers
    pause: Flags
    brady: Flags
    tachy: Flags
    v_run: Flags
    af: Flags
    unusable: Flags

    def __len__(self) -> int:
        return len(self.labelled)


class RhythmModel:
    """The integer model of the rhythm unit: what its RTL must give, word for word.

    Parameters
    ----------
    config : Config, optional
        That of the detector. By default ``Config()``.
    brady, tachy : int
        The limits of the averaged rate, in beats a minute. They are attributes too, and may be
        changed between calls.

    Examples
    --------
    >>> words = RhythmModel(config).process(codes, Model(config).process(codes))
    >>> labels = words.label[words.labelled]
    """

    def __init__(
        self,
        config: Config | None = None,
        *,
        brady: int = BRADY,
        tachy: int = TACHY,
        network: Network | None = None,
    ) -> None:
        check_limits(brady, tachy)
        self.config, self.brady, self.tachy = config or Config(), brady, tachy
        self._network = network or built_in_network()
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as the unit's reset does."""
        from . import episodes, measures, network, ticks  # Numba is slow to import

        k = RhythmConstants(self.config)
        self._ticks, self._measures = ticks.Ticks(k), measures.Measures(k)
        self._scores, self._episodes = network.Scores(self._network), episodes.Episodes(k)

    def process(self, codes: ArrayLike, results: Results) -> RhythmResults:
        """Run the next samples. How a recording is cut into calls makes no difference.

        Parameters
        ----------
        codes : array of int
            What the detector was given. Of samples × leads, only the first lead counts.
        results : Results
            What it gave.
        """
        samples, rows = self.changes(codes, results)
        lengths = np.diff(samples, append=len(results))
        arrays: dict[str, Any] = {
            name: column.astype(np.bool_ if field.bits == 1 else np.int32).repeat(lengths)
            for (name, field), column in zip(RHYTHM_FIELDS.items(), rows.T, strict=True)
        }
        return RhythmResults(**arrays)

    def changes(self, codes: ArrayLike, results: Results) -> tuple[Numbers, Numbers]:
        """As `process`, in brief: some samples, and for each the fields that hold from there on.

        The first sample is among them, and so is each that reports a beat.
        """
        array = np.asarray(codes)
        array = check_codes(array[:, 0] if array.ndim == 2 else array, self.config)
        if len(array) != len(results):
            raise ValueError(f"there must be a result for each of {len(array)} codes")
        ticks = self._ticks(np.ascontiguousarray(array, np.int32))
        beats = np.flatnonzero(results.beat).astype(np.int32)
        rr = results.rr[beats]
        measured = self._measures(ticks.line, ticks.elapsed[beats], rr, results.noisy[beats])
        scores, limits = self._scores(measured.measures), (int(self.brady), int(self.tachy))
        return self._episodes(ticks, beats, rr, measured, scores, limits)
