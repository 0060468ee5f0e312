# ruff: noqa: SIM300
"""The routines that measure a beat's timing and shape, and the one that runs the network."""

from mamemi.golden.config import rhythm
from mamemi.golden.config.rhythm import MEASURES, ONE, POINTS, SCORES, SHAPES, SUMS, USUALS, Network

from ..compact.language import Value, Variable
from .assembler import ACC, PORTS, Assembler, Routine
from .memory import (
    BESIDE,
    CURSOR,
    HEAD,
    HERE,
    LEARNING,
    LIMIT,
    LOUD,
    SPARE,
    VALUE,
    ZERO,
    Memory,
    logarithm,
    step,
)

_M = {name: Variable(name) for name in MEASURES}
_LEARNED, _LAST, _SECOND_LAST, _SLOW_PACE = map(
    Variable, ("learned", "last", "second_last", "slow")
)
_SLOT, _COUNT, _SHAPE, _POINT = map(Variable, ("slot", "count", "shape", "point"))
_LAST_WAVES = [Variable(f"last_{wave}") for wave in SUMS[:4]]


class Measures:
    """Assembles its routines at once, and `timing` and then `shape` in place when asked.

    Attributes
    ----------
    scratch
        Variables that hold nothing from then until the next beat.
    """

    def __init__(self, p: Assembler, memory: Memory, next_tick: Routine) -> None:
        self._p, self._memory, self._next_tick = p, memory, next_tick
        self._usuals, self._sums = p.array(USUALS), p.array(SUMS)
        self._shapes = p.array(SHAPES)
        self.scratch = [*self._sums, *_LAST_WAVES, _SLOT, _COUNT, _SHAPE, _POINT]
        self._logarithm, self._step = logarithm(p), step(p)
        self._follow, self._spread = self._following(), self._spreading()
        self._add_point = self._point()

    def _following(self) -> Routine:
        """Give the argument's excess over the next usual value, and move that by an eighth."""
        p, start = self._p, self._p.begin()
        p.store(VALUE)
        p.point(_SLOT, _SLOT + 1)
        with p.if_(_LEARNED < rhythm.COPYING):
            p.store(HERE, VALUE)
        p.store(VALUE, VALUE - HERE)
        p.store(SPARE, VALUE + 4)
        p.call(self._step, SPARE >> 3)
        return p.end(start, VALUE)

    def _spreading(self) -> Routine:
        """Give the size of a difference of intervals, as a logarithm."""
        p, start = self._p, self._p.begin()
        p.add_size(ACC, ZERO)
        p.call(self._logarithm, ACC + 8)
        return p.end(start, ACC + 2 * ONE)

    def timing(self, second: int) -> None:
        """Measure the interval, of which `second` samples are 0, against those before it."""
        p, interval = self._p, _M["interval"]
        p.store(_M["noisy"], PORTS["NOISY"])
        p.store(interval, _M["pace"])
        with p.if_(PORTS["RR"] > 0):
            p.call(self._logarithm, second)
            p.store(interval)
            p.call(self._logarithm, PORTS["RR"])
            p.store(interval, ACC - interval)
            p.store(interval, interval << 2)
        p.store(_M["change"], interval - _LAST)
        p.call(self._spread)
        p.store(_M["jump"])
        p.call(self._spread, interval - _SECOND_LAST)
        p.store(_M["second_jump"])
        p.store(_SECOND_LAST, _LAST)

        p.store(_SLOT, p.address(self._usuals[0]) - 1)
        p.store(LIMIT, rhythm.PACE_STEP)
        p.store(_LAST, interval)
        p.call(self._follow)
        p.store(_M["early"])
        p.call(self._spread)
        p.store(_M["stray"])
        p.store(LIMIT, rhythm.USUAL_STEP)
        p.call(self._follow, _M["jump"])
        with p.if_(_M["jump"] >= _M["second_jump"]):
            p.load(0)
        p.call(self._follow, ACC + _M["second_jump"])

        p.store(LEARNING, _LEARNED - rhythm.LEARNING)
        with p.if_(LEARNING < 0):
            p.store(_M["pace"], (interval >> 1) + (_SECOND_LAST >> 1))
            p.store(_SLOW_PACE)
            p.store(_M["usual_jump"], 0)
            p.store(_M["usual_least_jump"], 0)
        p.store(_M["hurried"], interval - _SLOW_PACE)
        p.store(_SLOW_PACE, p.choose(_M["hurried"] >= 0, 2, -1) + _SLOW_PACE)

    def _point(self) -> Routine:
        """Add the beat's next point to the sums, and move the template toward it."""
        p, start = self._p, self._p.begin()
        p.call(self._next_tick, CURSOR)
        p.store(_POINT)
        p.call(self._next_tick, CURSOR)
        p.store(_POINT, ACC + _POINT)
        p.point(_SLOT, _SLOT + 2)
        waves = (_POINT, HERE, _POINT - HERE, _POINT - BESIDE)
        for wave, last, size, slope in zip(
            waves, _LAST_WAVES, self._sums, self._sums[4:], strict=False
        ):
            p.add_size(wave - last, slope)
            p.store(slope)
            p.store(last, wave)
            p.add_size(ACC, size)
            p.store(size)
        p.store(BESIDE, _POINT)
        p.store(SPARE, _LAST_WAVES[2] + 2)
        with p.if_(LEARNING < 0):  # half of the way, and not a quarter
            p.store(SPARE, SPARE + _LAST_WAVES[2])
        p.call(self._step, SPARE >> 2)
        return p.end(start)

    def shape(self) -> None:
        """Compare the beat with the template and the beat before, and learn from it."""
        p, first_sum = self._p, self._p.address(self._sums[0])
        on_time = (_M["early"] >= -rhythm.EARLY) & (_M["change"] >= -rhythm.SOONER)
        for cleared in (LIMIT, *_LAST_WAVES):
            p.store(cleared, 0)
        with p.if_(on_time):
            p.store(LIMIT, (LOUD >> 3) + 1)
            with p.if_(LEARNING < 0):
                p.store(LIMIT, 4096)
        p.store(CURSOR, HEAD)
        p.store(_SLOT, self._memory.template - 2)
        p.store(_SHAPE, p.address(self._shapes[0]) - 1)
        with p.repeat(while_=_SHAPE < p.address(self._shapes[-1]), most=len(rhythm.SEGMENTS)):
            for total in self._sums:
                p.store(total, rhythm.FLOOR)
            p.store(_COUNT, -POINTS)
            with p.repeat(while_=_COUNT < 0, most=POINTS):
                p.call(self._add_point)
                p.store(_COUNT, _COUNT + 1)
            with p.if_(_SHAPE < p.address(Variable("qrs_beat"))):  # the last time, it is the QRS
                p.store(LOUD, Variable("template") >> 3)
            with p.repeat(while_=_COUNT < len(SUMS), most=len(SUMS)):
                p.point(SPARE, _COUNT + first_sum)
                p.call(self._logarithm, HERE)
                p.store(VALUE, ACC - _M["size"])
                p.point(_SHAPE, _SHAPE + 1)
                p.store(HERE, VALUE)
                p.store(_COUNT, _COUNT + 1)
        p.store(_M["size"], _M["size"] + _M["qrs_template"])

        p.store(_COUNT, LIMIT)
        p.store(LIMIT, rhythm.USUAL_STEP)
        p.store(_SLOT, p.address(_M[f"usual_{rhythm.FOLLOWED[0]}"]) - 1)
        for name in rhythm.FOLLOWED:
            p.call(self._follow, _M[name])
            p.store(_M[name])
        with p.if_(_COUNT >= 4096):  # it was on time, and the template is still being learned
            p.store(_LEARNED, _LEARNED + 1)


def scores(p: Assembler, network: Network, scratch: list[Variable]) -> None:
    """An instruction for each weight. A neuron takes the word of a value that is no longer read."""
    order = {neuron.name: at for at, neuron in enumerate(network)}
    reads = [(term.source, at) for at, neuron in enumerate(network) for term in neuron.terms]
    remembered = {name for name, at in reads if order.get(name, -1) >= at}
    kept, last_read = {*remembered, *USUALS, "size", *SCORES}, dict(reads)
    living, dead = [name for name in MEASURES if name not in kept], list(scratch)
    for at, neuron in enumerate(network):
        dead += [Variable(name) for name in living if last_read.get(name, -1) <= at]
        living = [name for name in living if last_read.get(name, -1) > at]
        if neuron.name not in remembered and dead:
            p.reuse(Variable(neuron.name), dead.pop())
        if neuron.name not in kept:
            living.append(neuron.name)
        total: Value = neuron.bias
        for source, sign, shift in neuron.terms:
            term = Variable(source) >> shift
            total = total + term if sign > 0 else total - term
        (p.rectify if neuron.rectified else p.store)(Variable(neuron.name), total)
