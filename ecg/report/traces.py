"""Signals cut down to what a page can hold: an outline of all, and every sample of some."""

import base64
import itertools
import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..findings import Findings

Ints = NDArray[np.int32]

TILE_SECONDS = 10  # samples are kept or left out in pieces this long
MISSING = np.iinfo(np.int32).min

_ECG_STEP_MV = 0.0025
_ECG_BUCKETS = 1_000_000  # in 24 hours, narrow enough to tell each QRS complex
_STAGE_BUCKETS = 60_000
_DETAIL_SAMPLES = 2_500_000  # of each signal, which a browser holds with ease
_BLOCK = 1 << 20


class Trace:
    """One signal's lowest and highest value in each bucket, and its samples in chosen tiles."""

    def __init__(self, fs: float, seconds: float, buckets: int, tiles: Iterable[int]) -> None:
        self.fs, self._length = fs, round(seconds * fs)
        self.bucket = max(math.ceil(self._length / buckets), 8)
        self.low, self.high = np.full((2, -(-self._length // self.bucket)), MISSING, np.int32)
        self.tiles = {k: np.full(len(self._span(k)), MISSING, np.int32) for k in tiles}

    def add(self, start: int, values: Ints) -> None:
        """Take samples from `start` on."""
        values = values[: max(self._length - start, 0)]
        if not len(values):
            return
        edges = np.arange(-(start % self.bucket), len(values), self.bucket).clip(min=0)
        here = slice(start // self.bucket, start // self.bucket + len(edges))
        self.high[here] = np.maximum(self.high[here], np.maximum.reduceat(values, edges))
        # MISSING is its own negative, so that it loses here too.
        self.low[here] = -np.maximum(-self.low[here], np.maximum.reduceat(-values, edges))
        stop, per_tile = start + len(values), TILE_SECONDS * self.fs
        for k in range(int(start / per_tile) - 1, int(stop / per_tile) + 1):
            span = self._span(k)
            first, last = max(span.start, start), min(span.stop, stop)
            if k in self.tiles and first < last:
                part = values[first - start : last - start]
                self.tiles[k][first - span.start : last - span.start] = part

    def _span(self, tile: int) -> range:
        start, stop = (math.ceil(k * TILE_SECONDS * self.fs) for k in (tile, tile + 1))
        return range(start, min(stop, self._length))


class Traces:
    """Each lead of the ECG, and the stages' signals as the detector gives them, block by block.

    Parameters
    ----------
    findings : Findings
    core_fs : float
        The rate of the stages.
    moments : sequence of float
        The seconds whose samples matter most, in falling order.
    """

    def __init__(self, findings: Findings, core_fs: float, moments: Sequence[float]) -> None:
        recording, fs = findings.recording, findings.recording.fs
        leads = np.atleast_2d(recording.signal.T)
        self._core_fs, self._seconds = core_fs, findings.seconds
        count = int(_DETAIL_SAMPLES / (TILE_SECONDS * max(core_fs, len(leads) * fs / 4))) + 1
        self._order = _tile_order(moments, self._seconds, findings.gaps / fs)[:count]
        self.stages: dict[str, Trace] = {}
        buckets = _ECG_BUCKETS // len(leads)
        self.leads = [Trace(fs, self._seconds, buckets, self._order) for _ in leads]
        length = leads.shape[1]
        edges = np.unique(np.r_[0:length:_BLOCK, recording.skipped[:, 0], length]).tolist()
        for trace, signal in zip(self.leads, leads, strict=True):
            for start, stop in itertools.pairwise(edges):
                steps = np.rint(signal[start:stop].clip(-1e6, 1e6) / _ECG_STEP_MV)
                values = np.nan_to_num(steps, nan=MISSING).astype(np.int32)
                trace.add(int(recording.in_file(start)), values)

    def add(self, start: int, signals: Mapping[str, Ints]) -> None:
        """Take each stage's signal from the core's sample `start` on."""
        for name, values in signals.items():
            if name not in self.stages:
                self.stages[name] = Trace(self._core_fs, self._seconds, _STAGE_BUCKETS, self._order)
            self.stages[name].add(start, values)

    def packed(self, shown: Sequence[Trace], budget: int) -> dict[str, Any]:
        """The outlines of these traces, and as many tiles as fit in `budget` characters."""
        outlines = [pack(trace.low, trace.high) for trace in shown]
        budget -= sum(map(len, outlines))
        tiles = {}
        for k in self._order:
            tile = pack(*(trace.tiles[k] for trace in shown))
            if (budget := budget - len(tile) - 16) < 0:
                break
            tiles[k] = tile
        return {
            "tileSeconds": TILE_SECONDS,
            "traces": [
                {
                    "fs": trace.fs,
                    "bucket": trace.bucket,
                    "step": _ECG_STEP_MV if trace in self.leads else 1,
                    "outline": outline,
                }
                for trace, outline in zip(shown, outlines, strict=True)
            ],
            "tiles": tiles,
        }


def pack(*arrays: NDArray[Any]) -> str:
    """Integer arrays as text, which `unpack` in data.js reads.

    Their count, their lengths and their values, as differences, zigzag coded, byte plane by byte
    plane, deflated, in Base64.
    """
    values = np.concatenate(([len(arrays), *map(len, arrays)], *arrays)).astype(np.int32)
    steps = np.diff(values, prepend=np.int32(0))
    planes = (steps << 1 ^ steps >> 31).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()


def _tile_order(moments: Sequence[float], seconds: float, gaps: NDArray[Any]) -> list[int]:
    """The tiles around each moment, then all others but those in gaps, ever more closely spread."""
    count = math.ceil(seconds / TILE_SECONDS)
    around = (int((moment + side) / TILE_SECONDS) for moment in moments for side in (-3, 3))
    ends = np.searchsorted(gaps.ravel(), TILE_SECONDS * np.arange(count + 1), "right")
    filled = np.flatnonzero((ends[:-1] % 2 == 0) | (ends[1:] > ends[:-1])).tolist()
    spread = sorted(filled, key=lambda k: f"{k:032b}"[::-1])
    return [k for k in dict.fromkeys((*around, *spread)) if 0 <= k < count]
