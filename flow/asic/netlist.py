"""A flat netlist of a library's cells."""

import json
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from .library import Cell, Library

LOW, HIGH = 0, 1  # the nets that are constants


class Instance(NamedTuple):
    """A cell, and the net on each of its pins that is connected."""

    cell: Cell
    nets: dict[str, int]

    @property
    def inputs(self) -> dict[str, int]:
        return {pin: net for pin, net in self.nets.items() if pin in self.cell.inputs}

    @property
    def outputs(self) -> dict[str, int]:
        return {pin: net for pin, net in self.nets.items() if pin in self.cell.outputs}


@dataclass(frozen=True)
class Netlist:
    """Nets are numbers below `size`. Each instance but a flip-flop follows those that drive it."""

    library: Library
    ports: dict[str, list[int]]
    instances: list[Instance]

    @cached_property
    def size(self) -> int:
        pins = (net for instance in self.instances for net in instance.nets.values())
        return 1 + max(HIGH, *pins, *(net for nets in self.ports.values() for net in nets))


def read_netlist(path: Path, top: str, library: Library) -> Netlist:
    """Read a flat module of Yosys's JSON."""
    module = json.loads(path.read_bytes())["modules"][top]

    def net(bit: int | str) -> int:
        return bit if isinstance(bit, int) else HIGH if bit == "1" else LOW

    instances = [
        Instance(
            library.cells[cell["type"]],
            {pin: net(bits[0]) for pin, bits in cell["connections"].items() if bits},
        )
        for cell in module["cells"].values()
    ]
    ports = {name: list(map(net, port["bits"])) for name, port in module["ports"].items()}
    return Netlist(library, ports, in_order(instances))


def in_order(instances: list[Instance]) -> list[Instance]:
    """As `Netlist` wants them."""
    drivers = {net: at for at, one in enumerate(instances) for net in one.outputs.values()}
    before = {
        at: [drivers[net] for net in one.inputs.values() if net in drivers]
        for at, one in enumerate(instances)
    }
    before |= {at: [] for at, one in enumerate(instances) if one.cell.flip_flop}
    return [instances[at] for at in TopologicalSorter(before).static_order()]
