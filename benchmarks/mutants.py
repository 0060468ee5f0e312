"""The small changes that benchmarks/mutation.py makes to a source file."""

import ast
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

COMPARISONS: dict[type[ast.cmpop], list[type[ast.cmpop]]] = {
    ast.Lt: [ast.LtE, ast.GtE],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.LtE],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
SIGNS: dict[type[ast.operator], type[ast.operator]] = {ast.Add: ast.Sub, ast.Sub: ast.Add}
SIGNEDNESS = {"signed": "unsigned", "as_signed": "as_unsigned"}
SIGNEDNESS |= {new: old for old, new in SIGNEDNESS.items()}


@dataclass(frozen=True)
class Mutant:
    """One change. `kind` is comparison, constant or sign, and `source` the whole changed file."""

    file: Path
    line: int
    kind: str
    change: str
    source: str


def mutants(root: Path, file: Path) -> Iterator[Mutant]:
    """Every mutant of a file, whose path is relative to `root`."""
    tree = ast.parse((root / file).read_text(encoding="utf-8"))
    for parent, node in list(_expressions(tree)):
        for kind, changed in _changes(node):
            before = ast.unparse(parent if isinstance(parent, ast.expr | ast.keyword) else node)
            _replace(parent, node, changed)
            after = ast.unparse(parent if isinstance(parent, ast.expr | ast.keyword) else changed)
            yield Mutant(file, node.lineno, kind, f"{before}  ->  {after}", ast.unparse(tree))
            _replace(parent, changed, node)


def _expressions(parent: ast.AST) -> Iterator[tuple[ast.AST, ast.expr]]:
    """Each expression with its parent, leaving out annotations and the text of messages."""
    skipped = [getattr(parent, name, None) for name in ("annotation", "returns")]
    for node in ast.iter_child_nodes(parent):
        if node not in skipped and not isinstance(node, ast.Raise | ast.JoinedStr):
            if isinstance(node, ast.expr):
                yield parent, node
            yield from _expressions(node)


def _changes(node: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    match node:
        case ast.Compare():
            for index, old in enumerate(node.ops):
                for new in COMPARISONS.get(type(old), ()):
                    operators = [*node.ops[:index], new(), *node.ops[index + 1 :]]
                    yield "comparison", ast.Compare(node.left, operators, node.comparators)
        case ast.Call(func=ast.Name("below") as below, args=[a, b], keywords=keywords):
            tie = [] if keywords else [ast.keyword("or_equal", ast.Constant(True))]
            yield "comparison", ast.Call(below, [a, b], tie)
            yield "comparison", ast.Call(below, [b, a], keywords)
        case ast.Constant(bool(value)):
            yield "constant", ast.Constant(not value)
        case ast.Constant(int(value)):
            yield "constant", ast.Constant(value + 1)
            if value:
                yield "constant", ast.Constant(value - 1)
        case ast.BinOp(left, operator, right) if type(operator) in SIGNS:
            yield "sign", ast.BinOp(left, SIGNS[type(operator)](), right)
        case ast.UnaryOp(ast.USub() | ast.Invert(), operand):
            yield "sign", copy.copy(operand)
        case ast.Name(name) if name in SIGNEDNESS:
            module = ast.parse("__import__('amaranth')", mode="eval").body
            yield "sign", ast.Attribute(module, SIGNEDNESS[name])
        case ast.Attribute(value, name) if name in SIGNEDNESS and name.startswith("as_"):
            yield "sign", ast.Attribute(value, SIGNEDNESS[name])


def _replace(parent: ast.AST, old: ast.expr, new: ast.expr) -> None:
    for name, value in ast.iter_fields(parent):
        if value is old:
            setattr(parent, name, new)
        elif isinstance(value, list):
            value[:] = [new if item is old else item for item in value]
