"""From a tree of statements to instructions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from .allocation import allocate
from .forms import Form, alone, sign_form, value_form
from .instructions import Instruction, Operation
from .language import (
    Assign,
    Bit,
    Both,
    Condition,
    Either,
    Finish,
    If,
    Input,
    Leave,
    Port,
    Routine,
    Statement,
    Target,
    Value,
    Variable,
)
from .selection import COPY, Known, Selector

_JUMP = Operation(if_negative=True, if_not_negative=True)


def assemble(body: list[Statement], sample: Variable, shifts: Sequence[int]) -> list[Instruction]:
    """The instructions. The first takes the sample, and all branches go forward."""
    emitter = _Emitter(sample, shifts)
    emitter.block(body)
    if emitter.known is not None:
        raise ValueError("the program runs off its end: every path must finish")
    return _wait_for_writes(_shorten_jumps(_merge_copies(allocate(emitter.code))))


# Branches that wait for their target: the address of each, and what the accumulator holds there.
_Pending = list[tuple[int, Known]]


class _Emitter:
    """Follows what the accumulator holds, so that nothing is loaded that is there already."""

    def __init__(self, sample: Variable, shifts: Sequence[int]) -> None:
        self._numbers = count(-1, -1)
        self._selector = Selector(shifts, self._spare)
        self._routine = ""
        self._leaving: list[_Pending] = []
        self.code: list[Instruction] = []
        self._emit([Instruction(Operation(write=True), 0, sample)])
        self.known: Known | None = (alone(sample),)  # None where no path leads

    def _spare(self) -> Variable:
        return Variable("spare", temporary=next(self._numbers))

    def block(self, body: list[Statement]) -> None:
        for statement in body:
            if self.known is None:
                raise ValueError(f"no path leads to {statement}")
            match statement:
                case Assign(Bit() as target, value):
                    self._store(target, sign_form(value))
                case Assign(target, value):
                    reset = int(target.reset) if isinstance(target, Variable) else 0
                    self._store(target, value_form(value) - reset)  # type: ignore[arg-type]
                case If(condition, then, otherwise):
                    skip = self._branch(~condition)
                    self.block(then)
                    end = self._jump() if otherwise else []
                    self._arrive(skip)
                    self.block(otherwise)
                    self._arrive(end)
                case Routine(name, _, inner, leavable):
                    outer, self._routine = self._routine, name
                    self._leaving += [[]] * leavable
                    self.block(inner)
                    self._arrive(self._leaving.pop() if leavable else [])
                    self._routine = outer
                case Leave():
                    self._leaving[-1] += self._jump()
                case Finish(rr, amplitude):
                    self._finish(rr, amplitude)

    def _emit(self, code: Iterable[Instruction]) -> None:
        self.code += [replace(instruction, routine=self._routine) for instruction in code]
        self._selector.written = self.code[-1].destination

    def _store(self, target: Target, form: Form) -> None:
        known = self.known or ()
        code = self._selector.load(form, known)
        *before, last = code or (COPY,)
        self._emit([*before, replace(last, destination=target)])
        self.known = tuple(
            held
            for held in ((form,) if code else known)
            if not any(word == target or isinstance(word, Input) for word in held.words())
        ) + (() if isinstance(target, Port) else (alone(target),))

    def _finish(self, rr: Value | None, amplitude: Value | None) -> None:
        if rr is None or amplitude is None:
            self._emit([Instruction(Operation(finish=True))])
        else:
            interval = value_form(rr).lone
            if not isinstance(interval, Variable):
                self._store(interval := self._spare(), value_form(rr))
            self._emit(self._selector.load(value_form(amplitude), self.known or ()))
            self._emit([Instruction(Operation(shift=0, finish=True), interval)])
        self.known = None

    def _branch(self, condition: Condition) -> _Pending:
        """Go elsewhere if the condition holds."""
        if isinstance(condition, Either):
            return self._branch(condition.left) + self._branch(condition.right)
        if isinstance(condition, Both):
            stay = self._branch(~condition.left)
            go = self._branch(condition.right)
            self._arrive(stay)
            return go
        code, self.known = self._selector.branch(sign_form(condition), self.known or ())
        self._emit(code)
        return [(len(self.code) - 1, self.known)]

    def _jump(self) -> _Pending:
        known, self.known = self.known, None
        if known is None:
            return []
        self._emit([Instruction(_JUMP)])
        return [(len(self.code) - 1, known)]

    def _arrive(self, branches: _Pending) -> None:
        for address, known in branches:
            self.code[address] = replace(self.code[address], target=len(self.code))
            self.known = tuple(held for held in known if self.known is None or held in self.known)


def _rewrite(parts: Iterable[list[Instruction]]) -> list[Instruction]:
    """Replace each instruction by a list. A branch to it goes to the last of those."""
    new: list[Instruction] = []
    moved = []
    for part in parts:
        moved.append(len(new) + max(len(part) - 1, 0))
        new += part
    return [replace(i, target=moved[i.target]) if i.target else i for i in new]


def _merge_copies(code: list[Instruction]) -> list[Instruction]:
    """Drop a copy of the accumulator that goes nowhere, or that the instruction before can make."""
    code, targets = list(code), {instruction.target for instruction in code}
    for at in range(len(code) - 1, 0, -1):
        before, copy = code[at - 1 : at + 1]
        free = before.operation.write and before.destination is None and at not in targets
        if free and replace(copy, destination=None) == COPY:
            code[at - 1 : at + 1] = replace(before, destination=copy.destination), COPY
    return _rewrite([] if instruction == COPY else [instruction] for instruction in code)


def _shorten_jumps(code: list[Instruction]) -> list[Instruction]:
    """Go straight to where a jump leads, and finish in place of jumping to a finish."""
    code = list(code)
    for at, instruction in reversed(list(enumerate(code))):
        if instruction.target:
            there = code[instruction.target]
            if there.operation == _JUMP:
                code[at] = replace(instruction, target=there.target)
            elif there.operation.finish and instruction.operation == _JUMP:
                code[at] = there
    reached = {0}
    for at, instruction in enumerate(code):
        if at in reached:
            reached |= {after for _, after in instruction.successors(at)}
    return _rewrite(
        [i] if at in reached and i.target != at + 1 else [] for at, i in enumerate(code)
    )


def _wait_for_writes(code: list[Instruction]) -> list[Instruction]:
    """An operand is read in the clock in which the instruction before it writes, so it must wait.

    A branch to such an instruction has spent that clock already.
    """
    written = [None, *(instruction.destination for instruction in code)]
    return _rewrite(
        [Instruction(Operation(), routine=i.routine), i] if i.source == word else [i]
        for i, word in zip(code, written, strict=False)
    )
