"""An elaborated design as wires, and the modules that drive and read them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from amaranth.hdl import Elaboratable, Fragment, Signal, Value
from amaranth.hdl import _ast as ast

from .folding import is_default, live_cases
from .scopes import Scope, scope_of
from .syntax import leaves, left_sides, spans
from .wires import Wire, split_signal


class Design:
    """The hierarchy under `top`, whose ports are `inputs` and `outputs` in the same order."""

    def __init__(
        self,
        design: Elaboratable | Scope,
        name: str,
        inputs: Mapping[str, Value],
        outputs: Mapping[str, Value],
    ) -> None:
        self.top = (
            design if isinstance(design, Scope) else scope_of(Fragment.get(design, None), name)
        )
        self._wires = ast.SignalDict()
        self._cuts = ast.SignalDict()
        assigned = (lhs for scope in self.top.walk() for lhs, _ in scope.assignments())
        for value in (*inputs.values(), *outputs.values(), *assigned):
            for signal, start, stop in spans(value):
                self._cuts.setdefault(signal, set()).update((start, stop))
        self.top.inputs = [self.wires(value)[0] for value in inputs.values()]
        self.top.outputs = [self._output(port, value) for port, value in outputs.items()]
        self.port_names = dict(zip(self.top.ports, (*inputs, *outputs), strict=True))
        for scope in self.top.walk():
            self._trace(scope)
        self._name_memory_ports()
        for scope in list(self.top.walk())[1:]:
            self._find_ports(scope)

    def split(self, signal: Signal) -> list[Wire]:
        """The wires of a signal, lowest bits first."""
        if signal not in self._wires:
            self._wires[signal] = split_signal(signal, self._cuts.get(signal, set()))
        wires: list[Wire] = self._wires[signal]
        return wires

    def wires(self, lhs: Any) -> list[Wire]:
        """The wires that an assignment to `lhs` sets, lowest bits first."""
        return [
            wire
            for signal, start, stop in spans(lhs)
            for wire in self.split(signal)
            if start <= wire.start < stop
        ]

    def assigned(self, statements: Iterable[Any]) -> list[Wire]:
        """The wires that these statements set, in order."""
        return _distinct(wire for lhs in left_sides(statements) for wire in self.wires(lhs))

    def targets(self, assignment: Any) -> Iterator[tuple[Wire, Any]]:
        """Each wire that an assignment sets, with a value whose low bits it gets."""
        offset = 0
        for wire in self.wires(assignment.lhs):
            yield wire, assignment.rhs >> offset if offset else assignment.rhs
            offset += wire.width

    def fold(self, statements: Iterable[Any], wire: Wire, value: Any) -> Any:
        """What these statements give a wire, as one expression.

        That is `value` where they assign nothing. If `value` is None, those cases do not matter.
        """
        for statement in statements:
            if isinstance(statement, ast.Assign):
                value = dict(self.targets(statement)).get(wire, value)
                continue
            cases = [(p, self.fold(body, wire, value)) for p, body in live_cases(statement)]
            while cases and cases[-1][1] is value:
                cases.pop()
            if value is None or _exclusive([patterns for patterns, _ in cases]):
                cases = [case for case in cases if case[1] is not value]
            if cases and (value is None or is_default(cases[-1][0])):
                value = cases.pop()[1]
            if cases:
                value = ast.SwitchValue(statement.test, [*cases, (None, value)])
        return value

    def is_constant(self, wire: Wire) -> bool:
        """Whether nothing drives this wire."""
        return wire.driver is None and wire not in self.top.inputs

    def _output(self, name: str, value: Value) -> Wire:
        wires = self.wires(value)
        if len(wires) == 1:
            return wires[0]
        whole = Signal(value.shape(), name=name)
        self.top.comb.append(whole.eq(value))
        return self.split(whole)[0]

    def _trace(self, scope: Scope) -> None:
        scope.drives = []
        for lhs, clocked in scope.assignments():
            for wire in self.wires(lhs):
                if wire.driver is None:
                    wire.driver, wire.clocked = scope, clocked
                    scope.drives.append(wire)
                elif (wire.driver, wire.clocked) != (scope, clocked):
                    raise TypeError(f"{wire.name} has two drivers")
        signals = (signal for value in scope.operands() for signal in leaves(value))
        scope.reads = _distinct(
            wire for signal in signals if isinstance(signal, Signal) for wire in self.split(signal)
        )

    def _name_memory_ports(self) -> None:
        """Amaranth's names for them depend on how the line that made them is written."""
        for memory in (scope.fragment for scope in self.top.walk() if scope.is_memory):
            for kind, ports in (("write", memory._write_ports), ("read", memory._read_ports)):
                for value in (v for p in ports for v in (p._addr, p._data, p._en)):
                    for wire in self.split(value) if isinstance(value, Signal) else ():
                        if "__" in wire.name:
                            wire.name = f"{kind}_{wire.name.rpartition('__')[2]}"

    def _find_ports(self, scope: Scope) -> None:
        inside = list(scope.walk())
        outside = {wire for other in self.top.walk() if other not in inside for wire in other.reads}
        outside.update(self.top.outputs)
        reads = _distinct(wire for other in inside for wire in other.reads)
        scope.inputs = [w for w in reads if w.driver not in inside and not self.is_constant(w)]
        scope.outputs = [wire for other in inside for wire in other.drives if wire in outside]


def _exclusive(cases: list[Any]) -> bool:
    """Whether no two of these cases can match at once."""
    patterns = [pattern for case in cases for pattern in case or ["-"]]
    return "-" not in "".join(patterns) and len(set(patterns)) == len(patterns)


def _distinct(wires: Iterable[Wire]) -> list[Wire]:
    return list(dict.fromkeys(wires))
