"""A recording as the readers give it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .source import Adc, Holes, Samples, no_holes


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One lead of a recording, or several.

    Attributes
    ----------
    signal
        Millivolts, as 32-bit floats. A missing sample is NaN. A very large DC offset is removed.
        Several leads have a column each.
    fs, file_fs
        Samples per second; and what the file says, which `fs` may overrule.
    name, channel
        The file's name and the channel's.
    channels
        The name of each lead, if there are several.
    calibrated
        False if the file gave no usable unit, so that the millivolts are an estimate.
    adc
        `gain` (codes per mV), `bits` and `signed` of the converter, if the file shows them.
    notes, warnings
        What the reader chose, and what it found doubtful.
    files
        The files that the recording consists of.
    record
        The path, less any extension, that its WFDB annotation files share.
    skipped
        For each gap that was shortened, a position in it and the samples left out there.
    """

    signal: Samples
    fs: float
    name: str
    file_fs: float | None = None
    channel: str = ""
    channels: tuple[str, ...] = ()
    calibrated: bool = True
    adc: Adc | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    record: Path | None = None
    skipped: Holes = field(default_factory=no_holes)

    @property
    def samples(self) -> int:
        """The length in the file, with every gap in full."""
        return len(self.signal) + int(self.skipped[:, 1].sum())

    def in_file(self, positions: NDArray[Any] | int) -> NDArray[np.int64]:
        """Positions in `signal` as the file's samples. They differ only after a shortened gap."""
        shifts = np.concatenate(([0], np.cumsum(self.skipped[:, 1])))
        return np.asarray(
            positions + shifts[np.searchsorted(self.skipped[:, 0], positions, "right")]
        )
