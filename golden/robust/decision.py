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
    level_rise_shift: int
    level_fall_shift: int
    noise_rise_shift: int
    noise_fall_shift: int
    most_clutter: int
    noisy_clutter: int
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
            level_rise_shift=k.tuning.level_rise_shift,
            level_fall_shift=k.tuning.level_fall_shift,
            noise_rise_shift=k.tuning.noise_rise_shift,
            noise_fall_shift=k.tuning.noise_fall_shift,
            most_clutter=k.most_clutter,
            noisy_clutter=k.noisy_clutter,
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
            level=k.first_height,  # the usual height of a beat, leaning to the lower ones
            polarity=0,  # from -2 to 1, and negative if recent beats were valleys
            pace=k.first_pace,  # the usual RR interval, leaning to the shorter ones
            noise=0,  # the usual height of the higher peaks between beats
            clutter=0,  # a count of tall peaks, which each beat halves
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

        if s.gap > k.qrs_width and w[t] > s.level >> 2:
            s.clutter = min(s.clutter + 1, k.most_clutter)
        noisy = s.clutter >= k.noisy_clutter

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
                # Missed beats must not stretch the pace, but in noise false ones shrink it.
                change = (s.gap - s.pace) >> 3
                s.pace += change if noisy else min(change, k.pace_rise)
                s.candidate, s.downward, s.gap = w[t], valley[t], 0
            elif _is_noise(w[t], s, k):
                s.noise += (w[t] - s.noise) >> k.noise_rise_shift
        elif s.gap < k.refractory:
            if w[t] > _to_replace(valley[t], s, k):
                s.candidate, s.downward, s.gap = w[t], valley[t], 0
        else:
            out.beat[t], out.rr[t], out.amplitude[t] = True, s.since_beat, s.candidate
            out.noisy[t] = noisy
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
    early_until = (s.pace >> 1) + (s.pace >> 3)
    if not k.uses_rhythm:
        timely_after = early_until = k.t_wave

    base, busy = s.level >> 3, background >> 3
    if waited <= min(early_until, k.t_wave) and k.uses_t_wave:  # a tall beat has a tall T wave
        return int(base + busy + s.noise + (s.candidate >> 2))
    if waited <= early_until:
        return int(base + busy + s.noise + base)
    if waited <= timely_after:
        return int(base + busy + s.noise)
    # A fast heart in noise raises the background to its own beats, so that has a limit.
    return int(base + min(busy + (s.noise >> 1), s.level >> 1))


@jit
def _is_noise(peak: int, s: State, k: _Constants) -> bool:
    """Whether a peak that is no candidate raises the noise. A tall one may be a missed beat."""
    between_beats = k.t_wave < s.gap < k.noise_memory
    return bool(s.noise < peak < s.level >> 1 and between_beats and k.uses_noise)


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
    """Take a confirmed beat into the level and the polarity, and let the noise fade."""
    # A beat that hardly clears the noise shows that it is out of date, and may be hiding others.
    s.noise += -s.noise >> (1 if s.noise > s.candidate >> 1 else k.noise_fall_shift)
    s.clutter >>= 1
    # The level rises slowly and falls fast, so that an artefact does not hide the beats after it.
    change = s.candidate - s.level
    if s.fresh:
        s.level = s.candidate
    else:
        s.level += change >> (k.level_fall_shift if change < 0 else k.level_rise_shift)
    s.polarity = max(s.polarity - 1, -2) if s.downward else min(s.polarity + 1, 1)
