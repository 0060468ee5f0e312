"""How a microprogram is written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, wraps
from itertools import count
from typing import Concatenate, ParamSpec, TypeVar, overload

from .assembler import assemble
from .instructions import Instruction
from .language import (
    Assign,
    Bit,
    Condition,
    Finish,
    If,
    Leave,
    Routine,
    Statement,
    Tap,
    Target,
    Value,
    Variable,
)
from .listing import listing, longest_paths

_P = ParamSpec("_P")
_T = TypeVar("_T")


class Program:
    """The statements that turn one sample into one result, and their instructions.

    There are no loops, so `clocks` is a bound. The assembler does not reorder statements, and
    knows what the latest one left in the accumulator: using that value next saves a clock.

    Parameters
    ----------
    width : int
        Bits in a word, which is signed. The author must see that every value fits. Comparisons,
        `minimum` and `maximum` have one bit more, and cannot overflow.
    shifts : sequence of int
        The distances of which shifts to the right are made. Each widens a multiplexer.

    Attributes
    ----------
    body : list of Statement
        The tree. It must be complete before `instructions` or `clocks` is read.
    sample : Variable
        A temporary that holds the sample, in the model's units.
    """

    def __init__(self, width: int, shifts: Sequence[int] = (1, 3)) -> None:
        self.width, self._shifts = width, {1, *(int(bits) for bits in shifts if bits > 0)}
        self.body: list[Statement] = []
        self.delay_lines: dict[str, list[Tap]] = {}
        self.ring_size = 0
        self._block, self._numbers = self.body, count(1)
        self._chain: tuple[If, ...] = ()  # the first and the last of the tests just written
        self.sample = self.temporary("sample")

    def delay_line(self, name: str, length: int) -> list[Tap]:
        """Return new taps, which start as 0. Tap k holds what tap 0 did, k samples ago."""
        taps = [Tap(name, age, self.ring_size + age) for age in range(length + 1)]
        self.delay_lines[name], self.ring_size = taps, self.ring_size + length + 1
        return taps

    def temporary(self, name: str) -> Variable:
        """A variable that has a word only from where it is set to where it is last read."""
        return Variable(name, temporary=next(self._numbers))

    def temporary_bit(self, name: str) -> Bit:
        """The same for a truth value."""
        return Bit(name, temporary=next(self._numbers))

    @overload
    def let(self, name: str, value: Condition) -> Bit: ...
    @overload
    def let(self, name: str, value: Value) -> Variable: ...
    def let(self, name: str, value: Value | Condition) -> Variable | Bit:
        """A new temporary with this value."""
        truth = isinstance(value, Condition | bool)
        target = self.temporary_bit(name) if truth else self.temporary(name)
        self.set(target, value)
        return target

    def set(self, target: Target, value: Value | Condition) -> None:
        """Store a value. A `Bit` takes True, False, another bit or one comparison."""
        self._block.append(Assign(target, value))

    def finish(self, *, rr: Value | None = None, amplitude: Value | None = None) -> None:
        """Give the result, which with `rr` and `amplitude` is a beat."""
        if (rr is None) != (amplitude is None):
            raise ValueError("a beat has both rr and amplitude")
        self._block.append(Finish(rr, amplitude))

    def if_(self, condition: Condition) -> AbstractContextManager[None]:
        """A test takes a clock, and one more if it fails. Passing over an else takes two."""
        self._block.append(statement := If(condition))
        return self._inside(statement.then, statement, statement)

    def elif_(self, condition: Condition) -> AbstractContextManager[None]:
        first, block = self._otherwise()
        block.append(statement := If(condition))
        return self._inside(statement.then, first, statement)

    def else_(self) -> AbstractContextManager[None]:
        return self._inside(self._otherwise()[1])

    def routine(
        self, name: str, doc: str = "", *, leavable: bool = False
    ) -> AbstractContextManager[None]:
        """Give the enclosed statements a name."""
        self._block.append(statement := Routine(name, doc, leavable=leavable))
        return self._inside(statement.body)

    def leave(self) -> None:
        """Go to the end of the innermost routine that is `leavable`."""
        self._block.append(Leave())

    def take_back(self) -> list[Statement]:
        """Empty the program and return what it held, so that another can be built around that."""
        body, self.body[:] = list(self.body), []
        return body

    def include(self, body: list[Statement], change: Callable[[Statement], bool]) -> None:
        """Add statements. `change` may add others before each, or in its place if it says True."""
        for statement in body:
            if change(statement):
                continue
            match statement:
                case If(condition, then, otherwise):
                    with self.if_(condition):
                        self.include(then, change)
                    with self.else_():
                        self.include(otherwise, change)
                case Routine(name, doc, inner, leavable):
                    with self.routine(name, doc, leavable=leavable):
                        self.include(inner, change)
                case _:
                    self._block.append(statement)

    def _otherwise(self) -> tuple[If, list[Statement]]:
        if not (self._chain and self._block and self._block[-1] is self._chain[0]):
            raise ValueError("elif_ and else_ must follow if_ or elif_")
        return self._chain[0], self._chain[1].otherwise

    @contextmanager
    def _inside(self, block: list[Statement], *chain: If) -> Iterator[None]:
        outer, self._block = self._block, block
        yield
        self._block, self._chain = outer, chain

    @cached_property
    def instructions(self) -> list[Instruction]:
        return assemble(self.body, self.sample, sorted(self._shifts))

    def distance(self, address: int) -> int:
        """How many instructions the one at `address` passes over, if it branches."""
        target = self.instructions[address].target
        return target - address - 1 if target else 0

    @property
    def clocks(self) -> int:
        """The most clocks from one sample to the next, if neither stream stalls.

        Every branch is assumed able to go either way.
        """
        return longest_paths(self.instructions)[0]

    def listing(self) -> str:
        """The instructions as text, each with the clocks of the longest path through it."""
        return listing(self.instructions)


def routine(
    function: Callable[Concatenate[Program, _P], _T],
) -> Callable[Concatenate[Program, _P], _T]:
    """Put what a function adds to its program under the function's name and summary."""

    @wraps(function)
    def named(p: Program, /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        with p.routine(function.__name__.lstrip("_"), (function.__doc__ or "").split("\n")[0]):
            return function(p, *args, **kwargs)

    return named
