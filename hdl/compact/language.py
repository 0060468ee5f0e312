"""What a microprogram is made of: values, conditions and statements.

A program is a tree of these, in the model's own terms. It says nothing of the accumulator, of
branches or of where a variable is kept, so it can be compiled for other machines too.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast

_T = TypeVar("_T")


class Constant(int):
    """A number that keeps its name in the tree. Python's arithmetic on it gives a plain number."""

    name: str

    def __new__(cls, name: str, value: int) -> Constant:
        self = super().__new__(cls, value)
        self.name = name
        return self

    def __reduce__(self) -> tuple[type[Constant], tuple[str, int]]:
        return Constant, (self.name, int(self))


class _Named:
    def __init__(self, constants: object) -> None:
        self._constants = constants

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._constants, name)
        return Constant(name, value) if type(value) is int else value


def named(constants: _T) -> _T:
    """A view of an object in which each whole number is a `Constant` of its attribute's name."""
    return cast(_T, _Named(constants))


class Expression:
    """Anything that can be added, subtracted, shifted and compared. Shifts round down."""

    def __add__(self, other: Value) -> Binary:
        return Binary("+", self, other)

    def __radd__(self, other: int) -> Binary:
        return Binary("+", other, self)

    def __sub__(self, other: Value) -> Binary:
        return Binary("-", self, other)

    def __rsub__(self, other: int) -> Binary:
        return Binary("-", other, self)

    def __neg__(self) -> Binary:
        return Binary("-", 0, self)

    def __rshift__(self, bits: int) -> Expression:
        """A negative distance shifts the other way."""
        return Binary(">>", self, bits) if bits > 0 else Binary("<<", self, -bits) if bits else self

    def __lshift__(self, bits: int) -> Expression:
        return Binary("<<", self, bits) if bits > 0 else self >> -bits

    def __lt__(self, other: Value) -> Compare:
        return Compare("<", self, other)

    def __le__(self, other: Value) -> Compare:
        return Compare("<=", self, other)

    def __gt__(self, other: Value) -> Compare:
        return Compare(">", self, other)

    def __ge__(self, other: Value) -> Compare:
        return Compare(">=", self, other)


Value = Expression | int


@dataclass(frozen=True)
class Variable(Expression):
    """A word of state, of which each lead has its own unless it is `shared`.

    The machine keeps its difference from `reset`. So a counter that saturates at its reset value
    counts in one clock, and two variables with the same reset value are compared directly.

    A `temporary` lasts for one sample at most. `Program.let` makes and numbers them.
    """

    name: str
    reset: int = 0
    shared: bool = False
    temporary: int = 0


@dataclass(frozen=True)
class Tap(Expression):
    """What was stored to a delay line's tap 0, `age` samples ago. All lines share one ring."""

    line: str
    age: int
    position: int


@dataclass(frozen=True)
class Input(Expression):
    """A value that a unit beside the machine gives, in reply to the statement before."""

    name: str


@dataclass(frozen=True)
class Port:
    """A destination that is no word of RAM, but a unit beside the machine."""

    name: str


@dataclass(frozen=True)
class Binary(Expression):
    """Two values and what is done with them. A shift's distance is a number."""

    op: Literal["+", "-", ">>", "<<", "min", "max"]
    left: Value
    right: Value


def minimum(value: Value, limit: Value) -> Binary:
    """The lesser, without a branch. The machine reads `limit` twice, so give it the simpler one."""
    return Binary("min", value, limit)


def maximum(value: Value, limit: Value) -> Binary:
    """The greater, as in `minimum`."""
    return Binary("max", value, limit)


class Condition:
    """Combine these with ``&``, ``|`` and ``~``. The right side is tested only if it matters."""

    def __and__(self, other: Condition) -> Condition:
        return Both(self, other)

    def __or__(self, other: Condition) -> Condition:
        return Either(self, other)

    def __invert__(self) -> Condition:
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise TypeError("only the hardware can test this condition: use Program.if_")


@dataclass(frozen=True)
class Bit(Condition):
    """A variable that is true or false. Its other attributes are as in `Variable`."""

    name: str
    shared: bool = False
    temporary: int = 0

    reset = False

    def __invert__(self) -> Condition:
        return Not(self)


@dataclass(frozen=True)
class Flag(Bit):
    """A bit that is also the result's field of its name, in a sample in which it is stored.

    The field `leads` has a bit for each lead, so each must store it exactly once.
    """


@dataclass(frozen=True)
class Not(Condition):
    bit: Bit

    def __invert__(self) -> Condition:
        return self.bit


@dataclass(frozen=True)
class Compare(Condition):
    op: str  # <, <=, > or >=
    left: Value
    right: Value

    def __invert__(self) -> Condition:
        return Compare({"<": ">=", "<=": ">", ">": "<=", ">=": "<"}[self.op], self.left, self.right)


@dataclass(frozen=True)
class Both(Condition):
    left: Condition
    right: Condition

    def __invert__(self) -> Condition:
        return ~self.left | ~self.right


@dataclass(frozen=True)
class Either(Condition):
    left: Condition
    right: Condition

    def __invert__(self) -> Condition:
        return ~self.left & ~self.right


Target = Variable | Bit | Tap | Port


@dataclass(frozen=True)
class Assign:
    target: Target
    value: Value | Condition


@dataclass(frozen=True)
class If:
    condition: Condition
    then: list[Statement] = field(default_factory=list)
    otherwise: list[Statement] = field(default_factory=list)


@dataclass(frozen=True)
class Routine:
    """Statements that have a name and a purpose. They are assembled in place."""

    name: str
    doc: str
    body: list[Statement] = field(default_factory=list)
    leavable: bool = False


@dataclass(frozen=True)
class Leave:
    """Go to the end of the innermost routine that is `leavable`."""


@dataclass(frozen=True)
class Finish:
    """The end of a sample. With `rr` and `amplitude` its result is a beat.

    If leads are fused, only the last lead's is a result.
    """

    rr: Value | None = None
    amplitude: Value | None = None


Statement = Assign | If | Routine | Leave | Finish
