"""Clock gating: a rewrite of a design's registers that changes none of their values in any clock.

Registers that are loaded under the same condition share a gate, and lose the multiplexers that
held their values. One more gate stops the clock of all the others while no register can change.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any

from amaranth.hdl import ClockSignal, ResetSignal, Signal, Value, unsigned
from amaranth.hdl import _ast as ast

from mamemi.hdl.arithmetic import fit

from .conditions import ALWAYS, NEVER, Condition, Conditions, either, implies
from .design import Design
from .folding import live_cases
from .scopes import Domain, Gate, Scope
from .wires import Wire

TEST_ENABLE = "test_enable"
FEWEST_BITS = 3  # behind a gate of their own, which is about as large as a flip-flop

GATE = """\
// The only place where clocks are gated. Replace its body with your library's clock-gating cell.
// gated_clk has each pulse of clk before which enable or test_enable was high.
module {name}_clock_gate (
  input  wire clk,
  input  wire enable,
  input  wire test_enable,
  output wire gated_clk
);
  reg passing;

  /* verilator lint_off LATCH */
  always @*
    if (!clk) begin
      if (test_enable) passing = 1'b1;
      else passing = enable;
    end
  /* verilator lint_on LATCH */

  assign gated_clk = clk && passing;
endmodule
"""


def gate_clocks(design: Design, test_enable: Signal) -> None:
    """Rewrite the scopes of `design`, which must then be traced afresh."""
    awake_clk = Signal(name="awake_clk")
    active = _gate_scope(design, design.top, awake_clk, test_enable)
    enable = ResetSignal() if active is None else active | ResetSignal()
    design.top.gates.insert(0, Gate(ClockSignal(), enable, test_enable, awake_clk))


def gate_instance(top: str, name: str, clock: str, enable: str, test: str, gated: str) -> list[str]:
    """The lines that place a gate, given the code for each of its pins."""
    pins = [f".clk({clock}),", f".enable({enable}),", f".test_enable({test}),"]
    pins.append(f".gated_clk({gated})")
    return [f"{top}_clock_gate {name} (", *(f"  {pin}" for pin in pins), ");"]


def _gate_scope(design: Design, scope: Scope, awake_clk: Signal, test: Signal) -> Signal | None:
    """Returns a signal that is high if a register in or below `scope` may change, reset aside."""
    if scope.is_memory:
        scope.test_enable = test  # its gates are printed with its words, and take the free clock
        return None
    reasons: list[Any] = [_gate_scope(design, child, awake_clk, test) for child in scope.children]
    conditions = Conditions()
    in_reset = conditions.of(ResetSignal())
    loaded = {
        wire: _loaded(design, scope.sync, wire, conditions) for wire in design.assigned(scope.sync)
    }
    # Nothing tells when a register with neither enable nor reset has settled.
    free = [wire for wire, when in loaded.items() if when == ALWAYS and wire.signal.reset_less]
    groups: defaultdict[Condition, list[Wire]] = defaultdict(list)
    for wire, when in loaded.items():
        if wire not in free:
            groups[either(when, NEVER if wire.signal.reset_less else in_reset)].append(wire)

    gated: dict[Condition, Domain] = {}
    busy = NEVER
    for when, wires in groups.items():
        if when not in (ALWAYS, NEVER, in_reset) and sum(w.width for w in wires) >= FEWEST_BITS:
            clock = Signal(name=f"{max(wires, key=lambda wire: wire.width).name}_clk")
            loads = [wire.bits.eq(design.fold(scope.sync, wire, None)) for wire in wires]
            gated[when] = Domain(clock, ResetSignal(), loads)
            scope.gates.append(Gate(awake_clk, conditions.value(when), test, clock))
            busy = either(busy, loaded[wires[0]])

    # The other registers keep their multiplexers, and take any clock that comes often enough.
    rest = Domain(awake_clk, ResetSignal(), [])
    for when, wire in ((c, w) for c, wires in groups.items() if c not in gated for w in wires):
        after = design.fold(scope.sync, wire, wire.bits)
        domain = next((gated[other] for other in gated if implies(when, other)), rest)
        if domain is rest and wire.signal.reset_less:
            busy = either(busy, loaded[wire])
        elif domain is rest:
            named = Signal(wire.width, name=f"next_{wire.name}")
            scope.comb.append(named.eq(fit(after, unsigned(wire.width))))
            reasons.append(named != wire.bits)
            after = named
        domain.statements.append(wire.bits.eq(after))

    scope.sync = [wire.bits.eq(design.fold(scope.sync, wire, wire.bits)) for wire in free]
    scope.domains += [domain for domain in (rest, *gated.values()) if domain.statements]
    reasons += [conditions.value(busy)] if busy != NEVER else []
    return _any_of(scope, [reason for reason in reasons if reason is not None])


def _any_of(scope: Scope, reasons: list[Value]) -> Signal | None:
    if not reasons:
        return None
    active = Signal(name="active")
    scope.comb.append(active.eq(reduce(or_, reasons)))
    return active


def _loaded(
    design: Design, statements: Iterable[Any], wire: Wire, conditions: Conditions
) -> Condition:
    """When these statements assign to `wire`."""
    when = NEVER
    for statement in statements:
        if isinstance(statement, ast.Assign):
            if wire in design.wires(statement.lhs):
                return ALWAYS
            continue
        here = NEVER
        for patterns, body in reversed(live_cases(statement)):
            inside = _loaded(design, body, wire, conditions)
            here = conditions.choose(statement.test, patterns, inside, here)
        when = either(when, here)
    return when
