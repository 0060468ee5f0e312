"""One Verilog module for each of a design's modules and memories."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from amaranth.hdl import Const, Elaboratable, ResetSignal, Value
from amaranth.hdl import _ast as ast

from .comments import description
from .design import Design, Scope, Wire, flatten, leaves
from .expressions import Binds, Expressions, Text, literal, vector
from .folding import is_default, live_cases
from .memories import INDEX, WORDS, memory_body
from .names import Names

RESETS = ("sync-high", "sync-low", "async-high", "async-low")
_COLUMNS = 100
_END = "endmodule\n"


@dataclass(frozen=True, kw_only=True)
class Style:
    """How registers are reset (one of `RESETS`), and whether they have initial values."""

    reset: str = RESETS[0]
    initial: bool = True

    def __post_init__(self) -> None:
        if self.reset not in RESETS:
            raise ValueError(f"unknown reset {self.reset!r}: choose {', '.join(RESETS)}")

    @property
    def active_low(self) -> bool:
        return self.reset.endswith("-low")

    @property
    def asynchronous(self) -> bool:
        return self.reset.startswith("async")

    @property
    def reset_port(self) -> str:
        return "rst_n" if self.active_low else "rst"


def convert(
    design: Elaboratable,
    *,
    name: str,
    inputs: Mapping[str, Value],
    outputs: Mapping[str, Value],
    order: Iterable[str] = (),
    style: Style,
) -> str:
    """The modules of a design: first the top one, `name`, then those that `name` prefixes.

    The top module's ports are the clock, the reset, `inputs` and `outputs`, in `order` if given.
    """
    netlist = Design(design, name, inputs, outputs)
    by_name = {port: wire for wire, port in netlist.port_names.items()}
    ports = [by_name[port] for port in order] or netlist.top.ports
    return "\n".join(_Module(netlist, netlist.top, name, style, ports).texts())


class _Module:
    def __init__(
        self, design: Design, scope: Scope, name: str, style: Style, ports: list[Wire]
    ) -> None:
        self._design, self._scope, self._style = design, scope, style
        self.name, self.ports = name, ports
        self.controls = _controls(scope, style)
        self._names = Names(
            *("clk", style.reset_port, "unused", scope.name),
            *((WORDS, INDEX) if scope.is_memory else ()),
            *(design.port_names.values() if scope is design.top else ()),
        )
        self._children = {}
        for child in scope.children:
            instance = self._names.add(child.name)
            self._children[instance] = _Module(
                design, child, f"{name}_{instance}", style, child.ports
            )
        needed = {
            *scope.ports,
            *scope.reads,
            *(w for child in scope.children for w in child.inputs),
        }
        self._values = {
            wire: self._fold(scope.comb, wire, Const(wire.init, wire.width))
            for wire in (*scope.drives, *filter(design.is_constant, scope.outputs))
            if wire in needed and not wire.clocked and not scope.is_memory
        }
        self._copies = self._take_copies()
        self.wires = self._name_wires()
        reset = Text("!rst_n", Binds.UNARY) if style.active_low else Text("rst")
        operands = [s.rhs if isinstance(s, ast.Assign) else s.test for s in flatten(scope.sync)]
        roots = [*self._values.values(), *operands]
        self._reset = reset.code
        self._expressions = Expressions(design, self._names, self.wires, reset, roots)

    def texts(self) -> Iterator[str]:
        """This module, and those below it."""
        logic = [self._assignments(), self._registers(), self._reset_less(), self._memory()]
        logic += [self._instance(name, child) for name, child in self._children.items()]
        blocks = [self._declarations(), self._initial(), self._extra(), *logic, self._unused()]
        body = "\n\n".join("\n".join(map(_indented, block)) for block in blocks if block)
        about = [] if self._scope is self._design.top else description(self._scope.origin)
        yield "\n".join([*about, f"module {self.name} (", self._port_list(), ");", body, _END])
        for child in self._children.values():
            yield from child.texts()

    def _take_copies(self) -> dict[Wire, Wire]:
        """Find the wires that only carry another to a submodule, and do without them."""
        copies = {}
        for wire, value in list(self._values.items()):
            if wire not in (*self._scope.ports, *self._scope.reads):
                with suppress(TypeError, ValueError):  # it is logic, or several wires
                    (source,) = self._design.wires(value)
                    if len(value) == source.width == wire.width and not self._design.is_constant(
                        source
                    ):
                        copies[wire] = source
                        del self._values[wire]
        return copies

    def _name_wires(self) -> dict[Wire, str]:
        """A wire that serves one submodule, or comes out of one, is called after it."""
        scope, top = self._scope, self._design.top
        names = dict(self._design.port_names) if scope is top else {}
        driven = [w for w in scope.drives if w.clocked or w in self._values or scope.is_memory]
        for wire in (*scope.ports, *driven, *(w for c in scope.children for w in c.ports)):
            if wire in names or wire in self._copies:
                continue
            users = [c for c in scope.children if wire in c.outputs] or [
                c for c in scope.children if wire in c.inputs and not wire.clocked
            ]
            owned = len(users) == 1 and wire not in scope.ports
            names[wire] = self._names.add(f"{users[0].name}_{wire.name}" if owned else wire.name)
        return names

    def _is_register(self, wire: Wire) -> bool:
        return wire.clocked and wire.driver is self._scope

    def _declared(self, wire: Wire) -> str:
        kind = "reg " if self._is_register(wire) else "wire"
        return f"{kind} {vector(wire.width)}{self.wires[wire]}"

    def _port_list(self) -> str:
        ports = [(f"input  wire {control}", "") for control in self.controls]
        for wire in self.ports:
            direction = "input " if wire in self._scope.inputs else "output"
            ports.append((f"{direction} {self._declared(wire)}", _comment(wire)))
        return "\n".join(
            f"  {port}{',' * (index < len(ports))}{comment}"
            for index, (port, comment) in enumerate(ports, 1)
        )

    def _declarations(self) -> list[str]:
        inner = [wire for wire in self.wires if wire not in self.ports]
        inner.sort(key=lambda wire: not self._is_register(wire))
        return [f"{self._declared(wire)};{_comment(wire)}" for wire in inner]

    def _initial(self) -> list[str]:
        if not self._style.initial or self._scope.is_memory:
            return []
        registers = filter(self._is_register, self.wires)
        return _block(
            "initial", [f"{self.wires[w]} = {literal(w.init, w.width)};" for w in registers]
        )

    def _extra(self) -> list[str]:
        return [
            f"wire {vector(width)}{name} = {text.code};"
            for name, width, text in self._expressions.extra
        ]

    def _fold(self, statements: Iterable[Any], wire: Wire, value: Any) -> Any:
        """A combinational wire's value after these statements, as one expression."""
        for statement in statements:
            if isinstance(statement, ast.Assign):
                value = dict(self._targets(statement)).get(wire, value)
                continue
            cases = [(p, self._fold(body, wire, value)) for p, body in live_cases(statement)]
            while cases and cases[-1][1] is value:
                cases.pop()
            if _exclusive([patterns for patterns, _ in cases]):
                cases = [case for case in cases if case[1] is not value]
            if cases:
                rest = [] if is_default(cases[-1][0]) else [(None, value)]
                value = ast.SwitchValue(statement.test, cases + rest)
        return value

    def _targets(self, assignment: Any) -> Iterator[tuple[Wire, Any]]:
        offset = 0
        for wire in self._design.wires(assignment.lhs):
            yield wire, assignment.rhs >> offset if offset else assignment.rhs
            offset += wire.width

    def _assignments(self) -> list[str]:
        return [
            f"assign {self.wires[wire]} = {self._expressions.bits(value, 0, wire.width).code};"
            for wire, value in self._values.items()
        ]

    def _registers(self) -> list[str]:
        registers = self._clocked(reset_less=False)
        if not registers:
            return []
        edge = "negedge" if self._style.active_low else "posedge"
        event = f" or {edge} {self._style.reset_port}" if self._style.asynchronous else ""
        return [
            f"always @(posedge clk{event})",
            f"  if ({self._reset}) begin",
            *(f"    {self.wires[w]} <= {literal(w.init, w.width)};" for w in registers),
            "  end else begin",
            *(f"    {line}" for line in self._statements(self._scope.sync, registers)),
            "  end",
        ]

    def _reset_less(self) -> list[str]:
        body = self._statements(self._scope.sync, self._clocked(reset_less=True))
        return _block("always @(posedge clk)", body)

    def _clocked(self, *, reset_less: bool) -> list[Wire]:
        drives = [] if self._scope.is_memory else self._scope.drives
        return [wire for wire in drives if wire.clocked and wire.signal.reset_less == reset_less]

    def _statements(self, statements: Iterable[Any], registers: list[Wire]) -> list[str]:
        lines: list[str] = []
        for statement in statements:
            if isinstance(statement, ast.Switch):
                lines = _merged(lines, self._branches(statement, registers))
                continue
            for wire, value in self._targets(statement):
                if wire in registers:
                    text = self._expressions.bits(value, 0, wire.width)
                    lines.append(f"{self.wires[wire]} <= {text.code};")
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
            if is_default(patterns):
                break
        return [*lines, "end"] if lines else []

    def _memory(self) -> list[str]:
        def target(data: Any) -> str:
            names = [self.wires[wire] for wire in reversed(self._design.wires(data))]
            return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"

        if not self._scope.is_memory:
            return []
        fragment, initial = self._scope.fragment, self._style.initial
        return memory_body(fragment, self._expressions, target, initial=initial)

    def _instance(self, name: str, child: "_Module") -> list[str]:
        pairs = [(control, control) for control in child.controls]
        for wire in child.ports:
            outer = self.wires[self._copies.get(wire, wire)]
            pairs.append((child.wires[wire], outer))
            if wire in child._scope.inputs:
                self._expressions.select(outer, wire.width, 0, wire.width)
        lines = ",\0".join(f"  .{port}({wire})" for port, wire in pairs).split("\0")
        return [f"{child.name} {name} (", *lines, ");"]

    def _unused(self) -> list[str]:
        """Name the bits that nothing reads, such as carries. A linter checks the rest."""
        widths = {name: w.width for w, name in self.wires.items() if w not in self._scope.outputs}
        widths |= {name: width for name, width, _ in self._expressions.extra}
        idle = []
        for name, width in widths.items():
            read = set(self._expressions.read[name])
            for used, run in groupby(range(width), read.__contains__):
                if not used:
                    bits = list(run)
                    idle.append(self._expressions.select(name, width, bits[0], bits[-1] + 1).code)
        return [f"wire unused = &{{1'b0, {', '.join(idle)}}};"] if idle else []


