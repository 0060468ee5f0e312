"""Turns sums, conditions, loops and routines into instructions, and bounds their clocks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from ..compact.language import Binary, Both, Compare, Condition, Either, Value, Variable
from .isa import (
    CALL_DEPTH,
    CALL_STEP,
    LEFT_SHIFT,
    OFFER,
    OPERAND_BITS,
    RATE,
    ROM_WORDS,
    Address,
    Op,
)

ACC = Variable("acc")  # a routine's argument and result; it must come first in a sum
PORTS = {name: Variable(name) for name in (*Address.__members__, "RATE", "OFFER")}
_HALF = 1 << OPERAND_BITS - 1


class Routine(NamedTuple):
    """Where a routine is, the most clocks that it takes, and how deep its calls go."""

    address: int
    clocks: int
    depth: int


@dataclass(frozen=True)
class Assembled:
    """A program, which begins at `start`. The clocks are bounds, if no stream stalls."""

    words: tuple[int, ...]
    start: int
    startup_clocks: int
    clocks_per_sample: int


class Assembler:
    """Collects instructions. A variable gets its address when it is first used.

    Parameters
    ----------
    direct : int
        Variables get addresses below this.
    """

    def __init__(self, direct: int) -> None:
        self.words: list[int] = []
        self.clocks = 0  # on the longest path to here
        self._addresses = {PORTS[name]: int(each) for name, each in Address.__members__.items()}
        self._addresses |= {PORTS["RATE"]: RATE, PORTS["OFFER"]: OFFER}
        self._free = list(range(min(direct, min(Address))))
        self._held: set[Value] = set()  # what the accumulator is known to equal
        self._depth = 0
        self._last_branch: tuple[list[int], int, int] = ([], 0, 0)

    def address(self, variable: Variable) -> int:
        """Where a variable is."""
        if variable not in self._addresses:
            if not self._free:
                raise ValueError(f"the rhythm unit's RAM has no room for {variable.name}")
            self._addresses[variable] = self._free.pop(0)
        return self._addresses[variable]

    def array(self, names: Sequence[str]) -> list[Variable]:
        """New variables at consecutive addresses."""
        variables = [Variable(name) for name in names]
        for variable in variables:
            self.address(variable)
        return variables

    def reuse(self, variable: Variable, dead: Variable) -> None:
        """Give a new variable the word of one that is no longer needed."""
        if variable in self._addresses:
            raise ValueError(f"{variable.name} is in use already")
        self._addresses[variable] = self.address(dead)

    def load(self, value: Value) -> None:
        """Work out a sum of shifted variables and numbers in the accumulator."""
        terms, constant = _flatten(value)
        plain = [term for term in terms if term[1:] == (1, 0)]
        at_hand = [term for term in plain if term[0] == ACC or term[0] in self._held]
        # Setting a number can take one instruction fewer than adding it.
        first = next(iter(at_hand or plain * (constant == 0)), None)
        if first:
            terms.remove(first)
            if first[0] != ACC and first[0] not in self._held:
                self._emit(Op.LOAD, self.address(first[0]), clocks=2)
                self._held = set() if first[0] in PORTS.values() else {first[0]}
            self._add(constant)
        elif constant not in self._held:
            self._number(constant)
        for variable, sign, shift in terms:
            if not 0 <= shift + LEFT_SHIFT < 8 or variable == ACC:
                raise ValueError(f"no instruction adds {variable.name} shifted by {shift}")
            self._emit(16 | (sign < 0) << 3 | shift + LEFT_SHIFT, self.address(variable), clocks=2)
            self._held = set()

    def store(self, target: Variable, value: Value = ACC, op: Op = Op.STORE) -> None:
        """Work out a sum, and store it."""
        self.load(value)
        self._emit(op, self.address(target))
        self._held = self._held - {target} if op == Op.RECTIFY else self._held | {target}
        self._held -= set(PORTS.values())

    def point(self, target: Variable, value: Value = ACC) -> None:
        """As `store`, and make the pointer point there."""
        self.store(target, value, Op.POINT)

    def rectify(self, target: Variable, value: Value) -> None:
        """As `store`, but store a value from 0 to 1023."""
        self.store(target, value, Op.RECTIFY)

    def add_size(self, value: Value, other: Variable) -> None:
        """Work out |value| + other."""
        self.load(value)
        self._emit(Op.ADD_SIZE, self.address(other), clocks=2)
        self._held = set()

    def call(self, routine: Routine, argument: Value = ACC) -> None:
        """Run a routine with this in the accumulator."""
        self.load(argument)
        high, low = divmod(routine.address // CALL_STEP, 1 << OPERAND_BITS)
        self._emit(Op.CALL + high, low, clocks=1 + routine.clocks)
        self._held, self._depth = set(), max(self._depth, routine.depth)

    def begin(self) -> int:
        """Begin a routine, and return its address for `end`."""
        self.words += [Op.RETURN << OPERAND_BITS] * (-len(self.words) % CALL_STEP)
        self._held, self.clocks, self._depth = set(), 0, 0
        return len(self.words)

    def end(self, address: int, result: Value = ACC) -> Routine:
        """End a routine with this in the accumulator."""
        self.load(result)
        self._emit(Op.RETURN, 0)
        if self._depth >= CALL_DEPTH:
            raise ValueError(f"calls may nest only {CALL_DEPTH} deep")
        return Routine(address, self.clocks, self._depth + 1)

    @contextmanager
    def if_(self, condition: Condition) -> Iterator[None]:
        """Run the enclosed statements only on a condition.

        A test of ``a < b`` or ``a >= b`` leaves ``a - b`` in the accumulator, either way. Against a
        number, ``a <= n`` and ``a > n`` leave ``a - n - 1``.
        """
        skips = self._jump(~condition)
        tested = self.clocks
        yield
        self._last_branch = skips, tested, len(self.words)
        self._land(skips)

    @contextmanager
    def else_(self) -> Iterator[None]:
        """Run the enclosed statements if those of the `if_` just before did not run."""
        skips, tested, end = self._last_branch
        if end != len(self.words):
            raise ValueError("else_ must follow an if_")
        self._emit(Op.JUMP, 0)
        self._land(skips)
        taken, self.clocks = self.clocks, tested
        yield
        self._land([end])
        self.clocks = max(self.clocks, taken)

    def choose(self, condition: Condition, then: Value, otherwise: Value) -> Variable:
        """Put one of two values in the accumulator, and return that."""
        with self.if_(condition):
            self.load(then)
        with self.else_():
            self.load(otherwise)
        return ACC

    @contextmanager
    def repeat(self, *, while_: Condition | None, most: int = 1) -> Iterator[None]:
        """Run the enclosed statements, and again while a condition holds, `most` times in all."""
        top, before, self._held = len(self.words), self.clocks, set()
        yield
        if while_ is None:
            self._emit(Op.JUMP, 0)
        for jump in [len(self.words) - 1] if while_ is None else self._jump(while_):
            self._aim(jump, top)
        self.clocks = before + most * (self.clocks - before)

    def _jump(self, condition: Condition) -> list[int]:
        """Jump on a condition, and return the jumps, which are yet to be aimed."""
        if isinstance(condition, Either):
            return self._jump(condition.left) + self._jump(condition.right)
        if isinstance(condition, Both):
            skips, jumps = self._jump(~condition.left), self._jump(condition.right)
            self._land(skips)
            return jumps
        assert isinstance(condition, Compare)
        op, left, right = condition.op, condition.left, condition.right
        if op in (">", "<=") and isinstance(right, int):
            op, right = {">": ">=", "<=": "<"}[op], right + 1
        self.load(Binary("-", left, right) if op in ("<", ">=") else Binary("-", right, left))
        self._emit(Op.JUMP_IF_NEGATIVE if op in ("<", ">") else Op.JUMP_UNLESS_NEGATIVE, 0)
        return [len(self.words) - 1]

    def _land(self, jumps: list[int]) -> None:
        for jump in jumps:
            self._aim(jump, len(self.words))
        self._held = set()

    def _aim(self, jump: int, target: int) -> None:
        if not -_HALF <= target - jump < _HALF:
            raise ValueError(f"the jump at {jump} cannot reach {target}: make a routine")
        self.words[jump] = self.words[jump] & -2 * _HALF | (target - jump) % (2 * _HALF)

    def _number(self, value: int) -> None:
        if -_HALF <= value < _HALF:
            self._emit(Op.SET, value)
        elif value % 16 == 0 and -_HALF <= value >> 4 < _HALF:
            self._emit(Op.SET_MIDDLE, value >> 4)
        else:
            self._emit(Op.SET_HIGH, high := value + _HALF >> OPERAND_BITS)
            self._add(value - (high << OPERAND_BITS))
        self._held = {value}

    def _add(self, value: int) -> None:
        high = value + _HALF >> OPERAND_BITS
        for op, part in ((Op.ADD_HIGH, high), (Op.ADD, value - (high << OPERAND_BITS))):
            if part:
                self._emit(op, part)
                self._held = set()

    def _emit(self, op: int, operand: int, *, clocks: int = 1) -> None:
        is_number = op in (Op.SET, Op.SET_MIDDLE, Op.SET_HIGH, Op.ADD, Op.ADD_HIGH)
        if is_number and not -_HALF <= operand < _HALF:
            raise ValueError("a number must fit in 14 bits")
        if len(self.words) == ROM_WORDS:
            raise ValueError(f"the rhythm unit's program must fit in {ROM_WORDS} words")
        self.words.append(op << OPERAND_BITS | operand % (2 * _HALF))
        self.clocks += clocks


def _flatten(value: Value, sign: int = 1) -> tuple[list[tuple[Variable, int, int]], int]:
    """Each variable with its sign and its shift to the right, and the sum of the numbers."""
    match value:
        case int():
            return [], sign * value
        case Variable():
            return [(value, sign, 0)], 0
        case Binary(op=">>" | "<<" as op, left=Variable() as variable, right=int() as bits):
            return [(variable, sign, bits if op == ">>" else -bits)], 0
        case Binary(op="+" | "-" as op):
            left, right = (
                _flatten(value.left, sign),
                _flatten(value.right, sign if op == "+" else -sign),
            )
            return left[0] + right[0], left[1] + right[1]
    raise ValueError(f"the machine cannot work out {value}")
