"""An elaborated design as wires, and the modules that drive and read them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.hdl import (
    ClockSignal,
    Elaboratable,
    Format,
    Fragment,
    MemoryInstance,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.hdl import _ast as ast

from mamemi.hdl.words import Words

from .comments import remark
from .folding import is_default, live_cases

Span = tuple[Signal, int, int]


@dataclass(eq=False)
class Wire:
    """A run of a signal's bits that is only ever assigned whole: usually the signal, or a field."""

    name: str
    signal: Signal
    start: int
    width: int
    signed: bool
    driver: "Scope | None" = None
    clocked: bool = False

    @property
    def init(self) -> int:
        """The value after reset, or when nothing drives it."""
        return int(self.signal.init >> self.start & (1 << self.width) - 1)

    @property
    def bits(self) -> Any:
        """It, as an expression."""
        return self.signal[self.start : self.start + self.width]

    @property
    def remark(self) -> str:
        """What it means, and how to read its bits, where that is not plain."""
        states = getattr(self.signal._format, "_variants", {})
        if not states and self.signal.name.endswith("_state") and self.signal.decoder:
            with suppress(KeyError):  # an FSM's states end where its decoder does
                for number in range(1 << self.width):
                    states[number] = self.signal.decoder(number).partition("/")[0]
        legend = ", ".join(f"{number} {name}" for number, name in states.items())
        coding = legend or ("two's complement" if self.signed else "")
        return "; ".join(filter(None, (remark(self.signal), coding)))


class Domain(NamedTuple):
    """Statements on one clock. A `ResetSignal` is the design's own, in the style asked for."""

    clock: Value
    reset: Value | None
    statements: list[Any]
    edge: str = "pos"
    asynchronous: bool = False

    def resets(self, signal: Signal) -> bool:
        return self.reset is not None and not signal.reset_less


class Gate(NamedTuple):
    """An instance of the clock gate, by its pins."""

    clock: Value
    enable: Value
    test_enable: Signal
    gated: Signal


@dataclass(eq=False)
class Scope:
    """One module. Its `ports` are in the order of first use, inputs first."""

    name: str
    origin: Any  # the component that was elaborated into it
    fragment: Any
    children: list["Scope"]
    comb: list[Any]
    sync: list[Any]
    domains: list[Domain] = field(default_factory=list)  # of clocks other than `clk`
    gates: list[Gate] = field(default_factory=list)
    test_enable: Signal | None = None  # of a memory whose words are to be gated
    drives: list[Wire] = field(default_factory=list)
    reads: list[Wire] = field(default_factory=list)
    inputs: list[Wire] = field(default_factory=list)
    outputs: list[Wire] = field(default_factory=list)

    @property
    def is_memory(self) -> bool:
        return isinstance(self.fragment, MemoryInstance)

    @property
    def ports(self) -> list[Wire]:
        return self.inputs + self.outputs

    @property
    def clocks(self) -> list[Domain]:
        return [Domain(ClockSignal(), ResetSignal(), self.sync), *self.domains]

    def walk(self) -> Iterator["Scope"]:
        """This scope and all below it, parents first."""
        yield self
        for child in self.children:
            yield from child.walk()

    def assignments(self) -> Iterator[tuple[Any, bool]]:
        """Everything that is assigned here, and whether on the clock."""
        yield from ((lhs, False) for lhs in _targets(self.comb))
        yield from ((lhs, True) for domain in self.clocks for lhs in _targets(domain.statements))
        yield from ((gate.gated, False) for gate in self.gates)
        for port in self.fragment._read_ports if self.is_memory else ():
            yield port._data, port._domain != "comb"

    def operands(self) -> Iterator[Any]:
        """Every expression that is evaluated here."""
        yield from _operands(self.comb)
        yield from self.clocked_operands()
        if self.test_enable is not None:
            yield self.test_enable
        if self.is_memory:
            for port in self.fragment._write_ports:
                yield from (port._en, port._addr, port._data)
            for port in self.fragment._read_ports:
                yield from (port._en, port._addr)

    def clocked_operands(self) -> Iterator[Any]:
        """Those that the registers and the clock gates take."""
        for domain in self.clocks:
            signals = [span[0] for lhs in _targets(domain.statements) for span in spans(lhs)]
            yield from [domain.clock] * any(map(len, signals))
            yield from [domain.reset] * any(len(s) and domain.resets(s) for s in signals)
            yield from _operands(domain.statements)
        for gate in self.gates:
            yield from (gate.clock, gate.enable, gate.test_enable)


class Design:
    """The hierarchy under `top`, whose ports are `inputs` and `outputs` in the same order."""

    def __init__(
        self,
        design: Elaboratable | Scope,
        name: str,
        inputs: Mapping[str, Value],
        outputs: Mapping[str, Value],
    ) -> None:
        self.top = design if isinstance(design, Scope) else _scope(Fragment.get(design, None), name)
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
            self._wires[signal] = _split(signal, self._cuts.get(signal, set()))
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
        return _distinct(wire for lhs in _targets(statements) for wire in self.wires(lhs))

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


