"""The `robust` decision: a threshold made of beat height, background, rhythm and noise."""

from typing import NamedTuple

import numpy as np

from ..config import Config, RobustConstants
from ..config.constants import Floor
from ..floor import follow_floor
from ..jit import Flags, Ints, State, jit, registers
from ..results import Outputs, Results, outputs


class _Constants(NamedTuple):
    qrs_width: int
    refractory: int
    t_wave: int
    noise_memory: int
    silence: int
    lost_after: int
    longest_gap: int
    longest_rr: int
    first_height: int
    floor: Floor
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
            silence=k.silence,
            lost_after=k.lost_after,
            longest_gap=k.longest_gap,
            longest_rr=(1 << config.rr_bits) - 1,
            first_height=k.first_height,
            floor=k.floor,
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
            fresh=True,  # there has been none since reset, or since a long silence
            level=k.first_height,  # the usual height of a beat, leaning to the lower ones
            floor=0,  # no peak up to this is a beat
            floor_rise=k.floor.first_rise,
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

        if w[t] > s.level >> 2 and (s.gap > k.qrs_width or not s.pending):
            s.clutter = min(s.clutter + 1, k.most_clutter)
        noisy = s.clutter >= k.noisy_clutter

        if s.known:
            s.since_beat = min(s.since_beat + 1, k.longest_rr)

        if not s.pending:
            if w[t] > max(thresholds[t], s.floor, k.floor.least):
                _trigger(noisy, s, k)
                out.trigger[t] = s.pending = True
                s.candidate, s.downward, s.gap = w[t], valley[t], 0
            else:
                _restart(s, k)
                if k.t_wave < s.gap < k.noise_memory and k.uses_noise:
                    _follow_noise(w[t], s, k)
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
        s.gap = min(s.gap + 1, k.longest_gap)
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
    if s.fresh:  # in a silence the floor stands in for the level, which has been forgotten
        base += s.floor
    # A fast heart in noise raises the background to its own beats, so that has a limit.
    return int(base + min(busy + (s.noise >> 1), s.level >> 1))


@jit
def _trigger(noisy: bool, s: State, k: _Constants) -> None:
    """A new candidate ends an interval, and shows that the beat before was not a stray one."""
    if not s.fresh:
        follow_floor(s.candidate, not noisy, s, k.floor)
    # Missed beats must not stretch the pace, but in noise false ones shrink it.
    change = (s.gap - s.pace) >> 3
    s.pace += change if noisy else min(change, k.pace_rise)


@jit
def _restart(s: State, k: _Constants) -> None:
    """In a silence, forget the noise, and then the beats. Only the floor is held."""
    if s.gap >= k.noise_memory and k.uses_restart:
        s.noise = 0
    if s.gap >= k.silence and k.uses_restart:
        s.level, s.clutter, s.fresh = k.first_height, 0, True
    if s.gap >= k.lost_after:
        s.lost = True


@jit
def _follow_noise(peak: int, s: State, k: _Constants) -> None:
    """A peak between beats raises the noise. A tall one may be a beat that the noise has hidden."""
    if peak >= s.level >> 1:
        _fade_noise(s, k)
    elif peak > s.noise:
        s.noise += (peak - s.noise) >> k.noise_rise_shift


@jit
def _fade_noise(s: State, k: _Constants) -> None:
    s.noise = max(s.noise - (s.noise >> k.noise_fall_shift) - 1, 0)


@jit
def _to_replace(valley: bool, s: State, k: _Constants) -> int:
    """The height that a peak must pass to take the candidate's place.

    Of two lobes of one QRS complex, the one that points the way of recent beats is favoured, so
    that the mark does not jump between them. The first lobe is favoured too, because the filters
    rebound after it. A lobe that the filters alone have made is half as high as its cause, and
    never keeps the mark from that.
    """
    height: int = s.candidate
    if s.gap > k.qrs_width or valley == s.downward:
        return height
    if s.fresh or not k.uses_polarity:
        return height + (height >> 2)
    usual_way = valley == (s.polarity < 0)
    return height - (height >> 2) if usual_way else 2 * height - (height >> 2)


@jit
def _learn(s: State, k: _Constants) -> None:
    """Take a confirmed beat into the level and the polarity, and let the noise fade."""
    _fade_noise(s, k)
    s.clutter >>= 1
    # The level rises slowly and falls fast, so that an artefact does not hide the beats after it.
    change = s.candidate - s.level
    if s.fresh:
        s.level = s.candidate
    else:
        s.level += change >> (k.level_fall_shift if change < 0 else k.level_rise_shift)
    s.polarity = max(s.polarity - 1, -2) if s.downward else min(s.polarity + 1, 1)
