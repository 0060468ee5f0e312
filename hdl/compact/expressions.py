"""What one instruction can compute, written as Python arithmetic.

The adder has two inputs. One is a variable, a tap of a delay line or a constant. The other is
the accumulator, shifted and perhaps negated, or nothing. Its carry adds 1 if asked. So
``x - (acc >> 1)``, ``acc + 6`` and ``count - 1`` are each one instruction, and ``x + y`` is not.
"""

from __future__ import annotations

from dataclasses import dataclass


class Expression:
    """Anything that can be added, subtracted and compared."""

    def __add__(self, other: Value) -> Sum:
        a, b = as_sum(self), as_sum(other)
        return Sum(a.terms + b.terms, a.constant + b.constant)

    def __neg__(self) -> Sum:
        a = as_sum(self)
        return Sum(tuple((-sign, term) for sign, term in a.terms), -a.constant)

    def __sub__(self, other: Value) -> Sum:
        return self + -other

    def __rsub__(self, other: int) -> Sum:
        return -self + other

    def __lt__(self, other: Value) -> Negative:
        return Negative(self - other)

    def __gt__(self, other: Value) -> Negative:
        return Negative(other - self)

    def __le__(self, other: Value) -> Negative:
        return ~(self > other)

    def __ge__(self, other: Value) -> Negative:
        return ~(self < other)


Value = Expression | int


@dataclass(frozen=True)
class Variable(Expression):
    """A word of RAM, of which each lead has its own."""

    name: str


@dataclass(frozen=True)
class Tap(Expression):
    """A word of the ring that holds the delay lines: what was at position 0 this long ago."""

    position: int


@dataclass(frozen=True)
class Port:
    """A destination that is no word of RAM, but a unit beside the machine."""

    name: str


@dataclass(frozen=True)
class Accumulator(Expression):
    """The latest value that an instruction computed. Shifts round down."""

    shift: int = 0

    def __rshift__(self, bits: int) -> Accumulator:
        if self.shift < 0:
            raise ValueError("one instruction cannot shift both ways")
        return Accumulator(self.shift + bits)

    def __lshift__(self, bits: int) -> Accumulator:
        if self.shift > 0:
            raise ValueError("one instruction cannot shift both ways")
        return Accumulator(self.shift - bits)


acc = Accumulator()


@dataclass(frozen=True)
class Flag(Variable):
    """A variable that also sets the result's field of its name, if stored negative in a sample."""


@dataclass(frozen=True)
class Sum(Expression):
    """Signed terms and a constant."""

    terms: tuple[tuple[int, Expression], ...] = ()
    constant: int = 0


@dataclass(frozen=True)
class Negative:
    """The condition that a sum is below zero."""

    value: Sum

    def __invert__(self) -> Negative:
        return Negative(-self.value - 1)

    def __bool__(self) -> bool:
        raise TypeError("only the hardware can test this condition: use Program.when")


@dataclass(frozen=True)
class Clamped:
    """A value that becomes 0 if it is on one side of zero."""

    value: Sum
    keep_negative: bool


ALWAYS = Negative(Sum(constant=-1))


def positive_part(value: Value) -> Clamped:
    """max(value, 0), which takes no extra clock."""
    return Clamped(as_sum(value), keep_negative=False)


def negative_part(value: Value) -> Clamped:
    """min(value, 0), which takes no extra clock."""
    return Clamped(as_sum(value), keep_negative=True)


def as_sum(value: Value) -> Sum:
    if isinstance(value, int):
        return Sum(constant=value)
    return value if isinstance(value, Sum) else Sum(((1, value),))