def flatten(statements: Iterable[Any]) -> Iterator[Any]:
    """Every assignment and switch, at any depth."""
    for statement in statements:
        yield statement
        if isinstance(statement, ast.Switch):
            for _, body, _ in statement.cases:
                yield from flatten(body)


def _targets(statements: Iterable[Any]) -> Iterator[Any]:
    return (s.lhs for s in flatten(statements) if isinstance(s, ast.Assign))


def _operands(statements: Iterable[Any]) -> Iterator[Any]:
    return (s.rhs if isinstance(s, ast.Assign) else s.test for s in flatten(statements))


def _exclusive(cases: list[Any]) -> bool:
    """Whether no two of these cases can match at once."""
    patterns = [pattern for case in cases for pattern in case or ["-"]]
    return "-" not in "".join(patterns) and len(set(patterns)) == len(patterns)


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


def _scope(fragment: Any, name: str) -> Scope:
    if type(fragment) not in (Fragment, MemoryInstance):
        raise TypeError(f"cannot export {name}: it is neither a module nor a memory")
    ports = fragment._write_ports + fragment._read_ports if type(fragment) is not Fragment else []
    used = {*fragment.statements, *(port._domain for port in ports)}
    if "sync" in fragment.domains or used - {"comb", "sync", *fragment.domains}:
        raise TypeError(f"cannot export {name}: a second clock must be the module's own")
    origin = fragment.origins[0] if fragment.origins else None
    # An inserted enable would show in the memory's ports, and must not be lost.
    if isinstance(origin, Words) and isinstance(_write_enable(fragment), Signal):
        return Scope(name, origin, _clocked_ram(origin), [], [], [])
    children = [
        _scope(child, child_name or type(child.origins[0]).__name__.lower())
        for child, child_name, _ in fragment.subfragments
    ]
    comb, sync = (_lowered(fragment.statements.get(domain, ())) for domain in ("comb", "sync"))
    domains = [
        Domain(d.clk, d.rst, _lowered(fragment.statements[d.name]), d.clk_edge, d.async_reset)
        for d in fragment.domains.values()
        if d.name in fragment.statements
    ]
    return Scope(name, origin, fragment, children, comb, sync, domains)


def _write_enable(words: Any) -> Any:
    return words.subfragments[0][0]._write_ports[0]._en


def _clocked_ram(words: Words) -> MemoryInstance:
    """The same circuit as one memory with a clocked read port, which every tool knows for a RAM."""
    ram = MemoryInstance(data=words.cells.data, attrs=words.cells.attrs)
    ram.write_port(domain="sync", addr=words.write_address, data=words.write_data, en=words.write)
    reading = {"addr": words.read_address, "data": words.read_data, "en": words.read}
    ram.read_port(domain="sync", **reading, transparent_for=())
    return ram


def _lowered(statements: Iterable[Any]) -> list[Any]:
    """Without assertions and prints, and with a switch for each assignment into an `Array`."""
    kept = []
    for s in statements:
        if isinstance(s, ast.Switch):
            cases = [(patterns, _lowered(body), where) for patterns, body, where in s.cases]
            kept.append(ast.Switch(s.test, cases))
        elif isinstance(s, ast.Assign) and isinstance(s.lhs, ast.SwitchValue):
            cases = [(patterns, _lowered([lhs.eq(s.rhs)]), None) for patterns, lhs in s.lhs.cases]
            kept.append(ast.Switch(s.lhs.test, cases))
        elif isinstance(s, ast.Assign):
            kept.append(s)
    return kept


def _split(signal: Signal, cuts: set[int]) -> list[Wire]:
    fields = {
        (start, stop): (name, value.shape().signed)
        for name, value in _fields(signal.name, signal._format)
        for _, start, stop in spans(value)
    }
    edges = sorted({0, len(signal), *cuts, *(edge for span in fields for edge in span)})
    wires = []
    for start, stop in pairwise(edges):
        name, signed = fields.get((start, stop), (f"{signal.name}_from_{start}", False))
        if stop - start == len(signal) and (start, stop) not in fields:
            name, signed = signal.name, signal.shape().signed
        wires.append(Wire(name, signal, start, stop - start, signed))
    return wires


def _fields(name: str, layout: Any) -> Iterator[tuple[str, Value]]:
    """The members of a struct, which a signal remembers only for printing."""
    if isinstance(layout, Format.Struct):
        for key, member in layout._fields.items():
            yield from _fields(f"{name}_{key}", member)
    elif isinstance(layout, Format.Array):
        for index, member in enumerate(layout._fields):
            yield from _fields(f"{name}_{index}", member)
    elif isinstance(layout, Format.Enum):
        yield name, layout._value
    elif len(layout._chunks) == 1:
        yield name, layout._chunks[0][0]


def _distinct(wires: Iterable[Wire]) -> list[Wire]:
    return list(dict.fromkeys(wires))
