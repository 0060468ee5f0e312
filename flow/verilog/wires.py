"""Signals cut into the wires that the Verilog declares."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from amaranth.hdl import Format, Signal, Value

from .comments import remark
from .syntax import spans


@dataclass(eq=False)
class Wire:
    """A run of a signal's bits that is only ever assigned whole: usually the signal, or a field."""

    name: str
    signal: Signal
    start: int
    width: int
    signed: bool
    driver: object = None  # the scope that assigns it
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


def split_signal(signal: Signal, cuts: set[int]) -> list[Wire]:
    """A signal's wires, cut at its fields and at these bits."""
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
