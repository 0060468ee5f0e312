"""Overflow checks, read off an elaborated design so that no list of them has to be kept.

A number is narrowed by an assignment to something smaller, by `hdl.arithmetic.fit`, or by a slice
that drops the top of a sum. Each such place must lose nothing whenever its result is on the way
into a register that is being loaded, a memory that is being written, or an output that is valid.
"""

from collections import defaultdict

from amaranth import Cat, Const, Shape, Signal, signed, unsigned
from amaranth.hdl import _ast as ast

from mamemi.flow.verilog.syntax import parts, spans


class Narrowings:
    """`claims` maps ``module.signal`` to when a narrowing matters, and whether it is lossless."""

    def __init__(self, m, design, outputs):
        self._design, self.claims = design, {}
        self._matters = defaultdict(lambda: Signal(name="matters"))
        self._reasons = defaultdict(list)
        assignments = [
            (scope, assignment, condition)
            for scope in design.top.walk()
            for statements in (scope.comb, scope.sync)
            for assignment, condition in self._effective(statements)
        ]
        self._aliases = ast.SignalDict(
            (a.lhs, a.rhs) for _, a, _ in assignments if self._is_named_expression(a)
        )
        for value, when in outputs:
            self._visit(value, when, "output")
        for scope, assignment, condition in assignments:
            self._assignment(scope, assignment, condition)
        for scope in design.top.walk():
            self._controls(scope)
        for wire, flag in self._matters.items():
            m.d.comb += flag.eq(Cat(self._reasons[wire]).any())

    def _is_named_expression(self, assignment):
        lhs = assignment.lhs
        return isinstance(lhs, Signal) and not any(w.clocked for w in self._design.split(lhs))

    def _effective(self, statements):
        """Each assignment, and the condition under which it is the one that counts."""
        found = [(s, when) for s, when in _guarded(statements) if isinstance(s, ast.Assign)]
        for index, (assignment, when) in enumerate(found):
            wires = set(self._design.wires(assignment.lhs))
            later = [c for a, c in found[index + 1 :] if wires <= set(self._design.wires(a.lhs))]
            yield assignment, when & ~Cat(later).any()

    def _assignment(self, scope, assignment, condition):
        wires = self._design.wires(assignment.lhs)
        if not wires:
            return
        when = condition & Cat(1 if w.clocked else self._matters[w] for w in wires).any()
        label = f"{scope.name}.{wires[0].name}"
        value, shape = assignment.rhs, assignment.lhs.shape()
        if len(value) > shape.width or self._is_sum(value):
            self._claim(label, when, value, [shape])
        self._visit(value, when, label)

    def _controls(self, scope):
        """What a condition tests matters, and so does what a memory is given."""
        label = f"{scope.name}.condition"
        for statement, when in _guarded(scope.sync):
            if isinstance(statement, ast.Switch):
                self._visit(statement.test, when, label)
        busy = [wire.signal for wire in scope.inputs if wire.name == "i__valid"]
        for statement, when in _guarded(scope.comb, Cat(busy).all()):
            if isinstance(statement, ast.Switch):
                self._visit(statement.test, when, label)
        for port in scope.fragment._write_ports if scope.is_memory else ():
            self._visit(port._en, Const(1), label)
            self._visit(Cat(port._addr, port._data), port._en.any(), label)
        for port in scope.fragment._read_ports if scope.is_memory else ():
            self._visit(Cat(port._addr, port._en), Const(1), label)

    def _visit(self, value, when, label):
        match value:
            case Signal() | ast.Slice(value=Signal()):
                ((signal, start, stop),) = spans(value) or [(None, 0, 0)]
                for wire in self._design.split(signal) if stop else ():
                    if wire.start < stop and start < wire.start + wire.width:
                        self._reasons[wire].append(when)
            case ast.Slice(
                value=ast.Operator(
                    operator="+", operands=(ast.Slice() as bits, ast.Concat() as ones)
                )
            ) if len(bits) == len(ones) == len(value) and len(set(map(id, ones.parts))) == 1:
                # `arithmetic.magnitude` sets the sign aside, and subtracts it by adding all ones.
                self._claim(label, when, bits - ones[0], [bits.shape()])
                self._visit(bits.value, when, label)
                return
            case ast.SwitchValue():
                self._visit(value.test, when, label)
                for chosen, choice in _cases(value):
                    self._visit(choice, when & chosen, label)
            case ast.Operator(operator="&" | "|" as sign, operands=(a, b)) if len(value) == 1:
                self._visit(a, when, label)
                self._visit(b, when & (a if sign == "&" else ~a), label)
            case ast.Operator(operator="s", operands=(ast.Slice() as cut,)):
                self._cut(cut, when, label, [signed(cut.stop)])
                self._visit(cut, when, label)
                return
            case _:
                for part in parts(value):
                    self._visit(part, when, label)
        if isinstance(value, ast.Slice):
            self._cut(value, when, label, [signed(value.stop or 1), unsigned(value.stop)])

    def _cut(self, cut, when, label, shapes):
        if len(cut) > 1 and self._is_sum(cut.value):
            self._claim(label, when, cut.value, shapes)

    def _claim(self, label, when, value, shapes):
        if getattr(value, "operator", "") == "~" and not value.shape().signed:
            value = value.operands[0]  # a register that holds a complement
        if any(Shape._unify((value.shape(), shape)) == shape for shape in shapes):
            return
        if isinstance(value, Const) and any(
            Const(value.value, s).value == value.value for s in shapes
        ):
            return
        fits = Cat(_as_shape(value, shape) == value for shape in shapes).any()
        while label in self.claims:
            label += "'"
        self.claims[label] = when, fits

    def _is_sum(self, value):
        """Whether a value comes from arithmetic, and is not just a pattern of bits."""
        match value:
            case Signal():
                return value in self._aliases and self._is_sum(self._aliases[value])
            case ast.Operator(operator="+" | "-" | "*" | "<<"):
                return True
            case ast.Operator(operator="~" | "s" | "u" | ">>", operands=(operand, *_)):
                return self._is_sum(operand)
            case ast.Operator(operator="|", operands=(operand, Const(value=0))):
                return self._is_sum(operand)
            case ast.Slice():
                return len(value) > 1 and self._is_sum(value.value)
            case ast.SwitchValue():
                return any(self._is_sum(choice) for _, choice in value.cases)
        return False


def _as_shape(value, shape):
    bits = (value | Const(0, signed(shape.width + 1)))[: shape.width]
    return bits.as_signed() if shape.signed else bits


def _cases(switch):
    """Each case of a switch, as its condition and its body."""
    earlier = Const(0)
    for patterns, body, *_ in switch.cases:
        matches = Const(1) if patterns is None else switch.test.matches(*patterns)
        yield matches & ~earlier, body
        earlier = earlier | matches


def _guarded(statements, when=Const(1)):  # noqa: B008
    for statement in statements:
        yield statement, when
        if isinstance(statement, ast.Switch):
            for chosen, body in _cases(statement):
                yield from _guarded(body, when & chosen)
