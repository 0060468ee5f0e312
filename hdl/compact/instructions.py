"""Instructions, and how an expression becomes one."""

from dataclasses import dataclass, replace

from .expressions import Accumulator, Clamped, Negative, Port, Sum, Tap, Value, Variable, as_sum

Source = Variable | Tap | int
Destination = Variable | Tap | Port | None


class Label:
    """A place in a program."""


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
    """One clock's work."""

    operation: Operation
    source: Source = 0
    destination: Destination = None
    target: Label | None = None

    @property
    def falls_through(self) -> bool:
        """Whether the next instruction can follow this one."""
        op = self.operation
        return not (op.finish or (op.if_negative and op.if_not_negative))


def assignment(destination: Destination, value: Value | Clamped) -> Instruction:
    """The instruction that computes `value` into the accumulator and `destination`."""
    if isinstance(value, Clamped):
        op, source = _adder(value.value)
        op = replace(op, if_negative=not value.keep_negative, if_not_negative=value.keep_negative)
    else:
        op, source = _adder(as_sum(value))
    return Instruction(replace(op, write=True), source, destination)


def branch(target: Label, condition: Negative) -> Instruction:
    """The instruction that goes to `target` on `condition`, and keeps the accumulator."""
    terms = condition.value.terms
    if not terms:
        taken = condition.value.constant < 0
        return Instruction(Operation(if_negative=taken, if_not_negative=taken), target=target)
    # Only the accumulator can be subtracted. Against a constant it always is, which leaves fewer
    # distinct operations to decode.
    signs = [sign for sign, term in terms if not isinstance(term, Accumulator)]
    direct = signs[0] > 0 if signs else terms[0][0] < 0
    op, source = _adder((condition if direct else ~condition).value)
    return Instruction(
        replace(op, if_negative=direct, if_not_negative=not direct), source, None, target
    )


def _adder(value: Sum) -> tuple[Operation, Source]:
    shifted = [(sign, term) for sign, term in value.terms if isinstance(term, Accumulator)]
    stored = [term for sign, term in value.terms if isinstance(term, Variable | Tap) and sign > 0]
    if len(shifted) <= 1 and len(stored) <= 1 and len(shifted + stored) == len(value.terms):
        shift = shifted[0][1].shift if shifted else None
        invert = shifted[0][0] < 0 if shifted else bool(stored) and value.constant < 0
        # The complement of a is -a - 1.
        carry = invert + (value.constant if stored else 0)
        if carry in (0, 1):
            op = Operation(shift=shift, invert=invert, carry=bool(carry))
            return op, stored[0] if stored else value.constant
    raise ValueError(f"one instruction cannot compute {value}")
