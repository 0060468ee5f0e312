"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import Ints, jit
from ..config import Config
from ..results import Results
from ._lulls import lull_below, lull_unmarked, mark_peaks

Flags = NDArray[np.bool_]

_STATE = [
    "gap",  # samples since the latest candidate
    "candidate",  # its height while it is pending, else 0
    "since_beat",  # 1 at a beat, and 0 before the first
    "level",  # the usual height of a beat
    "fresh",  # `level` is only a guess
    "pace",  # the usual RR interval
    "slower",  # the latest interval was longer, so `pace` rises at the next candidate
    "stray",  # the highest peak near the candidate that is outside its QRS complex
    "stray_before",  # the same for the beat before
    "swing",  # their difference: the ECG's own waves repeat, and noise does not
    "calm",  # the beat before had next to no swing
    "noise",  # the average swing
    "excess",  # what `noise` has over a sixteenth of `level`
    "threshold",
    "lost",
]


class _Constants(NamedTuple):
    qrs_width: int
    refractory: int
    lost_after: int
    longest: int
    first_height: int
    longest_pace: int
    pace_up: int
    pace_down: int
    rhythm: bool
    noise: bool
    restart: bool


class Decision:
    """Turns peak heights into beats, each `config.refractory` samples after its peak."""

    def __init__(self, config: Config) -> None:
        # As a plain tuple, whose type Numba recognises far sooner at each call.
        self._constants = (
            config.qrs_width,
            config.refractory,
            config.lost_after,
            (1 << config.rr_bits) - 1,
            config.first_height,
            config.longest_pace,
            *config.pace_steps,
            *(config.uses(rule) for rule in ("rhythm", "noise", "restart")),
        )
        first = {"level": config.first_height, "fresh": 1, "pace": config.first_pace}
        self._state = np.array([first.get(name, 0) for name in _STATE], np.int64)

    def __call__(
        self, w: Ints, background: Ints, out: Results, *, trace: bool = True
    ) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the threshold that each peak had to pass.

        Without `trace` no threshold is returned, and uneventful samples are passed over.
        """
        fields = out.beat, out.rr, out.amplitude, out.trigger, out.noisy, out.lost
        thresholds = _decide(w, background, *fields, self._state, self._constants, trace)
        return {"threshold": thresholds} if trace else {}


@jit
def _threshold(gap: int, pace: int, level: int, background: int, excess: int) -> int:
    """An early peak needs a little more than a timely one, and in noise much more."""
    if gap <= (pace >> 1) + (pace >> 3) + (pace >> 4):
        return ((background + level) >> 2) + (excess << 3)
    timely = gap > pace - (pace >> 3)
    return ((background + (level >> 1)) >> 2) + (excess >> 2 if timely else excess)


@jit
def _decide(
    peaks: Ints,
    background: Ints,
    beats: Flags,
    rrs: Ints,
    amplitudes: Ints,
    triggers: Flags,
    noisy: Flags,
    losts: Flags,
    state: NDArray[Any],
    constants: tuple[Any, ...],
    trace: bool,
) -> Ints:
    k = _Constants(*constants)
    gap, candidate, since_beat, level, fresh, pace, slower, stray = state[:8]
    stray_before, swing, calm, noise, excess, threshold, lost = state[8:]
    thresholds, marks = np.empty_like(peaks), mark_peaks(peaks, background)
    t = 0
    while t < len(peaks):
        w = peaks[t]
        # `threshold` and `excess` each lag a sample, so that hardware has a clock for each.
        thresholds[t] = threshold
        tall = w > threshold
        waited = (0 if candidate else gap) if k.rhythm else k.lost_after
        threshold = _threshold(waited, pace, level, background[t], excess)
        excess = max(noise - (level >> 4), 0)

        if since_beat:
            since_beat = min(since_beat + 1, k.longest + 1)
        if gap == k.lost_after:
            lost = 1
            if k.restart:
                level, fresh, noise = k.first_height, 1, 0

        if not candidate:  # without a floor, false beats would pull it down into the noise
            level = max(level, k.first_height >> 1)

        if candidate and gap == k.refractory:
            rr = max(since_beat - 1, 0)
            beats[t], rrs[t], amplitudes[t] = True, rr, candidate
            slower = pace < min(rr, k.longest_pace)
            noisy[t] = noise > (level >> 3)
            was_calm, calm = calm, swing <= level >> 5
            if k.noise:
                noise = 0 if calm and was_calm else noise + ((swing - noise) >> 3)
            # Quicker to fall than to rise: artefacts are higher than beats, not lower.
            change = candidate - level
            level += change >> (3 if change > 0 else 2)
            stray_before, stray = stray, 0
            candidate, since_beat, fresh, lost = 0, 1, 0, 0
        elif candidate:
            swing = abs(stray - stray_before)
            if fresh:
                level = candidate
            margin = candidate >> 2  # or the filter's rebound would often displace the R peak
            if gap > k.qrs_width:
                stray, margin = max(stray, min(w, candidate)), 0
            if w > candidate + margin:
                candidate, gap = w, 0
        elif tall and gap > k.qrs_width:
            pace += k.pace_up if slower else -k.pace_down
            candidate, gap, triggers[t] = w, 0, True

        losts[t] = lost
        gap, t = min(gap + 1, k.lost_after), t + 1

        # Only for speed: go to the sample before the next at which anything may happen. What lags
        # needs two samples to settle, before a beat and after it.
        count = 0
        if candidate and gap <= k.qrs_width:
            count = lull_below(peaks, t, k.qrs_width - gap, candidate)
        elif candidate:
            count = lull_below(peaks, t, k.refractory - 2 - gap, stray)
        elif gap > k.refractory + 2:
            count = lull_unmarked(marks, t, min(k.lost_after - gap, len(peaks) - t - 1))
        if count > 0 and not (trace or lost):
            t, gap, since_beat = t + count, gap + count, since_beat and since_beat + count
            threshold = peaks[t]  # which is known not to pass
    state[:8] = gap, candidate, since_beat, level, fresh, pace, slower, stray
    state[8:] = stray_before, swing, calm, noise, excess, threshold, lost
    return thresholds
