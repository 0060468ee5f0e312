"""The fewest instructions that compute a form, given what the accumulator holds.

The adder has two inputs. One is a word or a constant. The other is the accumulator, shifted and
perhaps negated, or nothing. Its carry adds 1 if asked, and its sum may be clamped at 0. The search
works back from each possible last instruction.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .forms import Form, Positive, Shifted, alone
from .instructions import Destination, Instruction, Operation, Source, Word
from .language import Variable

Known = tuple[Form, ...]  # each is equal to the accumulator

COPY = Instruction(Operation(shift=0, write=True))
# No program does without these.
_COMMON = (
    Operation(write=True),
    Operation(shift=0, write=True),
    Operation(shift=0, invert=True, carry=True, write=True),
    Operation(shift=0, invert=True, carry=True, write=True, if_negative=True),
    Operation(shift=0, invert=True, carry=True, if_negative=True),
    Operation(shift=0, invert=True, carry=True, if_not_negative=True),
)


class Plan(NamedTuple):
    """Instructions, and what the accumulator holds before the last of them."""

    code: tuple[Instruction, ...]
    held: Known

    def ending(self, **switches: bool) -> "Plan":
        last = self.code[-1]
        operation = replace(last.operation, **switches)
        return Plan((*self.code[:-1], replace(last, operation=operation)), self.held)


class Selector:
    """Of equally short ways it takes one whose operations and constants the machine has already.

    Parameters
    ----------
    shifts : sequence of int
        The distances that one instruction can shift right.
    spare : callable
        Gives a new temporary, for a sum of two terms that both need the accumulator.
    """

    def __init__(self, shifts: Sequence[int], spare: Callable[[], Variable]) -> None:
        self._shifts, self._spare = sorted(shifts), spare
        self._used: set[Operation | Source] = set(_COMMON)
        self.written: Destination = None  # just now, so that to read it costs a clock more
        self._best: dict[tuple[Form, Known, bool], tuple[Instruction, ...]] = {}

    def load(self, form: Form, known: Known) -> tuple[Instruction, ...]:
        """Put `form` in the accumulator. That takes no instruction if it is there."""
        return self._take(self._load(form, known, offset=True))

    def branch(self, form: Form, known: Known) -> Plan:
        """End in a branch that goes if `form` is negative, and keeps the accumulator."""
        plans = [p.ending(write=False, if_negative=True) for p in self._sums(form, known)]
        plans += [p.ending(write=False, if_not_negative=True) for p in self._sums(~form, known)]
        # Against a constant the accumulator is always subtracted, which leaves fewer operations.
        plans = [
            plan
            for plan in plans
            if not isinstance(plan.code[-1].source, int) or plan.code[-1].operation.invert
        ]
        best = min(plans, key=lambda plan: self._cost(plan.code))
        return Plan(self._take(best.code), best.held)

    def _take(self, code: tuple[Instruction, ...]) -> tuple[Instruction, ...]:
        self._used |= {part for i in code for part in (i.operation, i.source)}
        self._best.clear()
        return code

    def _cost(self, code: Sequence[Instruction]) -> tuple[int, ...]:
        operations = {i.operation for i in code} - self._used
        constants = {i.source for i in code if isinstance(i.source, int)} - self._used
        spills = sum(i.destination is not None for i in code)
        wait = code[0].source == self.written
        rare = sum(i.operation not in _COMMON for i in code)
        return len(code) + wait, spills, 2 * len(operations) + len(constants), rare

    def _load(self, form: Form, known: Known, *, offset: bool) -> tuple[Instruction, ...]:
        if form in known:
            return ()
        if (form, known, offset) not in self._best:
            plans = list(self._sums(form, known, offset=offset))
            if isinstance(term := form.lone, Positive):
                plans += [p.ending(if_negative=True) for p in self._sums(term.form, known)]
            if isinstance(term := (form * -1).lone, Positive):
                plans += [p.ending(if_not_negative=True) for p in self._sums(term.form * -1, known)]
            self._best[form, known, offset] = min(
                (plan.code for plan in plans), key=self._cost, default=(COPY,) * 99
            )
        return self._best[form, known, offset]

    def _sums(self, form: Form, known: Known, *, offset: bool = True) -> Iterator[Plan]:
        """The ways whose last instruction does not clamp.

        Without `offset`, that one does not merely add a constant, since the next one will.
        """
        if not form.terms:
            yield Plan((Instruction(Operation(write=True), form.constant),), known)
            return
        for sign in (1, -1):
            bare = Form(form.terms) * sign
            for part in [held for held in known if Form(held.terms) == bare] or [bare]:
                constant = form.constant - sign * part.constant
                yield from self._ways(constant, sign, part, sign < 0, known, unshifted=offset)

        words = [t for t, n in form.terms if n > 0 and not isinstance(t, Shifted | Positive)]
        for word in words:
            yield from self._added_to(word, form - alone(word), known)

        if sum(isinstance(term, Shifted | Positive) or n < 0 for term, n in form.terms) > 1:
            yield from self._spills(form, known)

    def _added_to(self, word: Word, rest: Form, known: Known) -> Iterator[Plan]:
        if not rest.terms and abs(rest.constant) <= 1:
            op = Operation(invert=rest.constant < 0, carry=rest.constant > 0, write=True)
            yield Plan((Instruction(op, word),), known)
            return
        # The complement of a is -a - 1.
        for sign, carry in ((1, False), (-1, True), (1, True), (-1, False)):
            part = (rest - carry + (sign < 0)) * sign
            plain = carry == (sign < 0)
            if part in known or (part.terms and (plain or not part.constant)):
                yield from self._ways(word, sign, part, carry, known)

    def _ways(
        self,
        source: Source,
        sign: int,
        part: Form,
        carry: bool,
        known: Known,
        *,
        unshifted: bool = True,
    ) -> Iterator[Plan]:
        """`source` plus or minus `part`, which the last instruction may finish shifting."""
        steps = [(0, part)] if unshifted else []
        if isinstance(term := part.lone, Shifted):
            distances = [term.bits] if term.bits < 0 else self._shifts
            steps += [(s, term.form >> term.bits - s) for s in distances if s <= term.bits]
        for shift, held in steps:
            before = self._load(held, known, offset=bool(shift) or not isinstance(source, int))
            op = Operation(shift=shift, invert=sign < 0, carry=carry, write=True)
            yield Plan((*before, Instruction(op, source)), (held,) if before else known)

    def _spills(self, form: Form, known: Known) -> Iterator[Plan]:
        """Store all but one term, and then add that one."""
        for term, count in reversed(form.terms):
            if isinstance(term, Shifted | Positive) or count < 0:
                for constant in dict.fromkeys((form.constant, 0)):
                    last = Form(((term, count),), constant)
                    spare = self._spare()
                    *first, stored = self._load(form - last, known, offset=True) or (COPY,)
                    first.append(replace(stored, destination=spare))
                    for plan in self._added_to(spare, last, ()):
                        yield Plan((*first, *plan.code), plan.held)
