"""A program as ROM words, and the small tables that decode them."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import TypeVar

from amaranth.lib import data
from amaranth.utils import ceil_log2

from .instructions import Instruction, Operation, Source
from .language import Bit, Flag, Input, Tap, Variable
from .program import Program

_T = TypeVar("_T")


class Encoding:
    """Numbers only what a program uses, so that the machine has nothing it does not need.

    A word's fields are indices. `opcode` picks from `operations`. `source` picks from `constants`
    if `constant` is set, and otherwise from `sources`. `destination` picks from `destinations`,
    but in a branch it holds the low bits of the distance, and the operation has the rest.

    With `immediate`, `opcode` holds the controls themselves and `source` the constant itself. That
    widens the ROM, and saves two tables.
    """

    def __init__(self, program: Program, *, immediate: bool = False) -> None:
        self.immediate = immediate
        # An input takes the place of the constant -1.
        code = [
            replace(i, source=-1) if isinstance(i.source, Input) else i
            for i in program.instructions
        ]
        self.width, self.ring_size = program.width, program.ring_size
        read, written = _unique(i.source for i in code), _unique(i.destination for i in code)
        self.constants = sorted(source for source in read if isinstance(source, int))
        self.variables = _unique(v for v in written + read if isinstance(v, Variable | Bit))
        self.variables.sort(key=lambda variable: not variable.shared)  # which is quick to decode
        self.flags = [flag for flag in written if isinstance(flag, Flag)]
        self.shifts = sorted({i.operation.shift or 0 for i in code})
        for constant in self.constants:
            if not -(1 << self.width - 1) <= constant < 1 << self.width - 1:
                raise ValueError(f"the constant {constant} does not fit in {self.width} bits")

        # A variable's index is its address. Everything else counts down from the top.
        taps = [tap for tap in read if isinstance(tap, Tap)]
        others = _unique([None, *(d for d in written if not isinstance(d, Variable | Bit))])
        self.index_bits = ceil_log2(len(self.variables) + max(len(taps), len(others)))
        top = (1 << self.index_bits) - 1
        low = {variable: index for index, variable in enumerate(self.variables)}
        self.sources: dict[Source, int] = low | {tap: top - index for index, tap in enumerate(taps)}
        self.destinations = low | {other: top - index for index, other in enumerate(others)}

        distances = [program.distance(at) for at in range(len(code))]
        self.operations: list[tuple[Operation, int]] = _unique(
            (i.operation, d >> self.index_bits) for i, d in zip(code, distances, strict=True)
        )
        # An `Operation`, with a select bit for each shift in use. All zeros do nothing.
        switches = {name: 1 for name in asdict(Operation()) if name != "shift"}
        far_bits = max(far for _, far in self.operations).bit_length()
        self.control = data.StructLayout({"select": len(self.shifts), **switches, "far": far_bits})
        self.controls = [self._control(*operation) for operation in self.operations]

        if immediate:
            constant_bits = max(max(each, ~each).bit_length() for each in self.constants) + 1
        else:
            constant_bits = ceil_log2(len(self.constants))
        self.layout = data.StructLayout(
            {
                "destination": self.index_bits,
                "source": max(self.index_bits, constant_bits),
                "constant": 1,
                "opcode": self.control.size if immediate else ceil_log2(len(self.operations)),
            }
        )
        self.words = [self._word(i, d) for i, d in zip(code, distances, strict=True)]

    def _control(self, operation: Operation, far: int) -> int:
        fields = asdict(operation)
        shift = fields.pop("shift")
        select = 0 if shift is None else 1 << self.shifts.index(shift)
        return int(self.control.const({"select": select, "far": far, **fields}).as_bits())

    def _word(self, instruction: Instruction, distance: int) -> int:
        source, op = instruction.source, instruction.operation
        far, near = divmod(distance, 1 << self.index_bits)
        opcode = self.operations.index((op, far))
        fields = {
            "destination": self.destinations[instruction.destination] if op.write else near,
            "source": self._constant(source) if isinstance(source, int) else self.sources[source],
            "constant": isinstance(source, int),
            "opcode": self.controls[opcode] if self.immediate else opcode,
        }
        return int(self.layout.const(fields).as_bits())

    def _constant(self, value: int) -> int:
        if self.immediate:
            return value % (1 << int(self.layout["source"].width))
        return self.constants.index(value)


def _unique(items: Iterable[_T]) -> list[_T]:
    return list(dict.fromkeys(items))
