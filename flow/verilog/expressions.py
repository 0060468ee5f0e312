"""Amaranth expressions as Verilog, with every operand exactly as wide as its operator.

Amaranth's arithmetic never overflows, while Verilog's takes its width from the context. With equal
widths on all sides there is no context left to matter, and nothing for a linter to question.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from enum import IntEnum
from itertools import groupby
from typing import Any, NamedTuple

from amaranth.hdl import ClockSignal, Const, ResetSignal, Shape, Signal
from amaranth.hdl import _ast as ast

from .design import Design
from .folding import COMPARISONS, folded, is_default
from .names import Names, suggest
from .syntax import parts
from .wires import Wire


class Binds(IntEnum):
    """How loosely an expression's outermost operator binds."""

    ATOM, UNARY, SUM, COMPARISON, OTHER, AND, OR, CHOICE = range(8)


class Text(NamedTuple):
    """Verilog for an expression. A newline in it marks a good place to break a long line."""

    code: str
    binds: Binds = Binds.ATOM

    def within(self, loosest: Binds, *also: Binds) -> str:
        """The code, in parentheses if it binds more loosely than allowed."""
        if self.binds <= loosest or self.binds in also:
            return self.code
        return "(" + self.code.replace("\n", " ") + ")"


_FALSE, _TRUE = Text("1'b0"), Text("1'b1")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}


def literal(value: int, width: int) -> str:
    """A sized constant: the low bits of `value`."""
    value &= (1 << width) - 1
    return f"1'b{value}" if width == 1 else f"{width}'d{value}"


def vector(width: int) -> str:
    """The range in a declaration."""
    return f"[{width - 1}:0] " if width > 1 else ""