def _comment(wire: Wire) -> str:
    return f"  // {wire.remark}" if wire.remark else ""


def _controls(scope: Scope, style: Style) -> list[str]:
    """Which of the clock and the reset a module needs."""
    clock = reset = False
    for inner in scope.walk():
        registers = [wire for wire in inner.drives if wire.clocked]
        clock |= bool(registers or (inner.is_memory and inner.fragment._write_ports))
        reset |= not inner.is_memory and any(not wire.signal.reset_less for wire in registers)
        reset |= any(
            isinstance(x, ResetSignal) for value in inner.operands() for x in leaves(value)
        )
    return ["clk"] * clock + [style.reset_port] * reset


def _exclusive(cases: list[Any]) -> bool:
    """Whether no two of these cases can match at once."""
    patterns = [pattern for case in cases for pattern in case or ["-"]]
    return "-" not in "".join(patterns) and len(set(patterns)) == len(patterns)


def _merged(before: list[str], after: list[str]) -> list[str]:
    """Join two runs of statements, as one `if` where they end and begin with the same one."""
    ending, beginning = ([x for x in run if not x.startswith(" ")] for run in (before, after))
    if len(beginning) == 2 and beginning[1] == "end" and ending[-2:] == beginning:
        return before[:-1] + after[1:]
    return before + after


def _block(opening: str, body: list[str]) -> list[str]:
    return [f"{opening} begin", *(f"  {line}" for line in body), "end"] if body else []


def _indented(line: str) -> str:
    """One statement inside a module, broken into lines if it is long."""
    margin = " " * (2 + len(line) - len(line.lstrip()))
    if "//" in line:
        return margin + line.strip()
    pieces = line.strip().split("\n")
    if len(margin + " ".join(pieces)) <= _COLUMNS:
        pieces = [" ".join(pieces)]
    return "\n".join(
        textwrap.fill(
            piece,
            _COLUMNS,
            initial_indent=margin + "    " * (index > 0),
            subsequent_indent=margin + "      ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for index, piece in enumerate(pieces)
    )
