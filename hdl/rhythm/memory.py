"""What the unit's program keeps in its RAM, and the small routines that all its parts call."""

from mamemi.golden.config.rhythm import AVERAGED, ONE, POINTS, SEGMENTS, RhythmConstants

from ..compact.language import Variable
from .assembler import ACC, PORTS, Assembler, Routine
from .isa import RAM_WORDS

HERE, BESIDE = PORTS["HERE"], PORTS["BESIDE"]
CURSOR = Variable("cursor")  # into the ticks
HEAD = Variable("head")  # the newest tick, which the oldest follows
LEARNING = Variable("learning")  # negative while the labels are Q
LOUD, ZERO = Variable("loud"), Variable("zero")
VALUE, SPARE, LIMIT = Variable("value"), Variable("spare"), Variable("limit")


class Memory:
    """From the top of the RAM: a ring of ticks, the averaged intervals, and the template.

    Each point of the template has that of the beat before beside it. Variables have the rest.
    Addresses here count back from the top, so the pointer takes them as they are.
    """

    def __init__(self, k: RhythmConstants) -> None:
        self.ticks = -k.delay
        self.intervals = self.ticks - AVERAGED
        self.template = self.intervals - 2 * POINTS * len(SEGMENTS) & -2
        self.variables = RAM_WORDS + self.template


def next_tick(p: Assembler, memory: Memory) -> Routine:
    """Move the cursor to the tick after the one at the argument, and give that tick."""
    start = p.begin()
    with p.if_(ACC + 1 >= 0):
        p.load(memory.ticks)
    p.point(CURSOR)
    return p.end(start, HERE)


def logarithm(p: Assembler) -> Routine:
    """`ONE` × log2(argument / `ONE`), by doubling the argument until it overflows."""
    start = p.begin()
    p.store(VALUE)
    p.store(SPARE, 7 * ONE)
    p.load(VALUE)
    with p.repeat(while_=ACC >= 0, most=15):
        p.store(VALUE)
        p.store(SPARE, SPARE - ONE)
        p.load(VALUE << 1)
    p.store(VALUE, VALUE >> 5)
    return p.end(start, SPARE + (VALUE >> 2))


def step(p: Assembler) -> Routine:
    """Add the argument to the word at the pointer, but no more than `LIMIT` either way."""
    start = p.begin()
    with p.if_(ACC - LIMIT >= 0):
        p.load(0)
    with p.if_(ACC + (LIMIT << 1) < 0):
        p.load(0)
    p.store(HERE, ACC - LIMIT + HERE)
    return p.end(start)