class Expressions:
    """Prints the expressions of one module, and keeps the extra wires that they need.

    `roots` are all the expressions that will be printed: what several of them share gets a wire.
    """

    def __init__(
        self,
        design: Design,
        names: Names,
        wires: Mapping[Wire, str],
        reset: Text,
        roots: Iterable[Any],
    ) -> None:
        self._design, self._names, self._wires, self._reset = design, names, wires, reset
        self._uses: Counter[int] = Counter()
        self._held: dict[int, tuple[str, Any]] = {}
        self.extra: list[tuple[str, int, Text]] = []
        self.read: defaultdict[str, set[int]] = defaultdict(set)
        for root in roots:
            self._count(root)

    def bits(self, value: Any, start: int, stop: int) -> Text:
        """Bits `start` to `stop` of a value, which is extended to the left as far as needed."""
        return _joined(self._pieces(value, start, stop))

    def whole(self, value: Any) -> Text:
        return self.bits(value, 0, len(value))

    def matches(self, test: Any, patterns: Sequence[str]) -> Text:
        """Whether `test` matches any of Amaranth's patterns, such as ``"1-0"``."""
        options = [
            _chain("&&", [self._equals(test, run) for run in re.finditer("[01]+", pattern[::-1])])
            for pattern in patterns
        ]
        return _chain("||", options)

    def select(self, name: str, width: int, start: int, stop: int) -> Text:
        """Some bits of a declared wire."""
        self.read[name].update(range(start, stop))
        if stop - start == width:
            return Text(name)
        return Text(f"{name}[{stop - 1}:{start}]" if stop - start > 1 else f"{name}[{start}]")

    def _count(self, value: Any) -> None:
        value = folded(value)
        if not _is_wiring(value):
            self._uses[id(value)] += 1
            if self._uses[id(value)] > 1:
                return
        for part in parts(value):
            self._count(part)

    def _equals(self, test: Any, run: re.Match[str]) -> Text:
        field = self.bits(test, run.start(), run.end())
        if len(run[0]) == 1:
            return field if run[0] == "1" else _operate("~", [field], 1)
        wanted = literal(int(run[0][::-1], 2), len(run[0]))
        return Text(f"{field.within(Binds.SUM)} == {wanted}", Binds.COMPARISON)

    def _pieces(self, value: Any, start: int, stop: int) -> list[Text]:
        """What `bits` concatenates, lowest first."""
        value = folded(value)
        width = len(value)
        if start >= stop:
            return []
        if isinstance(value, Const):
            number = value.value >> start
            if number < 0 and 1 < stop - start >= (-number).bit_length():
                return [Text("-" + literal(-number, stop - start), Binds.UNARY)]
            return [Text(literal(number, stop - start))]
        if stop <= width:
            return self._inside(value, start, stop)
        count = stop - max(start, width)
        if not value.shape().signed:
            return [*self._pieces(value, start, width), Text(literal(0, count))]
        self._hold_source(value)
        return self._pieces(value, start, width) + count * [self.bits(value, width - 1, width)]

    def _inside(self, value: Any, start: int, stop: int) -> list[Text]:
        match value:
            case Signal():
                return [
                    self._wire(wire, max(start - wire.start, 0), min(stop - wire.start, wire.width))
                    for wire in self._design.split(value)
                    if wire.start < stop and start < wire.start + wire.width
                ]
            case ClockSignal(domain="sync"):
                return [Text("clk")]
            case ResetSignal(domain="sync"):
                return [self._reset]
            case ast.Slice():
                return self._pieces(value.value, value.start + start, value.start + stop)
            case ast.Concat():
                found = []
                for part in value.parts:
                    found += self._pieces(part, max(start, 0), min(stop, len(part)))
                    start, stop = start - len(part), stop - len(part)
                return found
            case ast.Operator(operator="s" | "u"):
                return self._pieces(value.operands[0], start, stop)
            case ast.Operator(operator="|", operands=(operand, Const(value=0))):
                return self._pieces(operand, start, stop)
            case ast.Operator(operator=">>", operands=(operand, Const(value=amount))):
                return self._pieces(operand, start + amount, stop + amount)
            case ast.Operator(operator="<<", operands=(operand, Const(value=amount))):
                zeros = self._pieces(Const(0), start, min(stop, amount))
                return zeros + self._pieces(operand, max(start - amount, 0), stop - amount)
        shared = self._uses[id(value)] > 1 and not _is_inverted_signal(value)
        if shared or id(value) in self._held or not _can_cut(value, start, stop):
            return [self.select(self._hold(value), len(value), start, stop)]
        return [self._compute(value, start, stop)]

    def _wire(self, wire: Wire, start: int, stop: int) -> Text:
        if self._design.is_constant(wire):
            return Text(literal(wire.init >> start, stop - start))
        return self.select(self._wires[wire], wire.width, start, stop)

    def _hold_source(self, value: Any) -> None:
        """Give a wire to the operation behind a sign bit, so that it is not printed twice."""
        while isinstance(value, ast.Slice | ast.Operator) and _is_wiring(value):
            value = parts(value)[0]
        if not (_is_wiring(value) or _is_inverted_signal(value)):
            self._hold(value)

    def _label(self, value: Any) -> str:
        """The name of the first wire that an expression reads, if any."""
        if id(value) in self._held:
            return self._held[id(value)][0]
        if isinstance(value, Signal | ast.Slice):
            with suppress(TypeError):  # a slice of an operation
                return next((self._wires.get(w, "") for w in self._design.wires(value)), "")
        return next(filter(None, map(self._label, parts(value))), "")

    def _hold(self, value: Any) -> str:
        """Verilog selects bits only of a wire."""
        if id(value) not in self._held:
            text = self._compute(value, 0, len(value))
            name = self._names.add(suggest(value, self._label, shared=self._uses[id(value)] > 1))
            self._held[id(value)] = name, value  # kept, or another value could get its id
            self.extra.append((name, len(value), text))
        return self._held[id(value)][0]

    def _compute(self, value: Any, start: int, stop: int) -> Text:
        if isinstance(value, ast.SwitchValue):
            return self._choose(value, start, stop)
        if isinstance(value, ast.Part):
            shifted = value.value >> (
                value.offset * value.stride if value.stride > 1 else value.offset
            )
            return self.bits(shifted, start, stop)
        if not isinstance(value, ast.Operator) or value.operator in ("//", "%"):
            raise TypeError(f"cannot export {value!r}")
        sign, operands = value.operator, value.operands
        if sign in COMPARISONS:
            return self._compare(sign, *operands)
        if sign in _REDUCTIONS:
            return self._reduce(_REDUCTIONS[sign], operands[0])
        if sign in ("<<", ">>"):
            return self._shift(value, stop)
        return _operate(
            sign, [self.bits(operand, start, stop) for operand in operands], stop - start
        )

    def _reduce(self, sign: str, operand: Any) -> Text:
        if not len(operand):
            return Text(literal(sign == "&", 1))
        text = self.whole(operand)
        return text if len(operand) == 1 else Text(f"({sign}{text.within(Binds.ATOM)})")

    def _shift(self, value: Any, width: int) -> Text:
        operand = self.bits(value.operands[0], 0, width).within(Binds.UNARY)
        amount = self.bits(value.operands[1], 0, max(len(value.operands[1]), 1)).within(Binds.ATOM)
        if value.operator == ">>" and value.shape().signed:
            return Text(f"$unsigned($signed({operand}) >>> {amount})")
        return Text(f"{operand} {value.operator} {amount}", Binds.OTHER)

    def _compare(self, sign: str, left: Any, right: Any) -> Text:
        shape = Shape._unify((left.shape(), right.shape()))
        width = max(shape.width, 1)
        a, b = self.bits(left, 0, width), self.bits(right, 0, width)
        if shape.signed and sign not in ("==", "!="):
            a, b = (Text(f"$signed({side.code})".replace("\n", " ")) for side in (a, b))
        return Text(f"{a.within(Binds.SUM)} {sign} {b.within(Binds.SUM)}", Binds.COMPARISON)

    def _choose(self, value: Any, start: int, stop: int) -> Text:
        cases = list(value.cases)
        if len(cases) == 2 and cases[0][0] == ("0",) and cases[1][0] is None:  # a Mux
            cases = [(("1",), cases[1][1]), (None, cases[0][1])]
        count = next((i for i, (patterns, _) in enumerate(cases) if is_default(patterns)), None)
        text = self.bits(Const(0) if count is None else cases[count][1], start, stop)
        for patterns, choice in reversed(cases[:count]):
            chosen = self.bits(choice, start, stop)
            if chosen != text:
                text = _conditional(self.matches(value.test, patterns), chosen, text)
        return text


