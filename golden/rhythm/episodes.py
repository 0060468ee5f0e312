"""From scores and time to labels, the averaged rate, and a level for each kind of episode."""

from typing import NamedTuple

import numpy as np

from ..config.rhythm import (
    AVERAGED,
    FLAT,
    HOLD,
    ONE,
    REST,
    RHYTHM_FIELDS,
    RUN,
    T_WAVE_OVER,
    TOP,
    N,
    Q,
    RhythmConstants,
    S,
    V,
)
from ..jit import Ints, State, jit, registers
from .measures import Measured
from .ticks import Ticked

_AF_HOLD, _NOISE_HOLD, _FIELDS = HOLD["af"], HOLD["noise"], len(RHYTHM_FIELDS)


class _Limits(NamedTuple):
    overdue: int
    minute: int
    brady: int
    tachy: int


class Episodes:
    """Labels a beat when the next one comes or is overdue, and keeps the state of each episode."""

    def __init__(self, k: RhythmConstants) -> None:
        self._k = k
        self._intervals = np.zeros(AVERAGED, np.int32)
        self._state = registers(
            **dict.fromkeys(("labelled", "label", "rate"), 0),
            **dict.fromkeys(("pause", "brady", "tachy", "af", "unusable"), 0),
            run=0,  # V labels in a row
            waiting=0,  # the latest beat has no label yet
            pending=0,  # the interval before that beat, or 0 if it is not to be averaged
            known=0,  # intervals averaged since the signal was last unusable
            loud=0,
            since=0,  # ticks since the latest beat
            quiet=0,  # ticks with no beat, nothing loud and no flat line
            still=0,  # ticks since the signal moved
            rests=0,  # rises by two steps each time the signal stands still, and falls at a beat
        )

    def __call__(
        self,
        ticks: Ticked,
        beats: Ints,
        rr: Ints,
        measured: Measured,
        scores: Ints,
        limits: tuple[int, int],
    ) -> tuple[Ints, Ints]:
        """Return the samples at which the output may change, and a row of its fields for each.

        The first is sample 0. `beats` are the samples that report one.
        """
        k = _Limits(self._k.overdue, self._k.minute, *limits)
        return _episodes(ticks, beats, rr, measured, scores, self._intervals, self._state, k)


@jit
def _episodes(
    ticks: Ticked,
    beats: Ints,
    rr: Ints,
    measured: Measured,
    scores: Ints,
    intervals: Ints,
    s: State,
    k: _Limits,
) -> tuple[Ints, Ints]:
    line, moved, count = ticks
    samples, rows = np.empty(len(count), np.int32), np.empty((len(count), _FIELDS), np.int32)
    tick = beat = changes = 0
    for t in range(len(count)):
        changed = t == 0 or s.labelled
        s.labelled = s.label = 0
        while tick < count[t]:
            # The tick that leaves the line is a little older than the result of this sample.
            changed |= _tick(line[tick], moved[tick], s, k)
            tick += 1
        if beat < len(beats) and beats[beat] == t:
            _beat(rr[beat], scores[beat], measured.learning[beat], intervals, s, k)
            s.loud, beat, changed = measured.loud[beat], beat + 1, True
        if changed:
            levels = s.pause, s.brady, s.tachy, int(s.run == RUN), s.af, s.unusable
            samples[changes], rows[changes] = t, (s.labelled, s.label, s.rate) + levels  # noqa: RUF005
            changes += 1
    return samples[:changes], rows[:changes]


@jit
def _tick(tick: int, moved: bool, s: State, k: _Limits) -> bool:
    """Let time pass, and tell whether a beat is overdue."""
    s.still = 0 if moved else min(s.still + 1, TOP)
    s.rests = min(s.rests + 2 * ONE * (s.still == REST), TOP)
    s.since, s.quiet = min(s.since + 1, k.overdue), min(s.quiet + 1, k.overdue)
    flat = s.still >= FLAT and s.rests < 4 * ONE
    if flat or (s.since >= T_WAVE_OVER and abs(tick) > s.loud):
        s.quiet = 0
    if s.since < k.overdue:
        return False
    if s.waiting:
        s.labelled, s.label, s.waiting = 1, Q, 0
    s.rate = s.tachy = s.run = s.pending = 0
    s.pause, s.unusable = s.quiet == k.overdue, s.quiet < k.overdue
    if s.unusable:
        s.known = s.brady = s.af = 0
    return True


@jit
def _beat(rr: int, scores: Ints, learning: bool, intervals: Ints, s: State, k: _Limits) -> None:
    """Label the beat before this one, and average the interval before that."""
    s_score, v_score, q_score, af_score, noise_score = scores
    s.unusable = noise_score >= -_NOISE_HOLD * s.unusable
    label, best = N, 0
    for other, score in ((S, s_score), (V, v_score), (Q, q_score)):
        if score > best:
            label, best = other, score
    doubted = label == Q or s.unusable
    if s.waiting:
        # In fibrillation no beat is early, because none is due.
        s.labelled, s.label = 1, Q if doubted or learning else N if label == S and s.af else label
    s.run = min(s.run + 1, RUN) if s.label == V else 0

    if s.unusable:
        s.known = 0
    if s.pending and not doubted:
        intervals[1:], intervals[0] = intervals[:-1].copy(), s.pending
        s.known = min(s.known + 1, AVERAGED)
    s.pending = min(s.since, TOP) if rr and not doubted and s.since < k.overdue else 0
    s.waiting, s.since, s.quiet, s.pause = 1, 0, 0, 0
    s.rests = max(s.rests - ONE, 0)

    if s.known < AVERAGED:
        s.rate = s.brady = s.tachy = s.af = 0
        return
    s.rate = (k.minute << 11) // max(intervals.sum(), k.minute + 1) + 1 >> 1
    s.brady = s.rate < k.brady + s.brady * (k.brady >> 4)
    s.tachy = s.rate > k.tachy - s.tachy * (k.tachy >> 4)
    s.af = af_score >= -_AF_HOLD * s.af
