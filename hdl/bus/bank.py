"""The registers of a map, behind the simplest of buses."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..stage import wire
from .registers import ADDRESS_BITS, Access, Field, Register

# As an adapter sees it. `r_data` and `error` follow `index` in the same clock, and reading has no
# effect. A write takes one clock, and no access may fall in the clock after it.
REGISTER_BUS = wiring.Signature(
    {
        "index": Out(ADDRESS_BITS - 2),
        "write": Out(1),
        "w_data": Out(32),
        "w_lanes": Out(4),
        "r_data": In(32),
        "error": In(1),
    }
)


class Bank(wiring.Component):  # type: ignore[misc]
    """Decodes addresses, keeps the settings and the sticky flags, and gathers what is read.

    Each field that is not constant has a port of its name, such as `status_ready`. A sticky field
    also has `set_<name>`, which wins over a write in the same clock. A register whose fields are
    passed on has `<register>_written`, and `<register>_torn` for a write to only some of its bytes.
    """

    def __init__(self, registers: Sequence[Register]) -> None:
        self._registers = registers
        ports = {name: port for register in registers for name, port in _ports(register)}
        super().__init__({"bus": In(REGISTER_BUS), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, hits = [], []
        for register in self._registers:
            at = wire(m, self.bus.index == register.offset // 4, name=f"at_{register.name.lower()}")
            self._write(m, register, self.bus.write & at)
            shown = at & getattr(self, register.only_if) if register.only_if else at
            words.append(Mux(shown, self._word(register), 0))
            hits.append(at)
        m.d.comb += [self.bus.r_data.eq(reduce(or_, words)), self.bus.error.eq(~Cat(hits).any())]
        return m

    def _word(self, register: Register) -> Value:
        """What a register reads as."""
        parts: list[Value] = []
        for field in register.fields:
            if field.access not in (Access.COMMAND, Access.WRITE):
                constant = field.access is Access.CONSTANT
                value = field.value if constant else getattr(self, register.name_of(field))
                parts.append(Const(0, field.low - len(Cat(parts))))
                parts.append(Const(value, field.width) if constant else value)
        return Cat(parts)

    def _write(self, m: Module, register: Register, write: Value) -> None:
        passed_on: set[int] = set()
        for field in register.fields:
            if field.access in (Access.CONSTANT, Access.READ):
                continue
            name = register.name_of(field)
            port: Signal = getattr(self, name)
            data = self.bus.w_data[field.low : field.low + field.width]
            if field.access is Access.WRITE:
                passed_on.update(_lanes(field))
                m.d.comb += port.eq(data)
                continue
            if field.access is Access.READ_WRITE:
                for lane in _lanes(field):
                    byte = slice(max(8 * lane - field.low, 0), 8 * lane + 8 - field.low)
                    with m.If(write & self.bus.w_lanes[lane]):
                        m.d.sync += port[byte].eq(data[byte])
                continue
            (lane,) = _lanes(field)
            written = write & self.bus.w_lanes[lane]
            if field.access is Access.STICKY:
                m.d.sync += port.eq(getattr(self, f"set_{name}") | port & ~(written & data))
            else:
                m.d.comb += port.eq(written & data)
        if passed_on:
            lanes = Cat(self.bus.w_lanes[lane] for lane in sorted(passed_on))
            name = register.name.lower()
            m.d.comb += [
                getattr(self, f"{name}_written").eq(write & lanes.all()),
                getattr(self, f"{name}_torn").eq(write & lanes.any() & ~lanes.all()),
            ]


def _ports(register: Register) -> Iterator[tuple[str, Any]]:
    for field in register.fields:
        name = register.name_of(field)
        if field.access is not Access.CONSTANT:
            yield name, (In if field.access is Access.READ else Out)(field.width, init=field.value)
        if field.access is Access.STICKY:
            yield f"set_{name}", In(1)
        if field.access is Access.WRITE:
            yield f"{register.name.lower()}_written", Out(1)
            yield f"{register.name.lower()}_torn", Out(1)


def _lanes(field: Field) -> range:
    """The bytes in which a field lies."""
    return range(field.low // 8, (field.low + field.width + 7) // 8)
