"""Expressions in a normal form, in which equal terms cancel and reset values are taken out."""

from __future__ import annotations

from dataclasses import dataclass, field

from .instructions import Word
from .language import Binary, Bit, Compare, Condition, Input, Not, Tap, Value, Variable


@dataclass(frozen=True)
class Shifted:
    """A form shifted right, or left if `bits` is negative."""

    form: Form
    bits: int


@dataclass(frozen=True)
class Positive:
    """A form, or 0 if it is negative."""

    form: Form


Term = Word | Shifted | Positive


@dataclass(frozen=True)
class Form:
    """A constant plus multiples of terms, which keep the order in which they were written."""

    terms: tuple[tuple[Term, int], ...] = field(default=(), compare=False)
    constant: int = 0
    _unordered: frozenset[tuple[Term, int]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_unordered", frozenset(self.terms))

    def __add__(self, other: Form | int) -> Form:
        if isinstance(other, int):
            return Form(self.terms, self.constant + other)
        times = dict(self.terms)
        for term, count in other.terms:
            times[term] = times.get(term, 0) + count
        terms = tuple((term, count) for term, count in times.items() if count)
        return Form(terms, self.constant + other.constant)

    def __mul__(self, factor: int) -> Form:
        return Form(tuple((term, n * factor) for term, n in self.terms), self.constant * factor)

    def __sub__(self, other: Form | int) -> Form:
        return self + other * -1

    def __invert__(self) -> Form:
        return self * -1 - 1

    def __rshift__(self, bits: int) -> Form:
        if not bits:
            return self
        if not self.terms:
            return Form((), self.constant >> bits if bits > 0 else self.constant << -bits)
        term = self.lone
        if isinstance(term, Shifted) and term.bits * bits > 0:
            return alone(Shifted(term.form, term.bits + bits))
        return alone(Shifted(self, bits))

    @property
    def lone(self) -> Term | None:
        """The term that is all of the form, if there is one."""
        simple = len(self.terms) == 1 and self.terms[0][1] == 1 and not self.constant
        return self.terms[0][0] if simple else None

    def words(self) -> set[Word]:
        """All that the form reads."""
        found: set[Word] = set()
        for term, _ in self.terms:
            found |= term.form.words() if isinstance(term, Shifted | Positive) else {term}
        return found


def alone(term: Term) -> Form:
    return Form(((term, 1),))


def value_form(value: Value) -> Form:
    """A value in terms of the machine's words."""
    match value:
        case int():
            return Form((), int(value))
        case Variable():
            return alone(value) + int(value.reset)
        case Tap() | Input():
            return alone(value)
        case Binary(op, left, right):
            a, b = value_form(left), value_form(right)
            if op in ("+", "-"):
                return a + b if op == "+" else a - b
            if op in (">>", "<<"):
                return a >> (b.constant if op == ">>" else -b.constant)
            return b - alone(Positive(b - a)) if op == "min" else b + alone(Positive(a - b))
    raise TypeError(f"{value} is not a number")


def sign_form(condition: Condition | Value) -> Form:
    """A form that is negative if a bit is set or a comparison holds."""
    match condition:
        case bool():
            return Form((), -condition)
        case Bit():
            return alone(condition)
        case Not(bit):
            return ~alone(bit)
        case Compare(op, left, right):
            difference = value_form(left) - value_form(right)
            below = difference if op in ("<", ">=") else difference * -1
            return below if op in ("<", ">") else ~below
    raise TypeError(f"a bit takes True, False, a bit or one comparison, not {condition}")
