"""The paper's five decision criteria."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .config import Config, PaperConstants
from .jit import Ints, State, jit, registers
from .results import Outputs, Results, outputs


class _Times(NamedTuple):
    qrs_width: int
    refractory: int
    noise_memory: int
    longest: int  # counters saturate here


class Decision:
    """Turns peak heights into beats, each a refractory period after its peak."""

    def __init__(self, config: Config) -> None:
        k = PaperConstants.of(config)
        self._times = _Times(k.qrs_width, k.refractory, k.noise_memory, (1 << config.rr_bits) - 1)
        self._heights = np.full(5, k.first_height, np.int64)  # of the last beats, newest first
        self._state = registers(
            gap=self._times.longest,  # samples since the latest candidate
            candidate=0,  # its height while it is pending
            known=False,  # there has been a beat
            since_beat=0,  # samples since then
            rr=0,  # the latest interval
            total=5 * k.first_height,  # the sum of the five heights
            noise_count=0,  # noise peaks since the latest candidate, up to 2
            noise_max=0,  # the highest of them
        )

    def __call__(self, w: Ints, out: Results) -> dict[str, Ints]:
        """Mark beats and triggers in `out`, which starts blank, and return the threshold."""
        return {"threshold": _decide(w, outputs(out), self._state, self._heights, self._times)}


@jit
def _decide(peaks: Ints, out: Outputs, s: State, heights: NDArray[np.int64], k: _Times) -> Ints:
    thresholds = np.empty_like(peaks)
    for t, w in enumerate(peaks):
        s.gap = min(s.gap + 1, k.longest)
        if s.known:
            s.since_beat = min(s.since_beat + 1, k.longest)

        if s.candidate and s.gap == k.refractory:  # criterion 3
            out.beat[t], out.rr[t], out.amplitude[t] = True, s.since_beat, s.candidate
            for age in range(4, 0, -1):
                heights[age] = heights[age - 1]
            heights[0] = s.candidate
            s.total, s.rr = heights.sum(), s.since_beat
            s.candidate, s.known, s.since_beat = 0, True, 0

        threshold = thresholds[t] = (s.total >> 4) - (s.total >> 8)  # 0.3 of the mean height
        if s.gap > k.noise_memory:
            s.noise_count = s.noise_max = 0

        take = noise = False
        if s.candidate:
            take = w > s.candidate  # criterion 2
            noise = w > 0 and s.gap > k.qrs_width
        elif w > threshold:  # criterion 1
            early = s.gap < (s.rr >> 3) + (s.rr >> 5)  # criterion 4
            ceiling = (s.total >> 3) + (s.total >> 6)
            buried = s.noise_count >= 2 and w < min(s.noise_max + threshold, ceiling)  # criterion 5
            noise = early or buried
            take = out.trigger[t] = not noise

        if take:
            s.candidate, s.gap, s.noise_count, s.noise_max = w, 0, 0, 0
        elif noise:
            s.noise_count, s.noise_max = min(s.noise_count + 1, 2), max(s.noise_max, w)
    return thresholds
