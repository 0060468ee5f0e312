# ruff: noqa: SIM300
"""The routines that keep time, give labels, average the rate and follow the episodes."""

from contextlib import nullcontext

from mamemi.golden.config import rhythm
from mamemi.golden.config.rhythm import HOLD, RhythmConstants

from ..compact.language import Variable
from .assembler import ACC, PORTS, Assembler, Routine
from .memory import HERE, LEARNING, LIMIT, LOUD, SPARE, VALUE, ZERO, Memory

# Each of these holds its bits of the output, negated, so that its sign tells whether it is set.
LABEL, PAUSE, BRADY, TACHY, V_RUN, AF, UNUSABLE = OUTPUTS = tuple(
    Variable(f"is_{name}")
    for name in ("label", "pause", "brady", "tachy", "v_run", "af", "unusable")
)
_ON = {level: -8 << at for at, level in enumerate(OUTPUTS[1:])}
_N, _S, _V, _Q = (-(2 * code + 1) for code in range(4))

STILL = Variable("still")  # ticks since the signal moved
_SINCE, _QUIET, _RESTS = map(Variable, ("since", "quiet", "rests"))
_WAITING, _RUN, _PENDING, _KNOWN = map(Variable, ("waiting", "run", "pending", "known"))
_TOTAL, _OLDEST = map(Variable, ("total", "oldest"))


def wait(p: Assembler, k: RhythmConstants) -> None:
    """Let a tick pass. The accumulator holds the tick that leaves the ring."""
    p.add_size(ACC, ZERO)
    p.store(VALUE)
    with p.if_((STILL >= rhythm.REST) & (STILL <= rhythm.REST)):
        p.rectify(_RESTS, _RESTS + 2 * rhythm.ONE)
    for timer in (_SINCE, _QUIET):
        with p.if_(timer < k.overdue):
            p.store(timer, timer + 1)
    flat = (STILL >= rhythm.FLAT) & (_RESTS < 4 * rhythm.ONE)
    with p.if_(flat | (_SINCE >= rhythm.T_WAVE_OVER) & (VALUE > LOUD)):
        p.store(_QUIET, 0)
    with p.if_(_SINCE >= k.overdue):
        with p.if_(_WAITING < 0):
            p.store(LABEL, _Q)
        for cleared in (_WAITING, PORTS["RATE"], TACHY, V_RUN, _RUN, _PENDING, PAUSE, UNUSABLE):
            p.store(cleared, 0)
        with p.if_(_QUIET >= _SINCE):
            p.store(PAUSE, _ON[PAUSE])
        with p.else_():
            for cleared in (_KNOWN, BRADY, AF):
                p.store(cleared, 0)
            p.store(UNUSABLE, _ON[UNUSABLE])


def label(p: Assembler) -> None:
    """Label the beat before this one. `LIMIT` is left at `_Q` if it is in doubt."""
    best, choice = VALUE, LIMIT
    _hold(p, UNUSABLE, "noise")
    p.store(best, 0)
    p.store(choice, _N)
    for name, code in (("s", _S), ("v", _V), ("q", _Q)):
        with p.if_(Variable(name) > best):
            p.store(best, Variable(name))
            with p.if_(AF >= 0) if code == _S else nullcontext():  # in AF no beat is early
                p.store(choice, code)
    with p.if_(UNUSABLE < 0):
        p.store(choice, _Q)
        p.store(_KNOWN, 0)
    with p.if_(_WAITING < 0):
        p.store(LABEL, choice)
        with p.if_(LEARNING < 0):
            p.store(LABEL, _Q)
    p.store(V_RUN, 0)
    with p.if_((LABEL <= _V) & (LABEL >= _V)):
        p.rectify(_RUN, _RUN + 1)
        with p.if_(_RUN >= rhythm.RUN):
            p.store(V_RUN, _ON[V_RUN])
    with p.else_():
        p.store(_RUN, 0)


def average(p: Assembler, k: RhythmConstants, memory: Memory) -> None:
    """Take in the interval before the beat that `label` has just judged, and start the next."""
    trusted = LIMIT > _Q
    with p.if_(trusted & (_PENDING > 0)):
        with p.if_(_OLDEST < 1):
            p.load(rhythm.AVERAGED - 1)
        p.store(_OLDEST)
        p.point(SPARE, ACC + memory.intervals)
        p.store(_TOTAL, _TOTAL + _PENDING - HERE)
        p.store(HERE, _PENDING)
        p.rectify(_KNOWN, _KNOWN + 1)
    p.store(_PENDING, 0)
    with p.if_(trusted & (PORTS["RR"] > 0) & (_SINCE < k.overdue)):
        p.rectify(_PENDING, _SINCE)
    for cleared in (_SINCE, _QUIET, PAUSE):
        p.store(cleared, 0)
    p.store(_WAITING, -1)
    p.rectify(_RESTS, _RESTS - rhythm.ONE)


def rate(p: Assembler, k: RhythmConstants) -> Routine:
    """Divide a minute by the mean interval, a bit at a time, and compare that with the limits."""
    start, remainder, quotient, divisor = p.begin(), SPARE, VALUE, LIMIT
    with p.if_(_TOTAL <= k.minute):
        p.load(0)
    p.store(divisor, ACC + k.minute + 1)
    p.store(remainder, k.minute)
    p.store(quotient, 1)  # this bit counts the steps
    with p.repeat(while_=quotient < 2048, most=11):
        p.store(quotient, quotient << 1)
        p.store(remainder, remainder << 1)
        with p.if_(remainder >= divisor):
            p.store(remainder)
            p.store(quotient, quotient + 1)
    p.store(quotient, quotient - 2047)
    p.store(quotient, quotient >> 1)
    p.store(PORTS["RATE"])
    for level, limit in ((BRADY, PORTS["BRADY"]), (TACHY, PORTS["TACHY"])):
        with p.if_(level < 0):
            p.load(-(limit >> 4))
        inside = ACC + quotient - limit if level is BRADY else ACC + limit - quotient
        p.store(level, p.choose(inside < 0, _ON[level], 0))
    return p.end(start)


def judge(p: Assembler, rate: Routine) -> None:
    """Run `rate` if enough intervals are known. Otherwise the episodes that need them are over."""
    with p.if_(_KNOWN >= rhythm.AVERAGED):
        p.call(rate)
        _hold(p, AF, "af")
    with p.else_():
        for cleared in (PORTS["RATE"], BRADY, TACHY, AF):
            p.store(cleared, 0)


def _hold(p: Assembler, level: Variable, score: str) -> None:
    """Set a level if its score is not negative, and keep it until that is well under 0."""
    with p.if_(level < 0):
        p.load(HOLD[score])
    p.store(level, p.choose(ACC + Variable(score) >= 0, _ON[level], 0))
