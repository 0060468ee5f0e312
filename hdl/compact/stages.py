"""Microcode for the stages from the trackers to the peaks. Each is named as in the model."""

from mamemi.golden.config import PaperConstants

from .language import Bit, Tap, Variable, maximum, minimum
from .program import Program, routine

high, low = Variable("high"), Variable("low")
w = Variable("w")  # the height of this sample's peak or valley, or 0


@routine
def trackers(p: Program, k: PaperConstants, x: Variable) -> None:
    """Eq. 2 and 3: the pseudo-maximum and the pseudo-minimum."""
    moved = p.let("moved", high)
    with p.if_(x >= moved):
        p.set(moved, moved + k.attack + k.decay)
    p.set(high, moved - k.decay)
    p.set(moved, low)
    with p.if_(x <= moved):
        p.set(moved, moved - k.attack - k.decay)
    p.set(low, moved + k.decay)


@routine
def highpass(p: Program, x: Variable) -> Variable:
    """Eq. 1: the signal less the trackers' mean."""
    return p.let("h", x - (low + (high - low >> 1)))  # their sum might not fit


@routine
def reduction(p: Program, h: Variable, n: Variable | Tap, shift: int = 0) -> None:
    """Eq. 4 and 5: what lies outside the trackers' range."""
    a = p.let("a", maximum(high - low, 0) >> max(shift - 3, 0)) >> min(shift, 3)
    with p.if_(h > 0):
        p.set(n, maximum(h - a, 0))
    with p.else_():
        p.set(n, minimum(h + a, 0))


@routine
def triangle(p: Program, line: list[Tap]) -> Variable:
    """Eq. 6: how far the middle of the delay line stands out from its nearer end."""
    after, centre, before = line[0], line[len(line) // 2], line[-1]
    g = p.temporary("g")
    with p.if_(centre > 0):
        p.set(g, maximum(centre - maximum(after, before), 0))
    with p.else_():
        end = p.let("end", minimum(after, before))
        with p.if_(centre >= 0):
            p.set(end, 0)
        p.set(g, minimum(centre - end, 0))
    return g


@routine
def peaks(p: Program, g: Variable, valley: Bit | None = None) -> None:
    """Eq. 7 to 11: the height of a peak or a valley, when the signal turns.

    `reach` is the latest value if the signal was moving away from zero, and otherwise 0: the
    peak or valley that a turn would make.
    """
    last, reach = Variable("last"), Variable("reach")
    with p.if_(g < last):
        p.set(last, g)
        p.set(w, maximum(reach, 0))
        if valley is not None:
            p.set(valley, False)
        p.set(reach, minimum(last, 0))
    with p.elif_(g <= last):
        p.set(w, 0)
        if valley is not None:
            p.set(valley, False)
    with p.else_():
        p.set(last, g)
        if valley is not None:
            p.set(valley, reach < 0)
        p.set(w, maximum(-reach, 0))
        p.set(reach, maximum(last, 0))
