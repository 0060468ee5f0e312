"""Microcode for the stages from the trackers to the peaks. Each is named as in the model."""

from mamemi.golden.config import Config, PaperConstants

from .expressions import Accumulator, Tap, Variable, acc, negative_part, positive_part
from .instructions import Destination, Label
from .program import Program

x, high, low = Variable("x"), Variable("high"), Variable("low")
w, scratch = Variable("w"), Variable("scratch")


def at_most(p: Program, destination: Destination, limit: int) -> None:
    """Store the lesser of the accumulator and `limit`."""
    p.load(positive_part(limit - acc))
    p.set(destination, limit - acc)


def shift_right(p: Program, bits: int) -> Accumulator:
    """The accumulator shifted right, in steps of 3 and 1, of which the caller takes the last.

    Each other distance would widen a multiplexer.
    """
    *steps, last = [3] * (bits // 3) + [1] * (bits % 3) or [0]
    for step in steps:
        p.load(acc >> step)
    return acc >> last


def trackers(p: Program, config: Config) -> None:
    """Eq. 2 and 3. Leaves `low` in the accumulator."""
    k = PaperConstants.of(config)
    p.load(high)
    with p.when(x >= acc):
        p.load(acc + k.attack + k.decay)
    p.set(high, acc - k.decay)
    p.load(low)
    with p.when(x <= acc):
        p.load(acc - k.attack - k.decay)
    p.set(low, acc + k.decay)


def highpass(p: Program, x: Variable = x) -> None:
    """Eq. 1, from `low` in the accumulator to `scratch`."""
    p.load(high - acc)
    p.load(low + (acc >> 1))  # their mean: their sum might not fit
    p.set(scratch, x - acc)


def reduction(p: Program, n: Destination, shift: int = 0) -> None:
    """Eq. 4 and 5, from `scratch` to `n` and the accumulator. The range is shifted right."""
    h, done = scratch, Label()
    p.load(low)
    p.load(positive_part(high - acc))
    a = shift_right(p, shift)
    with p.when(h > 0):
        p.set(n, positive_part(h - a))
        p.jump(done)
    p.set(n, negative_part(h + a))
    p.place(done)


def triangle(p: Program, line: list[Tap]) -> None:
    """Eq. 6, from the delay line, whose tap 0 is in the accumulator too, to the accumulator."""
    centre, before = line[len(line) // 2], line[-1]
    done = Label()
    with p.when(centre > 0):
        p.load(negative_part(before - acc))
        p.load(before - acc)  # the higher end
        p.load(positive_part(centre - acc))
        p.jump(done)
    p.load(positive_part(before - acc))
    p.load(before - acc)  # the lower end
    with p.when(centre >= 0):
        p.load(0)
    p.load(negative_part(centre - acc))
    p.place(done)


def peaks(p: Program, valley: Variable | None = None) -> None:
    """Eq. 7 to 11, from the accumulator to `w`, which must be 0 before.

    `reach` is the latest value if the signal was moving away from zero, and otherwise 0: the
    peak or valley that a turn would make. With a valley, `valley` is left negative, and with a peak
    it is not.
    """
    last, reach = Variable("last"), Variable("reach")
    done = Label()
    with p.when(acc < last):
        p.set(last, acc)
        p.set(w, positive_part(reach))
        if valley:
            p.set(valley, acc)
        p.set(reach, negative_part(last))
        p.jump(done)
    with p.when(acc > last):
        p.set(last, acc)
        p.set(valley, reach)
        p.set(w, positive_part(-acc))
        p.set(reach, positive_part(last))
    p.place(done)
