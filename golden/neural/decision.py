"""From the network's scores, one for each 32 ms, to beats that are right to the sample."""

from typing import NamedTuple

import numpy as np

from ..config import Config, NeuralConstants
from ..config.constants import Floor
from ..config.neural import DOUBT_FRAMES, EPOCH_FRAMES, RHYTHM, RHYTHM_FRAMES, RIVALS, Rhythm
from ..floor import follow_floor
from ..jit import Flags, Ints, State, jit, registers
from ..results import Outputs, Results, outputs
from .history import History


class _Constants(NamedTuple):
    threshold: int
    doubt: int
    rhythm: Rhythm
    lowest_height: int
    floor: Floor
    slope_span: int
    reach: int
    refractory: int
    forgotten: int
    silence: int
    lost_after: int
    longest: int


class Decision:
    """A frame whose score beats the few before it is a candidate, and replaces any other.

    When a candidate has stood for `reach` samples, its R peak is looked for in the smoothed signal.
    When that peak is `Config.latency` old, it is reported if its score is over the threshold,
    and its steepest slope over the floor. The network goes by shape, and takes P waves for small
    beats once the tall ones have stopped. It is the floor that remembers how tall those were.
    """

    def __init__(self, config: Config, delay: int = 1) -> None:
        k = NeuralConstants.of(config)
        self._constants = _Constants(
            k.weights.threshold,
            k.weights.doubt,
            RHYTHM,
            k.lowest_height,
            k.floor,
            k.windows[1],
            k.reach,
            k.refractory,
            k.forgotten,
            k.silence,
            k.lost_after,
            (1 << config.rr_bits) - 1,
        )
        self._scores = History(delay + RIVALS)  # the network takes a frame to work out a score
        self._smooth = History(k.centre + 2 * k.reach)
        self._state = registers(
            score=0,  # the latest to arrive
            candidate=0,  # its score
            search=0,  # samples until its R peak is known, plus 1; 0 if there is none
            wait=0,  # samples until that peak is due to be reported, plus 1; 0 if there is none
            height=0,  # of that peak
            size=0,  # of the complex, peak to peak
            steepest=0,  # slope since the start of its window
            floor=0,
            floor_rise=k.floor.first_rise,
            doubtful=0,  # frames for which beats are still marked noisy
            frames=0,
            lean=0,  # the votes for the valley, in this epoch and the last
            new_lean=0,  # the same in this epoch alone
            waited=0,  # the time since the latest beat, in which a frame counts `Rhythm.frame`
            pace=0,  # the usual such time, leaning to the shorter ones
            since=0,  # samples since the latest beat, or since reset
            seen=0,  # there has been a beat
        )

    def __call__(self, scores: Ints, ends: Ints, smooth: Ints, out: Results) -> tuple[Ints, Ints]:
        """Fill `out`, and return for each sample the latest score and the threshold.

        `ends` are the samples that complete a frame. Each brings the score of the frame before.
        """
        line, count = self._scores(scores), len(scores)
        arrived = line[RIVALS : RIVALS + count]
        rivals = np.max([line[age : age + count] for age in range(RIVALS)], axis=0)
        complete = np.zeros(len(smooth), np.bool_)
        complete[ends] = True
        signal = self._smooth(smooth)
        return _decide(
            complete, arrived, rivals, signal, outputs(out), self._state, self._constants
        )


@jit
def _decide(
    complete: Flags, scores: Ints, rivals: Ints, signal: Ints, out: Outputs, s: State, k: _Constants
) -> tuple[Ints, Ints]:
    latest, thresholds = np.empty((2, len(complete)), np.int32)
    frame = 0
    for t in range(len(complete)):
        if complete[t]:
            _age(s, k)
            s.score = scores[frame]
            if s.score > max(rivals[frame], k.threshold - k.doubt):
                s.candidate, s.search, s.wait, s.steepest = s.score, k.reach + 1, 0, 0
            frame += 1
        latest[t], thresholds[t] = s.score, _threshold(s, k)

        slope = signal[t + k.reach + k.slope_span] - signal[t + k.reach]
        s.steepest = max(s.steepest, abs(slope))
        if s.search == 1:
            if s.candidate <= k.threshold + k.doubt:
                s.doubtful = DOUBT_FRAMES
            s.wait = _r_peak(signal[t : t + 2 * k.reach], s) + 1
        possible = s.wait == 1 and s.since >= k.refractory and _is_large_enough(s, k)
        if possible and s.candidate > thresholds[t]:
            out.beat[t], out.amplitude[t], out.noisy[t] = True, s.height, s.doubtful > 0
            out.rr[t] = s.since if s.seen else 0
            s.pace += min((s.waited - s.pace) >> 1, k.rhythm.frame)
            follow_floor(s.steepest, s.doubtful == 0, s, k.floor)
            s.waited, s.since, s.seen = 0, 0, 1
        out.lost[t] = s.since >= k.lost_after
        s.search, s.wait = max(s.search - 1, 0), max(s.wait - 1, 0)
        s.since = min(s.since + 1, k.longest)
    return latest, thresholds


@jit
def _is_large_enough(s: State, k: _Constants) -> bool:
    """Once the network has forgotten the last beat, one that it doubts must be twice as steep."""
    floor = 2 * s.floor if s.doubtful and s.since >= k.forgotten else s.floor
    return bool(s.height >= k.lowest_height and s.steepest > floor and s.size > k.floor.least)


@jit
def _threshold(s: State, k: _Constants) -> int:
    """Where the network is in doubt, the rhythm decides: the earlier a beat, the more it needs.

    After reset or a silence no beat is due, and a T wave or a P wave is the likelier guess.
    """
    if not s.seen or s.since >= k.silence:
        return int(k.threshold + (k.doubt >> 1))
    early = min(max(s.pace - k.rhythm.slack - s.waited, 0), 2 * k.doubt)
    return int(k.threshold - k.doubt + early)


@jit
def _age(s: State, k: _Constants) -> None:
    """Let a frame's time pass. The lean and the rhythm are begun afresh now and then."""
    s.doubtful = max(s.doubtful - 1, 0)
    s.waited = min(s.waited + k.rhythm.frame, k.rhythm.longest)
    if s.frames % RHYTHM_FRAMES == 0:
        s.waited = s.pace = k.rhythm.first_pace
    if s.frames % EPOCH_FRAMES == 0:
        s.lean, s.new_lean = s.new_lean, 0
    s.frames += 1


@jit
def _r_peak(window: Ints, s: State) -> int:
    """The place of the window's peak or of its valley. Its height goes to `s.height`.

    Like beats must be marked on the same lobe, or their intervals would jump. So each candidate
    votes for its larger lobe, the peak counting double, and the winner of late is taken unless the
    other lobe is four times as large.
    """
    highest, lowest, half = 0, 0, len(window) // 2
    for step in range(half):
        for at in (step, half + step):  # both halves at once, which settles ties as the RTL does
            highest = at if window[at] > window[highest] else highest
            lowest = at if window[at] < window[lowest] else lowest
    base = window[0] + (window[-1] - window[0] >> 1)
    up, down = window[highest] - base, base - window[lowest]
    vote = 1 if down > up else -2
    s.lean, s.new_lean = s.lean + vote, s.new_lean + vote
    valley = down >= up >> 2 if s.lean > 0 else up < down >> 2
    s.height, s.size = down if valley else up, up + down
    return lowest if valley else highest
