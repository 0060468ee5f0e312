"""The machine's instructions."""

from dataclasses import dataclass, field

from .language import Bit, Input, Tap, Target, Variable

Word = Variable | Bit | Tap | Input
Source = Word | int
Destination = Target | None


@dataclass(frozen=True, kw_only=True)
class Operation:
    """The adder's settings, and what becomes of its sum.

    The sum is ``source + (acc >> shift) + carry``, where a negative `shift` is to the left. The
    middle term is 0 if `shift` is None, and is then complemented if `invert` is set.

    A sum is *hit* if it is negative and `if_negative` is set, or if it is not and
    `if_not_negative` is set. With `write`, the sum goes to the accumulator and the destination,
    as 0 if hit. Without, a hit takes the branch.

    `finish` offers a result and returns to the first instruction. If the accumulator is selected,
    the result is a beat of that height, and the source is its RR interval.
    """

    shift: int | None = None
    invert: bool = False
    carry: bool = False
    if_negative: bool = False
    if_not_negative: bool = False
    write: bool = False
    finish: bool = False


@dataclass(frozen=True)
class Instruction:
    """One clock's work, and one more for a branch that goes to the address `target`.

    A `Variable` here is its word, which holds the difference from its reset value. A `Bit` is a
    word that is negative if it is true. `routine` names where the instruction came from.
    """

    operation: Operation
    source: Source = 0
    destination: Destination = None
    target: int | None = None
    routine: str = field(default="", compare=False)

    @property
    def falls_through(self) -> bool:
        """Whether the next instruction can follow this one."""
        op = self.operation
        return not (op.finish or (op.if_negative and op.if_not_negative))

    def successors(self, address: int) -> list[tuple[int, int]]:
        """Each address that can come next, after the clocks that it takes to get there."""
        return [(1, address + 1)] * self.falls_through + ([(2, self.target)] if self.target else [])
