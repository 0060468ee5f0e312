"""The unit's whole program."""

import math
from collections.abc import Callable

from mamemi.golden.config import Config
from mamemi.golden.config.rhythm import TOP, Network, RhythmConstants, built_in_network

from ..compact.language import Value, Variable
from . import episodes
from .assembler import ACC, PORTS, Assembled, Assembler, Routine
from .isa import RAM_WORDS
from .measures import Measures, scores
from .memory import CURSOR, HEAD, HERE, SPARE, VALUE, Memory, next_tick

_SMOOTH, _LAST_SMOOTH, _BASELINE, _PHASE = map(Variable, ("smooth", "was", "baseline", "phase"))


def assemble(
    config: Config,
    network: Network | None = None,
    *,
    assembler: Callable[[int], Assembler] = Assembler,
) -> Assembled:
    """The program for the unit behind a detector with this `Config`.

    It clears the RAM. Then, for ever, it takes a sample, reads the result, and offers its output.
    The C export gives an `assembler` of its own.
    """
    k = RhythmConstants(config)
    memory = Memory(k)
    p = assembler(memory.variables)
    p.address(CURSOR)  # at address 0, so that it is the last word to be cleared
    ring = next_tick(p, memory)
    tick, beat = _tick(p, k, ring), _beat(p, k, memory, ring, network or built_in_network())

    start = p.begin()
    p.store(CURSOR, RAM_WORDS)
    with p.repeat(while_=CURSOR > 0, most=RAM_WORDS):
        p.point(CURSOR, CURSOR - 1)
        p.store(HERE, 0)
    startup, p.clocks = p.clocks, 0
    with p.repeat(while_=None):
        p.store(VALUE, PORTS["SAMPLE"] - _SMOOTH)
        p.store(_SMOOTH, _SMOOTH + (VALUE >> k.smooth_shift))
        p.store(episodes.LABEL, 0)
        p.store(_PHASE, _PHASE - k.tick_step)
        with (
            p.if_(_PHASE < 0),
            p.repeat(while_=_PHASE < 0, most=math.ceil(k.tick_step / k.tick_period)),
        ):
            p.call(tick)
        with p.if_(PORTS["BEAT"] > 0):
            p.call(beat)
        output: Value = 0
        for field in episodes.OUTPUTS:
            output -= field
        p.store(PORTS["OFFER"], output)
    return Assembled(tuple(p.words), start, startup + 1, p.clocks)


def _tick(p: Assembler, k: RhythmConstants, ring: Routine) -> Routine:
    """Put the next tick in the place of the oldest."""
    start, half = p.begin(), (TOP + 1) // 2
    p.rectify(episodes.STILL, episodes.STILL + 1)
    p.load(_SMOOTH - _LAST_SMOOTH)
    with p.if_((ACC < 0) | (ACC > 0)):
        p.store(episodes.STILL, 0)
    p.store(_LAST_SMOOTH, _SMOOTH)
    p.store(SPARE, ACC - _BASELINE)
    p.store(_BASELINE, _BASELINE + (SPARE >> 4))
    p.rectify(SPARE, (SPARE >> 4) + half)
    p.call(ring, HEAD)
    episodes.wait(p, k)
    p.store(HERE, SPARE - half)
    p.store(HEAD, CURSOR)
    p.store(_PHASE, _PHASE + k.tick_period)
    return p.end(start)


def _beat(
    p: Assembler, k: RhythmConstants, memory: Memory, ring: Routine, network: Network
) -> Routine:
    """All that a beat sets off."""
    measures, rate = Measures(p, memory, ring), episodes.rate(p, k)
    start = p.begin()
    measures.timing(k.second)
    measures.shape()
    scores(p, network, measures.scratch)
    episodes.label(p)
    episodes.average(p, k, memory)
    episodes.judge(p, rate)
    return p.end(start)
