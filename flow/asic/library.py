"""A library of standard cells: which of them may be used, and for what."""

import copy
import functools
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from . import liberty
from .liberty import Group

# Cells for power domains, probing and delay, which layout flows keep out of synthesis.
BANNED = re.compile(r"lpflow|probe|dly|macro", re.IGNORECASE)
MOST_INPUTS = 6
_SPECIAL = (
    *("dont_use", "is_isolation_cell", "is_level_shifter", "pad_cell", "is_macro_cell"),
    "always_on",
)
_SUM, _CARRY = [0, 1, 1, 0, 1, 0, 0, 1], [0, 0, 0, 1, 0, 1, 1, 1]


class Cell:
    """One cell. `inputs` and `outputs` hold the groups of its pins, by name."""

    def __init__(self, group: Group) -> None:
        self.group, self.name, self.area = group, group.name, group.number("area")
        pins = {name: pin for pin in group.find("pin") for name in pin.arguments}
        self.inputs, self.outputs = (
            {name: pin for name, pin in pins.items() if pin.text("direction") == direction}
            for direction in ("input", "output")
        )
        self.flip_flop, self.latch = (next(group.find(kind), None) for kind in ("ff", "latch"))
        self.gates_clock = group.text("clock_gating_integrated_cell").startswith("latch_posedge")

    @property
    def is_allowed(self) -> bool:
        """Whether synthesis may choose it."""
        special = any(self.group.text(mark) == "true" for mark in _SPECIAL)
        floats = any(pin.text("three_state") for pin in self.outputs.values())
        return not (special or floats or BANNED.search(self.name))

    @property
    def is_logic(self) -> bool:
        """Whether each output is a function of the inputs."""
        functions = [pin.text("function") for pin in self.outputs.values()]
        read = {name for function in functions for name in liberty.pins_in(function)}
        return bool(functions) and all(functions) and read <= self.inputs.keys()

    def pin_marked(self, attribute: str) -> str | None:
        """The pin that has this attribute set, such as ``clock_gate_test_pin``."""
        pins = self.inputs | self.outputs
        return next((name for name, pin in pins.items() if pin.text(attribute) == "true"), None)

    def output_with(self, table: list[int]) -> str | None:
        """The output that has this truth table."""
        for name, pin in self.outputs.items():
            if liberty.truth_table(pin.text("function"), list(self.inputs)) == table:
                return name
        return None


class Library:
    """The cells of a Liberty file, by name."""

    def __init__(self, path: Path) -> None:
        self.path, self._text = path, liberty.read_text(path)
        self.digest = hashlib.sha256(self._text.encode()).hexdigest()
        try:
            self.group = liberty.parse(self._text)
        except ValueError as error:
            raise ValueError(f"{path} is not a whole Liberty file: {error}") from None
        self._banned: set[str] = set()
        cells = (group for group in self.group.find("cell") if group.text("area"))
        self.cells = {cell.name: cell for cell in map(Cell, cells)}
        if not self.cells:
            raise ValueError(f"{path} has no cells with areas: give a library of standard cells")

    def without(self, pattern: str) -> "Library":
        """The same for a flow that also bans from synthesis the cells whose names match."""
        narrower = copy.copy(self)
        narrower._banned = self._banned | set(filter(re.compile(pattern).fullmatch, self.cells))
        narrower.digest += pattern
        return narrower

    def text(self, cells: Iterable[Cell]) -> str:
        """The file with only these cells in it, which the tools read much faster."""
        kept, pieces, position = {cell.group for cell in cells}, [], 0
        for group in self.group.find("cell"):
            if group not in kept:
                pieces.append(self._text[position : group.span[0]])
                position = group.span[1]
        return "".join([*pieces, self._text[position:]])

    @property
    def logic(self) -> list[Cell]:
        """The gates that logic is mapped to."""
        simple = [c for c in self._allowed if len(c.outputs) == 1 and len(c.inputs) <= MOST_INPUTS]
        return [cell for cell in simple if cell.is_logic]

    @property
    def flip_flops(self) -> list[Cell]:
        return [cell for cell in self._allowed if cell.flip_flop]

    @property
    def full_adder(self) -> tuple[Cell, str, str] | None:
        """The smallest full adder, with the names of its sum and its carry."""
        for cell in self._allowed:
            if (len(cell.inputs), len(cell.outputs)) == (3, 2) and cell.is_logic:
                total, carry = cell.output_with(_SUM), cell.output_with(_CARRY)
                if total and carry:
                    return cell, total, carry
        return None

    @property
    def clock_gate(self) -> Cell | None:
        """The smallest clock gate with a test pin, else the smallest of all, else a plain latch.

        Libraries mark their gates `dont_use`, because they are placed by name.
        """
        roles = [f"clock_gate_{role}_pin" for role in ("clock", "enable", "out")]
        gates = [c for c in self.cells.values() if c.gates_clock and all(map(c.pin_marked, roles))]
        gates.sort(key=lambda cell: (not cell.pin_marked("clock_gate_test_pin"), cell.area))
        return next(iter(gates), self.latch)

    @property
    def latch(self) -> Cell | None:
        """The smallest that has only data and an enable."""
        latches = (c for c in self._allowed if c.latch and not c.gates_clock)
        return next((cell for cell in latches if len(cell.inputs) == 2), None)

    @property
    def _allowed(self) -> list[Cell]:
        """From the smallest up."""
        cells = (c for c in self.cells.values() if c.is_allowed and c.name not in self._banned)
        return sorted(cells, key=lambda cell: cell.area)


def read_library(path: Path) -> Library:
    """The library in a ``.lib`` or ``.lib.gz`` file. It is read again only if it has changed."""
    status = path.stat() if path.is_file() else None
    return _read(path, status and (path.resolve(), status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=2)
def _read(path: Path, version: object) -> Library:
    return Library(path)
