"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from typing import NamedTuple

import numpy as np

from ..config import Config, RobustConstants
from ..jit import Ints, State, jit, registers
from ..results import Outputs, Results, outputs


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
    """Turns peak heights into beats, each a refractory period after its peak."""

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._constants = _Constants(
            k.qrs_width,
            k.refractory,
            k.lost_after,
            (1 << config.rr_bits) - 1,
            k.first_height,
            k.longest_pace,
            *k.pace_steps,
            *(k.uses(rule) for rule in ("rhythm", "noise", "restart")),
        )
        self._state = registers(
            gap=0,  # samples since the latest candidate
            candidate=0,  # its height while it is pending
            known=False,  # there has been a beat
            since_beat=0,  # samples since then
            level=k.first_height,  # the usual height of a beat
            fresh=True,  # `level` is only a guess
            pace=k.first_pace,  # the usual RR interval
            slower=False,  # the latest interval was longer, so `pace` rises at the next candidate
            stray=0,  # the highest peak near the candidate that is outside its QRS complex
            stray_before=0,  # the same for the beat before
            swing=0,  # their difference: the ECG's own waves repeat, and noise does not
            calm=False,  # the beat before had next to no swing
            noise=0,  # the average swing
            excess=0,  # what `noise` has over a sixteenth of `level`
            threshold=0,
            lost=False,
        )

    def __call__(self, w: Ints, background: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the threshold that each peak had to pass."""
        return {"threshold": _decide(w, background, outputs(out), self._state, self._constants)}


@jit
def _decide(peaks: Ints, background: Ints, out: Outputs, s: State, k: _Constants) -> Ints:
    thresholds = np.empty_like(peaks)
    for t, w in enumerate(peaks):
        # `threshold` and `excess` each lag a sample, so that hardware has a clock for each.
        thresholds[t] = s.threshold
        tall = w > s.threshold
        s.threshold = _threshold(background[t], s, k)
        s.excess = max(s.noise - (s.level >> 4), 0)

        if s.known:
            s.since_beat = min(s.since_beat + 1, k.longest)
        if s.gap == k.lost_after:
            s.lost = True
            if k.restart:
                s.level, s.fresh, s.noise = k.first_height, True, 0
        if not s.candidate:  # without a floor, false beats would pull it down into the noise
            s.level = max(s.level, k.first_height >> 1)

        if s.candidate and s.gap == k.refractory:
            out.beat[t], out.rr[t], out.amplitude[t] = True, s.since_beat, s.candidate
            out.noisy[t] = s.noise > s.level >> 3
            _learn(s, k)
        elif s.candidate:
            _watch(w, s, k)
        elif tall and s.gap > k.qrs_width:
            s.pace += k.pace_up if s.slower else -k.pace_down
            s.candidate, s.gap, out.trigger[t] = w, 0, True

        out.lost[t] = s.lost
        s.gap = min(s.gap + 1, k.lost_after)
    return thresholds


@jit
def _threshold(background: int, s: State, k: _Constants) -> int:
    """An early peak needs a little more than a timely one, and in noise much more."""
    waited = (0 if s.candidate else s.gap) if k.rhythm else k.lost_after
    if waited <= (s.pace >> 1) + (s.pace >> 3) + (s.pace >> 4):
        return int(((background + s.level) >> 2) + (s.excess << 3))
    timely = waited > s.pace - (s.pace >> 3)
    return int(((background + (s.level >> 1)) >> 2) + (s.excess >> 2 if timely else s.excess))


@jit
def _watch(w: int, s: State, k: _Constants) -> None:
    """Note a peak that follows the candidate, and let a higher one replace it."""
    s.swing = abs(s.stray - s.stray_before)
    if s.fresh:
        s.level = s.candidate
    margin = s.candidate >> 2  # or the filter's rebound would often displace the R peak
    if s.gap > k.qrs_width:
        s.stray, margin = max(s.stray, min(w, s.candidate)), 0
    if w > s.candidate + margin:
        s.candidate, s.gap = w, 0


@jit
def _learn(s: State, k: _Constants) -> None:
    """Take a confirmed beat into the rhythm, the noise and the level."""
    s.slower = s.pace < min(s.since_beat, k.longest_pace)
    was_calm, s.calm = s.calm, s.swing <= s.level >> 5
    if k.noise:
        s.noise = 0 if s.calm and was_calm else s.noise + ((s.swing - s.noise) >> 3)
    # Quicker to fall than to rise: artefacts are higher than beats, not lower.
    change = s.candidate - s.level
    s.level += change >> (3 if change > 0 else 2)
    s.stray_before, s.stray = s.stray, 0
    s.candidate, s.known, s.since_beat, s.fresh, s.lost = 0, True, 0, False, False
