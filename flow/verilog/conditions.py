"""Conditions as sums of products, so that two which are written differently can be compared."""

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from operator import and_, or_
from typing import Any

from amaranth.hdl import Const, ResetSignal, Signal, Value
from amaranth.hdl import _ast as ast

from .folding import folded
from .syntax import parts

# A product holds numbers of atoms, which are negative where the atom must be low.
Product = frozenset[int]
Condition = frozenset[Product]
NEVER: Condition = frozenset()
ALWAYS: Condition = frozenset([frozenset()])


def either(*conditions: Iterable[Product]) -> Condition:
    """The OR of conditions, without the products and atoms that add nothing."""
    products = {p for condition in conditions for p in condition if not any(-a in p for a in p)}
    while True:
        products = {p for p in products if not any(other < p for other in products)}
        # Beside `a & x`, the product `~a & x & y` is as good as `x & y`.
        shorter = {
            p - {atom}
            for p in products
            for atom in p
            if any(-atom in other and other - {-atom} <= p for other in products)
        }
        if not shorter:
            return frozenset(products)
        products |= shorter


def implies(condition: Condition, other: Condition) -> bool:
    """Whether `other` plainly holds whenever `condition` does."""
    return all(any(wider <= product for wider in other) for product in condition)


class Conditions:
    """Turns one module's expressions into conditions, and back."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._atoms: list[Value] = []

    def of(self, value: Any) -> Condition:
        """When a one-bit value is high."""
        match value := folded(value):
            case Const():
                return ALWAYS if value.value else NEVER
            case ast.Operator(operator="&", operands=(a, b)):
                return _both(self.of(a), self.of(b))
            case ast.Operator(operator="b", operands=(a,)) if len(a) == 1:
                return self.of(a)
            case ast.Operator(operator="~", operands=(a,)):
                return frozenset([frozenset([-self._number(a)])])
        return frozenset([frozenset([self._number(value)])])

    def choose(
        self, test: Any, patterns: Sequence[str] | None, chosen: Condition, otherwise: Condition
    ) -> Condition:
        """`chosen` where `test` matches one of a case's patterns, and `otherwise` elsewhere."""
        if patterns is None or chosen == otherwise:
            return chosen
        hit = _match(test, patterns)
        if not implies(otherwise, chosen):
            otherwise = _both(self.of(~hit), otherwise)
        return either(_both(self.of(hit), chosen), otherwise)

    def value(self, condition: Condition) -> Value:
        """A condition that is neither `ALWAYS` nor `NEVER`, as an expression."""
        products = sorted(sorted(product, key=abs) for product in condition)
        terms = [
            reduce(and_, (self._atoms[a - 1] if a > 0 else ~self._atoms[-a - 1] for a in product))
            for product in products
        ]
        return reduce(or_, terms)

    def _number(self, value: Any) -> int:
        key = _key(value)
        if key not in self._numbers:
            self._atoms.append(value)
            self._numbers[key] = len(self._atoms)
        return self._numbers[key]


def _both(a: Condition, b: Condition) -> Condition:
    return either(p | q for p in a for q in b)


def _match(test: Any, patterns: Sequence[str]) -> Any:
    """Whether a case is met. An `If` is a switch on its conditions, a bit for each."""
    pieces = test.parts if isinstance(test, ast.Concat) else [test]
    if len(patterns) == 1 and len(pieces) == len(test) and patterns[0].replace("-", "") == "1":
        piece = pieces[patterns[0][::-1].index("1")]
        if len(piece) == 1:
            return piece
    return test.matches(*patterns)


def _key(value: Any) -> Hashable:
    """The same for two expressions that are built alike from the same signals."""
    match value:
        case Signal():
            return value.duid  # type: ignore[no-any-return]
        case Const() | ResetSignal():
            return repr(value)
        case ast.Operator():
            return value.operator, *map(_key, parts(value))
        case ast.Slice():
            return value.start, value.stop, _key(value.value)
        case ast.Concat():
            return "cat", *map(_key, parts(value))
    return "other", id(value)
