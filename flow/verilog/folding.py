"""Logic whose result is known without building it, which the printer leaves out."""

import operator
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Const, unsigned
from amaranth.hdl import _ast as ast

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def folded(value: Any) -> Any:
    """A condition without the constants in it, which may leave only a constant."""
    if not isinstance(value, ast.Operator) or value.shape() != unsigned(1):
        return value
    if (bit := _known(value)) is not None:
        return Const(bit, 1)
    if value.operator in ("&", "|"):
        unknown = [operand for operand in value.operands if _known(operand) is None]
        if len(unknown) == 1 and len(unknown[0]) == 1:
            return folded(unknown[0])
    return value


def is_default(patterns: Sequence[str] | None) -> bool:
    """Whether a case matches everything."""
    return patterns is None or any(set(pattern) <= {"-"} for pattern in patterns)


def live_cases(switch: Any) -> list[tuple[Any, list[Any]]]:
    """The patterns and statements of each case of a switch that some input can reach."""
    cases: list[tuple[Any, list[Any]]] = []
    for patterns, body, _ in switch.cases:
        outcomes = {_matches(switch.test, pattern) for pattern in patterns or ()}
        if patterns is None or True in outcomes:
            return [*cases, (None, body)]
        if None in outcomes:
            cases.append((patterns, body))
    return cases


def _matches(test: Any, pattern: str) -> bool | None:
    """Whether `test` matches, or None if that depends on the inputs."""
    pieces = test.parts if isinstance(test, ast.Concat) else [test]
    bits = [_known(piece) for piece in pieces for _ in range(len(piece))]
    pairs = [(bit, int(want)) for bit, want in zip(bits, pattern[::-1], strict=True) if want != "-"]
    if any(bit == 1 - want for bit, want in pairs):
        return False
    return True if all(bit == want for bit, want in pairs) else None


def _known(value: Any) -> int | None:
    """The value of an unsigned one-bit expression, if its constants decide it."""
    if not isinstance(value, Const | ast.Operator) or len(value) != 1 or value.shape().signed:
        return None
    if isinstance(value, Const):
        return int(value.value)
    sign, operands = value.operator, value.operands
    if sign in COMPARISONS:
        corners = {(a, b) for a in _limits(operands[0]) for b in _limits(operands[1])}
        outcomes = {COMPARISONS[sign](a, b) for a, b in corners}
        decided = len(corners if sign in ("==", "!=") else outcomes) == 1
        return int(outcomes.pop()) if decided else None
    if sign in ("&", "|"):
        bits, deciding = {_known(operand) for operand in operands}, int(sign == "|")
        return deciding if deciding in bits else None if None in bits else 1 - deciding
    if sign in ("~", "b") and (bit := _known(operands[0])) is not None:
        return 1 - bit if sign == "~" else bit
    return None


def _limits(value: Any) -> tuple[int, int]:
    if isinstance(value, Const):
        return value.value, value.value
    lowest = -(1 << len(value) - 1) if value.shape().signed else 0
    return lowest, lowest + (1 << len(value)) - 1