def _conditional(condition: Text, chosen: Text, otherwise: Text) -> Text:
    if otherwise == _FALSE:
        return _chain("&&", [condition, chosen])
    if chosen == _FALSE:
        return _chain("&&", [_operate("~", [condition], 1), otherwise])
    if chosen == _TRUE:
        return _chain("||", [condition, otherwise])
    code = f"{condition.within(Binds.OR)} ? {chosen.within(Binds.OR)} :\n{otherwise.code}"
    return Text(code, Binds.CHOICE)


def _operate(sign: str, operands: list[Text], width: int) -> Text:
    if len(operands) == 1:
        sign = "!" if width == 1 and sign == "~" else sign
        if sign != "-" and operands[0].binds == Binds.UNARY and operands[0].code[0] == sign:
            return Text(operands[0].code[1:])  # two inversions cancel
        if sign != "-" and (number := re.fullmatch(r"\d+'[bd](\d+)", operands[0].code)):
            return Text(literal(~int(number[1]), width))
        return Text(sign + operands[0].within(Binds.ATOM), Binds.UNARY)
    if width == 1 and sign in "&|":
        return _chain(2 * sign, operands)
    left, right = operands
    if sign in "+-":
        return Text(f"{left.within(Binds.SUM)} {sign} {right.within(Binds.ATOM)}", Binds.SUM)
    return Text(f"{left.within(Binds.UNARY)} {sign} {right.within(Binds.UNARY)}", Binds.OTHER)


def _chain(sign: str, terms: list[Text]) -> Text:
    neutral, binds = (_TRUE, Binds.AND) if sign == "&&" else (_FALSE, Binds.OR)
    terms = [term for term in terms if term != neutral]
    if len(terms) < 2:
        return terms[0] if terms else neutral
    return Text(f" {sign} ".join(term.within(Binds.COMPARISON, binds) for term in terms), binds)


def _joined(pieces: list[Text]) -> Text:
    runs = [(piece, len(list(run))) for piece, run in groupby(reversed(pieces))]
    texts = [Text(f"{{{n}{{{piece.code}}}}}") if n > 1 else piece for piece, n in runs]
    if len(texts) == 1:
        return texts[0]
    return Text("{" + ", ".join(text.within(Binds.OR) for text in texts) + "}")


def _is_wiring(value: Any) -> bool:
    """Whether a node only routes bits."""
    match value:
        case ast.Operator(operator="s" | "u"):
            return True
        case ast.Operator(operator="<<" | ">>", operands=(_, Const())):
            return True
        case ast.Operator(operator="|", operands=(_, Const(value=0))):
            return True
    return not isinstance(value, ast.Operator | ast.SwitchValue | ast.Part)


def _is_inverted_signal(value: Any) -> bool:
    return getattr(value, "operator", "") == "~" and isinstance(value.operands[0], Signal)


def _can_cut(value: Any, start: int, stop: int) -> bool:
    """Whether these bits of the result follow from the same bits of the operands."""
    if not isinstance(value, ast.Operator) or value.operator in ("~", "&", "|", "^"):
        return True
    return start == 0 and (value.operator != ">>" or stop == len(value))
