"""Walks over Amaranth's statements and expressions."""

from collections.abc import Iterable, Iterator
from typing import Any

from amaranth.hdl import Signal
from amaranth.hdl import _ast as ast

Span = tuple[Signal, int, int]


def left_sides(statements: Iterable[Any]) -> Iterator[Any]:
    """What these statements assign to."""
    return (s.lhs for s in _flatten(statements) if isinstance(s, ast.Assign))


def evaluated(statements: Iterable[Any]) -> Iterator[Any]:
    """The expressions that these statements evaluate."""
    return (s.rhs if isinstance(s, ast.Assign) else s.test for s in _flatten(statements))


def parts(value: Any) -> tuple[Any, ...]:
    """The operands of an expression."""
    match value:
        case ast.Operator():
            return tuple(value.operands)
        case ast.Slice():
            return (value.value,)
        case ast.Part():
            return value.value, value.offset
        case ast.Concat():
            return tuple(value.parts)
        case ast.SwitchValue():
            return (value.test, *(choice for _, choice in value.cases))
    return ()


def leaves(value: Any) -> Iterator[Any]:
    """The signals and constants in an expression."""
    seen, stack = set(), [value]
    while stack:
        node = stack.pop()
        if id(node) not in seen:
            seen.add(id(node))
            stack += reversed(parts(node))
            if not parts(node):
                yield node


def spans(lhs: Any) -> list[Span]:
    """The signal bits that make up an assignable expression, lowest first."""
    match lhs:
        case Signal():
            return [(lhs, 0, len(lhs))]
        case ast.Concat() | ast.Operator(operator="s" | "u"):
            return [span for part in parts(lhs) for span in spans(part)]
        case ast.Slice():
            found, offset = [], 0
            for signal, start, stop in spans(lhs.value):
                low = max(start, start + lhs.start - offset)
                high = min(stop, start + lhs.stop - offset)
                if low < high:
                    found.append((signal, low, high))
                offset += stop - start
            return found
    raise TypeError(f"cannot export an assignment to {lhs!r}")


def _flatten(statements: Iterable[Any]) -> Iterator[Any]:
    """Every assignment and switch, at any depth."""
    for statement in statements:
        yield statement
        if isinstance(statement, ast.Switch):
            for _, body, _ in statement.cases:
                yield from _flatten(body)
