"""The words of `SkrlicCore`'s program, and the statements that they are made from."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A word of RAM: a variable, or a position in the ring that holds the delay lines."""

    offset: int
    ring: bool = False

    def __getitem__(self, age: int) -> "Place":
        """What was stored at this head of a delay line `age` samples ago."""
        return Place(self.offset - age, ring=True)


Terms = Sequence[Place]

# What a word can do in its clock.
CONTROLS = (
    "add",  # to the accumulator, what the word before addressed
    "invert",  # that sum
    "clear",  # the accumulator
    "store",  # the accumulator, where this word addresses
    "flag",  # with store: only if the flag is set; without: set it to "accumulator >= 0"
    "halve",  # what is stored
    "take",  # wait for a sample, and store that instead
    "give",  # wait until the result is accepted
)


class Assembler:
    """Collects words, and lays out the RAM. The accumulator is 0 between statements.

    Attributes
    ----------
    words : list of (Place, set of str)
        Each clock's address and `CONTROLS`.
    variables : list of int
        What each variable holds at power-up. Only the constants rely on it.
    ring_size : int
    """

    def __init__(self) -> None:
        self.words: list[tuple[Place, set[str]]] = []
        self.variables: list[int] = []
        self.ring_size = 0
        self._constants: dict[int, Place] = {}

    def variable(self, value: int = 0) -> Place:
        self.variables.append(value)
        return Place(len(self.variables) - 1)

    def constant(self, value: int) -> Place:
        if value not in self._constants:
            self._constants[value] = self.variable(value)
        return self._constants[value]

    def line(self, longest_age: int) -> Place:
        """The head of a new delay line."""
        self.ring_size += longest_age + 1
        return Place(self.ring_size - 1, ring=True)

    def take(self, place: Place) -> None:
        """Wait for a sample and store it."""
        self._emit(place, "take", "store", "clear")

    def assign(self, place: Place, plus: Terms = (), minus: Terms = (), *, shift: int = 0) -> None:
        """``place = (sum(plus) - sum(minus)) >> shift``."""
        for _ in range(shift):
            self._sum(plus, minus)
            self._emit(place, "store", "halve", "clear")
            plus, minus = [place], []
        if not shift:
            self._sum(plus, minus)
            self._emit(place, "store", "clear")

    def test(self, plus: Terms, minus: Terms = ()) -> None:
        """``flag = sum(plus) >= sum(minus)``."""
        self._sum(plus, minus)
        self._emit(self.constant(0), "flag", "clear")

    def then(self, place: Place, plus: Terms = (), minus: Terms = ()) -> None:
        """`assign`, if the flag is set."""
        self._sum(plus, minus)
        self._emit(place, "store", "flag", "clear")

    def assign_unless_negative(self, place: Place, plus: Terms, minus: Terms) -> None:
        """`test` and `then` of one difference."""
        self._sum(plus, minus)
        self._emit(place, "flag")
        self.then(place)

    def give(self, accumulator: Place, fetched: Place) -> None:
        """End the program, at a power of two of words, holding two values for the result."""
        self._emit(accumulator)
        self._emit(fetched, "add")
        count = len(self.words)
        for _ in range((1 << count.bit_length()) - count - 1):
            self._emit(fetched)
        self._emit(fetched, "give")

    def _sum(self, plus: Terms, minus: Terms) -> None:
        """The adder only adds: a - b is ~(~a + b). Each operand comes a clock after its address."""
        if not plus:
            return
        inverted = (len(plus), len(plus) + len(minus)) if minus else ()
        for count, place in enumerate([*plus, *minus, self.constant(0)]):
            self._emit(place, *["add"] * (count > 0), *["invert"] * (count in inverted))

    def _emit(self, place: Place, *controls: str) -> None:
        self.words.append((place, set(controls)))
