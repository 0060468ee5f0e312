"""The paper's five decision criteria."""

import numpy as np
from numpy.typing import NDArray

from ._jit import Ints, State, jit
from .config import Config
from .results import Results


class Decision:
    """Turns peak heights into beats, each `config.refractory` samples after its peak."""

    def __init__(self, config: Config) -> None:
        longest = (1 << config.rr_bits) - 1
        self._times = config.qrs_width, config.refractory, config.noise_memory, longest
        self._heights = np.full(5, config.first_height, np.int64)
        self._state = np.array([longest, 0, 0, 0, 0, 0], np.int64)

    def __call__(self, w: Ints, out: Results) -> dict[str, Ints]:
        """Mark beats and triggers in `out`, which starts blank, and return the threshold."""
        fields = out.beat, out.rr, out.amplitude, out.trigger
        return {"threshold": _decide(w, *fields, self._state, self._heights, *self._times)}


@jit
def _decide(
    peaks: Ints,
    beats: NDArray[np.bool_],
    rrs: Ints,
    amplitudes: Ints,
    triggers: NDArray[np.bool_],
    state: State,
    heights: State,
    qrs_width: int,
    refractory: int,
    noise_memory: int,
    longest: int,
) -> Ints:
    # `candidate` is a height, 0 when none is pending; `since_beat` is 1 at a beat, and 0 before
    # the first.
    gap, candidate, since_beat, rr, noise_count, noise_max = state
    total = heights.sum()
    thresholds = np.empty_like(peaks)
    for t in range(len(peaks)):
        w = peaks[t]
        gap = min(gap + 1, longest)
        if since_beat:
            since_beat = min(since_beat + 1, longest + 1)

        if candidate and gap == refractory:  # criterion 3
            total += candidate - heights[4]
            for i in range(4, 0, -1):
                heights[i] = heights[i - 1]
            heights[0] = candidate
            rr = max(since_beat - 1, 0)
            beats[t], rrs[t], amplitudes[t] = True, rr, candidate
            candidate, since_beat = 0, 1

        threshold = thresholds[t] = (total >> 4) - (total >> 8)
        if gap > noise_memory:
            noise_count = noise_max = 0

        if candidate:
            take = w > candidate  # criterion 2
            noise = w > 0 and gap > qrs_width
        elif w > threshold:  # criterion 1
            early = gap < (rr >> 3) + (rr >> 5)  # criterion 4
            buried = (  # criterion 5
                noise_count >= 2 and w < noise_max + threshold and w < (total >> 3) + (total >> 6)
            )
            noise = early or buried
            take = triggers[t] = not noise
        else:
            continue

        if take:
            candidate, gap, noise_count, noise_max = w, 0, 0, 0
        elif noise:
            noise_count, noise_max = min(noise_count + 1, 2), max(noise_max, w)
    state[:] = gap, candidate, since_beat, rr, noise_count, noise_max
    return thresholds
