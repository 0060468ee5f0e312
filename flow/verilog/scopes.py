"""The hierarchy of modules, as it is read from Amaranth's fragments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from amaranth.hdl import ClockSignal, Fragment, MemoryInstance, ResetSignal, Signal, Value
from amaranth.hdl import _ast as ast

from mamemi.hdl.words import Words

from .syntax import evaluated, left_sides, spans
from .wires import Wire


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
        yield from ((lhs, False) for lhs in left_sides(self.comb))
        yield from ((lhs, True) for domain in self.clocks for lhs in left_sides(domain.statements))
        yield from ((gate.gated, False) for gate in self.gates)
        for port in self.fragment._read_ports if self.is_memory else ():
            yield port._data, port._domain != "comb"

    def operands(self) -> Iterator[Any]:
        """Every expression that is evaluated here."""
        yield from evaluated(self.comb)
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
            signals = [span[0] for lhs in left_sides(domain.statements) for span in spans(lhs)]
            yield from [domain.clock] * any(map(len, signals))
            yield from [domain.reset] * any(len(s) and domain.resets(s) for s in signals)
            yield from evaluated(domain.statements)
        for gate in self.gates:
            yield from (gate.clock, gate.enable, gate.test_enable)


def scope_of(fragment: Any, name: str) -> Scope:
    """The module, with those below it, that an elaborated fragment is printed as."""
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
        scope_of(child, child_name or type(child.origins[0]).__name__.lower())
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
