"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from typing import NamedTuple

import numpy as np

from ..config import Config, RobustConstants
from ..jit import Flags, Ints, State, jit, registers
from ..results import Outputs, Results, outputs


class _Constants(NamedTuple):
    qrs_width: int
    refractory: int
    t_wave: int
    noise_memory: int
    lost_after: int
    longest_rr: int
    first_height: int
    lowest_level: int
    pace_rise: int
    level_shift: int
    noise_shift: int
    uses_polarity: bool
    uses_t_wave: bool
    uses_rhythm: bool
    uses_noise: bool
    uses_restart: bool


class Decision:
    """Turns peak heights into beats, each a refractory period after its peak."""

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._constants = _Constants(
            qrs_width=k.qrs_width,
            refractory=k.refractory,
            t_wave=k.t_wave,
            noise_memory=k.noise_memory,
            lost_after=k.lost_after,
            longest_rr=(1 << config.rr_bits) - 1,
            first_height=k.first_height,
            lowest_level=k.lowest_level,
            pace_rise=k.pace_rise,
            level_shift=k.tuning.level_shift,
            noise_shift=k.tuning.noise_shift,
            uses_polarity=k.uses("polarity"),
            uses_t_wave=k.uses("t_wave"),
            uses_rhythm=k.uses("rhythm"),
            uses_noise=k.uses("noise"),
            uses_restart=k.uses("restart"),
        )
        self._state = registers(
            gap=0,  # samples since the latest candidate
            pending=False,  # it is not yet a beat
            candidate=0,  # its height
            downward=False,  # it is a valley
            known=False,  # there has been a beat
            since_beat=0,  # samples since then
            fresh=True,  # there has been none since reset, or since the signal was lost
            level=k.first_height,  # the usual height of a beat
            polarity=0,  # from -2 to 1, and negative if recent beats were valleys
            pace=k.first_pace,  # the usual RR interval, leaning to the shorter ones
            stray=0,  # the highest peak that follows the candidate's QRS complex
            stray_before=0,  # the same for the beat before
            noise=0,  # the average change of the stray: P and T waves repeat, and noise does not
            calm=False,  # the stray hardly changed at the latest beat
            threshold=0,
            lost=False,
        )

    def __call__(self, w: Ints, valley: Flags, background: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the threshold that each peak had to pass."""
        state, constants = self._state, self._constants
        return {"threshold": _decide(w, valley, background, outputs(out), state, constants)}


@jit
def _decide(
    w: Ints, valley: Flags, background: Ints, out: Outputs, s: State, k: _Constants
) -> Ints:
    thresholds = np.empty_like(w)
    for t in range(len(w)):
        # The threshold lags a sample, so that hardware has a clock to work it out.
        thresholds[t], s.threshold = s.threshold, _threshold(background[t], s, k)

        if s.known:
            s.since_beat = min(s.since_beat + 1, k.longest_rr)
        if s.gap == k.noise_memory and k.uses_restart:
            s.noise = 0
        if s.gap == k.lost_after:
            s.lost = True
            if k.uses_restart:
                s.level, s.fresh = k.first_height, True

        if not s.pending:
            s.level = max(s.level, k.lowest_level)
            if w[t] > thresholds[t] and s.gap > k.qrs_width:
                out.trigger[t] = s.pending = True
                s.pace += min((s.gap - s.pace) >> 3, k.pace_rise)
                s.candidate, s.downward, s.gap = w[t], valley[t], 0
        elif s.gap < k.refractory:
            # Hardware needs the last sample to compare this stray with the one before.
            if k.qrs_width < s.gap < k.refractory - 1:
                s.stray = max(s.stray, w[t])
            if w[t] > _to_replace(valley[t], s, k):
                s.candidate, s.downward, s.gap = w[t], valley[t], 0
        else:
            out.beat[t], out.rr[t], out.amplitude[t] = True, s.since_beat, s.candidate
            out.noisy[t] = s.noise > s.level >> 3
            _learn(s, k)
            s.pending = s.fresh = s.lost = False
            s.known, s.since_beat = True, 0

        out.lost[t] = s.lost
        s.gap = min(s.gap + 1, k.lost_after)
    return thresholds


@jit
def _threshold(background: int, s: State, k: _Constants) -> int:
    """The sooner a peak comes after a beat, the higher it must be."""
    waited = 0 if s.pending else s.gap
    timely_after = s.pace - (s.pace >> 3)
    early_until = timely_after - (timely_after >> 2)
    if not k.uses_rhythm:
        timely_after = early_until = k.t_wave

    base: int = background >> 3
    if waited <= min(early_until, k.t_wave) and k.uses_t_wave:  # a tall beat has a tall T wave
        return int(base + (s.level >> 2) + (s.candidate >> 2) + s.noise)
    if waited <= early_until:
        return int(base + (s.level >> 2) + s.noise)
    if waited <= timely_after:
        return int(base + (s.level >> 3) + s.noise)
    # A fast heart in noise raises the background to its own beats, so half a beat is enough.
    return int(min(base + (s.level >> 3) + (s.noise >> 1), s.level >> 1))


@jit
def _to_replace(valley: bool, s: State, k: _Constants) -> int:
    """The height that a peak must pass to take the candidate's place.

    Of two lobes of one QRS complex, the one that points the way of recent beats is favoured, so
    that the mark does not jump between them. The first lobe is favoured too, because the filters
    rebound after it.
    """
    height: int = s.candidate
    if s.gap > k.qrs_width or valley == s.downward:
        return height
    if s.fresh or not k.uses_polarity:
        return height + (height >> 2)
    usual_way = valley == (s.polarity < 0)
    return height - (height >> 2) if usual_way else 2 * height


@jit
def _learn(s: State, k: _Constants) -> None:
    """Take a confirmed beat into the noise, the level and the polarity."""
    swing = abs(s.stray - s.stray_before)
    was_calm, s.calm = s.calm, swing <= s.level >> 5
    if was_calm and s.calm:
        s.noise = 0
    elif k.uses_noise:
        s.noise += (swing - s.noise) >> k.noise_shift
    s.stray_before, s.stray = s.stray, 0

    if s.fresh:
        s.level = s.candidate
    else:
        s.level += (s.candidate - s.level) >> k.level_shift
    s.polarity = max(s.polarity - 1, -2) if s.downward else min(s.polarity + 1, 1)
