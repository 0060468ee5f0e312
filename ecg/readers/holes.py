"""Samples that a file leaves out. Readers only count them, and they get their room at the end."""

from collections.abc import Iterable

import numpy as np

from .source import BLOCK, Collector, Holes, Request, Samples, Source, no_holes
from .units import in_millivolts

KEPT_SECONDS = 60  # of a shortened gap: far more than the detector or any window remembers
_UNTIMED_SECONDS = 1  # between blocks whose times are not known


def opened(values: Samples, holes: Holes, most: int | None = None) -> tuple[Samples, Holes]:
    """The values with NaN in each hole, but no more than `most`; and the holes that remain."""
    if not len(holes):
        return values, no_holes()
    rows, counts = holes[np.argsort(holes[:, 0], kind="stable")].T
    kept = counts if most is None else counts.clip(max=most)
    shifts = np.concatenate(([0], np.cumsum(kept)))
    spread = np.full(len(values) + shifts[-1], np.nan, np.float32)
    for start in range(0, len(values), BLOCK):
        at = np.arange(start, min(start + BLOCK, len(values)))
        spread[at + shifts[np.searchsorted(rows, at, "right")]] = values[at]
    middles = rows + shifts[:-1] + (kept + 1) // 2
    return spread, np.column_stack((middles, counts - kept))[counts > kept]


def join_blocks(blocks: Iterable[tuple[float | None, Source]], request: Request) -> Source:
    """One channel from its blocks, each with the second at which it starts, if that is known."""
    samples, first, origin, count = Collector(), None, None, 0
    for count, (start, block) in enumerate(blocks, 1):
        first = first or block
        if not (fs := request.fs or first.fs) or block.fs != first.fs:
            raise ValueError("its blocks do not state one sample rate: export one block at a time")
        missing: int | None = (
            None if start is None or origin is None else round((start - origin) * fs)
        )
        if missing is not None and missing - len(samples) >= -1:
            samples.skip(max(missing - len(samples), 0))
        else:
            if count > 1:
                samples.skip(round(_UNTIMED_SECONDS * fs))
                request.warnings.append(
                    f"block {count} has no clock time after the end of the one before, so it is "
                    f"put {_UNTIMED_SECONDS} s after that"
                )
            origin = None if start is None else start - len(samples) / fs
        factor = in_millivolts(block.unit) / in_millivolts(first.unit)
        values = opened(block.values, block.holes)[0]
        for at in range(0, len(values), BLOCK):
            samples.add((values[at : at + BLOCK] + np.float64(block.offset)) * factor)
    if first is None:
        raise ValueError("the channel holds no samples: give another --channel")
    if count > 1:
        request.notes.append(f"{count:,} blocks, placed by their clock times")
    return samples.source(first.channel, first.unit, first.fs)
