"""Instructions as text, and the clocks that each path through them takes."""

from .instructions import Destination, Instruction, Source
from .language import Tap


def longest_paths(code: list[Instruction]) -> list[int]:
    """For each instruction, the clocks of the longest path through it."""
    before, after = [0] * len(code), [0] * len(code)
    for at, instruction in enumerate(code):
        for clocks, to in instruction.successors(at):
            before[to] = max(before[to], before[at] + clocks)
    for at, instruction in reversed(list(enumerate(code))):
        # Finishing takes a clock to hand over the result, and one to take the next sample.
        after[at] = max((n + after[to] for n, to in instruction.successors(at)), default=2)
    return [a + b for a, b in zip(before, after, strict=True)]


def listing(code: list[Instruction]) -> str:
    """A line for each instruction. A star marks those on the longest path of all."""
    paths = longest_paths(code)
    lines = ["address  clocks  routine           instruction"]
    for at, (instruction, clocks) in enumerate(zip(code, paths, strict=True)):
        star = "*" if clocks == paths[0] else " "
        lines.append(f"{at:7}  {clocks:5}{star}  {instruction.routine:16}  {_text(instruction)}")
    return "\n".join(lines)


def _text(instruction: Instruction) -> str:
    op, total = instruction.operation, _sum(instruction)
    if op.finish:
        return "finish" if op.shift is None else f"finish, rr = {_name(instruction.source)}"
    if op.write:
        if op.if_negative or op.if_not_negative:
            total = f"{'max' if op.if_negative else 'min'}({total}, 0)"
        return f"{_name(instruction.destination)} = {total}"
    if not instruction.target:
        return "wait"
    test = f" if {total} {'<' if op.if_negative else '>='} 0" if instruction.falls_through else ""
    return f"go to {instruction.target}{test}"


def _sum(instruction: Instruction) -> str:
    op, text = instruction.operation, _name(instruction.source)
    if op.shift is not None:
        arrows = ">>" if op.shift > 0 else "<<"
        term = f"(acc {arrows} {abs(op.shift)})" if op.shift else "acc"
        text = f"{text} {'-' if op.invert else '+'} {term}".removeprefix("0 + ")
    return text + {-1: " - 1", 0: "", 1: " + 1"}[op.carry - op.invert]


def _name(place: Source | Destination) -> str:
    if isinstance(place, Tap):
        return f"{place.line}[{place.age}]"
    return "acc" if place is None else str(place) if isinstance(place, int) else place.name
