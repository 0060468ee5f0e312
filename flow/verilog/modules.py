"""One Verilog module for each of a design's modules and memories."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from typing import Any

from amaranth.hdl import ClockSignal, Const, Elaboratable, ResetSignal, Signal, Value

from .comments import description
from .design import Design
from .expressions import Binds, Expressions, Text, literal, vector
from .gating import GATE, TEST_ENABLE, gate_clocks, gate_instance
from .memories import IDENTIFIERS, memory_body
from .names import Names
from .registers import Registers, block
from .scopes import Scope
from .style import Style
from .syntax import leaves
from .wires import Wire

_COLUMNS = 100
_END = "endmodule\n"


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
    With clock gating, `test_enable` follows the reset.
    """
    netlist = Design(design, name, inputs, outputs)
    if style.clock_gating:
        test_enable = Signal(name=TEST_ENABLE)
        gate_clocks(netlist, test_enable)
        netlist = Design(netlist.top, name, {TEST_ENABLE: test_enable, **inputs}, outputs)
        order = [TEST_ENABLE, *order] if order else ()
    by_name = {port: wire for wire, port in netlist.port_names.items()}
    ports = [by_name[port] for port in order] or netlist.top.ports
    texts = list(_Module(netlist, netlist.top, name, style, ports).texts())
    return "\n".join(texts + [GATE.format(name=name)] * style.clock_gating)


class _Module:
    def __init__(
        self, design: Design, scope: Scope, name: str, style: Style, ports: list[Wire]
    ) -> None:
        self._design, self._scope, self._style = design, scope, style
        self.name, self.ports = name, ports
        self.controls = _controls(scope, style)
        self._names = Names(
            *("clk", style.reset_port, "unused", scope.name),
            *(IDENTIFIERS if scope.is_memory else ()),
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
        clocks = [wire for gate in scope.gates for wire in design.wires(gate.gated)]
        self._values = {
            wire: design.fold(scope.comb, wire, Const(wire.init, wire.width))
            for wire in (*scope.drives, *filter(design.is_constant, scope.outputs))
            if wire in needed and not wire.clocked and not scope.is_memory and wire not in clocks
        }
        self._copies = self._take_copies()
        self.wires = self._name_wires()
        reset = Text("!rst_n", Binds.UNARY) if style.active_low else Text("rst")
        roots = [*self._values.values(), *scope.clocked_operands()]
        self._expressions = Expressions(design, self._names, self.wires, reset, roots)

    def texts(self) -> Iterator[str]:
        """This module, and those below it."""
        registers = Registers(self._design, self.wires, self._expressions, self._style)
        logic = [self._assignments(), *self._gates()]
        logic += [lines for domain in self._scope.clocks for lines in registers.blocks(domain)]
        memory, banks = self._memory()
        logic += [memory]
        logic += [self._instance(name, child) for name, child in self._children.items()]
        blocks = [self._declarations(), self._initial(), self._extra(), *logic, self._unused()]
        body = "\n\n".join("\n".join(map(_indented, lines)) for lines in blocks if lines)
        about = [] if self._scope is self._design.top else description(self._scope.origin)
        yield "\n".join([*about, f"module {self.name} (", self._port_list(), ");", body, _END])
        yield from banks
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
        driven = [w for w in scope.drives if w.clocked or w in scope.reads or w in self._values]
        driven = scope.drives if scope.is_memory else driven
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
        return block(
            "initial", [f"{self.wires[w]} = {literal(w.init, w.width)};" for w in registers]
        )

    def _extra(self) -> list[str]:
        return [
            f"wire {vector(width)}{name} = {text.code};"
            for name, width, text in self._expressions.extra
        ]

    def _assignments(self) -> list[str]:
        return [
            f"assign {self.wires[wire]} = {self._expressions.bits(value, 0, wire.width).code};"
            for wire, value in self._values.items()
        ]

    def _gates(self) -> list[list[str]]:
        blocks = []
        for gate in self._scope.gates:
            pins = [self._expressions.whole(value).code for value in gate[:3]]
            pins.append(self.wires[self._design.wires(gate.gated)[0]])
            name = self._names.add(f"{pins[-1].removesuffix('_clk')}_gate")
            blocks.append(gate_instance(self._design.top.name, name, *pins))
        return blocks

    def _memory(self) -> tuple[list[str], list[str]]:
        def target(data: Any) -> str:
            names = [self.wires[wire] for wire in reversed(self._design.wires(data))]
            return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"

        if not self._scope.is_memory:
            return [], []
        names = self._design.top.name, self.name
        return memory_body(self._scope, self._expressions, target, names=names, style=self._style)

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
    used = {type(x) for inner in scope.walk() for value in inner.operands() for x in leaves(value)}
    memories = (inner.fragment for inner in scope.walk() if inner.is_memory)
    ports = (port for memory in memories for port in memory._write_ports + memory._read_ports)
    clock = ClockSignal in used or any(port._domain != "comb" for port in ports)
    return ["clk"] * clock + [style.reset_port] * (ResetSignal in used)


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
