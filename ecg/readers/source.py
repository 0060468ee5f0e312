"""What every format's reader is asked and gives back, and the limits on size."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Holes = NDArray[np.int64]  # rows of a position, and how many samples are left out before it

MAX_SAMPLES = 700_000_000  # 8 days at 1000 Hz
MAX_TEXT_BYTES = 16 << 30
MAX_WHOLE_BYTES = 2 << 30  # of a file that is held in memory whole
BLOCK = 1 << 20  # values read or worked on together

_OVERFLOW = 1e30  # instruments mark a reading out of range with a number such as 9.9e37


def no_holes() -> Holes:
    return np.zeros((0, 2), np.int64)


@dataclass(frozen=True)
class Adc:
    """The converter behind a signal. `gain` is in codes per unit of that signal."""

    gain: float
    bits: int
    signed: bool


@dataclass
class Choice:
    """The channel that was chosen, whether another could have been, and those that proved flat."""

    flat: set[int] = field(default_factory=set)
    index: int = 0
    spare: bool = False


@dataclass
class Lead:
    """Which of several leads is being read, if none is named, and how many the file has."""

    number: int = 0
    count: int = 0


@dataclass
class Request:
    """The user's choices, and what the reader has to tell them."""

    fs: float | None = None
    channel: str | int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    choice: Choice = field(default_factory=Choice)
    lead: Lead | None = None

    def asking(self, channel: str | int | None) -> "Request":
        """The same request, for a channel within the part of the file that has been chosen."""
        return replace(self, channel=channel)

    def again(self) -> "Request":
        """The same request, with nothing said yet."""
        return Request(self.fs, self.channel, choice=Choice(self.choice.flat), lead=self.lead)


@dataclass
class Source:
    """One channel in its file's own unit, less `offset`, with NaN or `holes` for missing samples.

    The unit is `nominal` if it rests on a gain that the file does not give.
    """

    values: Samples
    offset: float
    channel: str
    unit: str = ""
    fs: float | None = None
    fs_from: str = "the header"
    adc: Adc | None = None
    files: tuple[Path, ...] = ()
    record: Path | None = None
    nominal: bool = False
    holes: Holes = field(default_factory=no_holes)


def check_length(samples: float) -> None:
    """Refuse a channel that is too long, before it is read."""
    if samples > MAX_SAMPLES:
        raise ValueError(
            f"too large: the limit is {MAX_SAMPLES:,} samples a channel, gaps included "
            "(8 days at 1000 Hz); split the recording"
        )


def check_whole(size: int) -> None:
    """Refuse a file that would take too many bytes once it is loaded."""
    if size > MAX_WHOLE_BYTES:
        raise ValueError(
            f"too large: the limit for this format is {MAX_WHOLE_BYTES >> 30} GiB once unpacked; "
            "save the ECG alone, or as WFDB, EDF or .npy"
        )


def is_flat(values: NDArray[Any]) -> bool:
    """Whether a channel takes at most two values, as a digital input does and no ECG."""
    seen = np.zeros(0, values.dtype)
    for start in range(0, len(values), 4096):
        block = values[start : start + 4096]
        if len(seen := np.union1d(seen, block[np.isfinite(block)])) > 2:
            return False
    return len(values) > 100


class Collector:
    """Gathers blocks of values as 32-bit floats, less any offset that would eat their precision."""

    def __init__(self) -> None:
        self._bytes = bytearray()  # grows in place, where joining blocks would need twice the room
        self._offset: float | None = None
        self._holes: dict[int, int] = {}
        self._skipped = 0

    def __len__(self) -> int:
        return len(self._bytes) // 4 + self._skipped

    @property
    def offset(self) -> float:
        return self._offset or 0.0

    @property
    def all_missing(self) -> bool:
        return self._offset is None

    def add(self, values: NDArray[Any]) -> None:
        check_length(len(self) + len(values))
        values = values.astype(np.float64)
        values[abs(values) > _OVERFLOW] = np.nan
        if self._offset is None and len(known := values[np.isfinite(values)][:65536]):
            low, middle, high = np.percentile(known, (1, 50, 99), method="lower")
            self._offset = float(middle) if abs(middle) > 1000 * (high - low) + 100 else 0.0
        self._bytes += (values - self.offset).astype(np.float32).data

    def skip(self, count: int) -> None:
        """Add missing samples."""
        check_length(len(self) + count)
        if count:
            at = len(self._bytes) // 4
            self._holes[at] = self._holes.get(at, 0) + count
            self._skipped += count

    def source(self, channel: str, unit: str, fs: float | None) -> Source:
        """All that was added."""
        holes = np.array(list(self._holes.items()), np.int64).reshape(-1, 2)
        values = np.frombuffer(self._bytes, np.float32)
        return Source(values, self.offset, channel, unit, fs, holes=holes)
