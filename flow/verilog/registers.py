"""The `always` blocks of a module."""

from collections.abc import Iterable, Mapping
from typing import Any

from amaranth.hdl import ResetSignal
from amaranth.hdl import _ast as ast

from .design import Design
from .expressions import Binds, Expressions, literal
from .folding import is_default, live_cases
from .scopes import Domain
from .style import Style
from .wires import Wire


class Registers:
    """Prints the clocked statements of one module, whose wires have the names in `wires`."""

    def __init__(
        self, design: Design, wires: Mapping[Wire, str], expressions: Expressions, style: Style
    ) -> None:
        self._design, self._wires = design, wires
        self._expressions, self._style = expressions, style

    def blocks(self, domain: Domain) -> list[list[str]]:
        """One block for a clock's registers that have a reset, and one for those without."""
        registers = self._design.assigned(domain.statements)
        if not registers:
            return []
        event = f"{domain.edge}edge {self._expressions.whole(domain.clock).code}"
        resettable = [wire for wire in registers if domain.resets(wire.signal)]
        others = self._statements(domain.statements, [w for w in registers if w not in resettable])
        return [self._with_reset(domain, event, resettable), block(f"always @({event})", others)]

    def _with_reset(self, domain: Domain, event: str, registers: list[Wire]) -> list[str]:
        if not registers:
            return []
        reset, style = self._expressions.whole(domain.reset), self._style
        if isinstance(domain.reset, ResetSignal) and style.asynchronous:
            event += f" or {'negedge' if style.active_low else 'posedge'} {style.reset_port}"
        elif domain.asynchronous:
            event += f" or posedge {reset.within(Binds.ATOM)}"
        return [
            f"always @({event})",
            f"  if ({reset.code}) begin",
            *(f"    {self._wires[w]} <= {literal(w.init, w.width)};" for w in registers),
            "  end else begin",
            *(f"    {line}" for line in self._statements(domain.statements, registers)),
            "  end",
        ]

    def _statements(self, statements: Iterable[Any], registers: list[Wire]) -> list[str]:
        lines: list[str] = []
        for statement in statements:
            if isinstance(statement, ast.Switch):
                lines = _merged(lines, self._branches(statement, registers))
                continue
            for wire, value in self._design.targets(statement):
                if wire in registers:
                    text = self._expressions.bits(value, 0, wire.width)
                    lines.append(f"{self._wires[wire]} <= {text.code};")
        return lines

    def _branches(self, switch: Any, registers: list[Wire]) -> list[str]:
        cases = [(p, self._statements(body, registers)) for p, body in live_cases(switch)]
        while cases and not cases[-1][1]:
            cases.pop()
        lines: list[str] = []
        for patterns, body in cases:
            if is_default(patterns) and not lines:
                return body
            opening = "end else " if lines else ""
            if not is_default(patterns):
                opening += f"if ({self._expressions.matches(switch.test, patterns).code}) "
            lines += [f"{opening}begin", *(f"  {line}" for line in body)]
        return [*lines, "end"] if lines else []


def block(opening: str, body: list[str]) -> list[str]:
    """`body` between ``begin`` and ``end``, or nothing if it is empty."""
    return [f"{opening} begin", *(f"  {line}" for line in body), "end"] if body else []


def _merged(before: list[str], after: list[str]) -> list[str]:
    """Join two runs of statements, as one `if` where they end and begin with the same one."""
    ending, beginning = ([x for x in run if not x.startswith(" ")] for run in (before, after))
    if len(beginning) == 2 and beginning[1] == "end" and ending[-2:] == beginning:
        return before[:-1] + after[1:]
    return before + after
