"""How many stuck-at faults in a netlist a set of vectors finds."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mamemi.flow.asic.liberty import Group
from mamemi.flow.asic.library import Cell
from mamemi.flow.asic.netlist import HIGH, LOW, Instance, Netlist, in_order

from .gates import GateSimulator

_FIRST_ROWS = 1000  # in which a fault in the reset shows, if it does at all


class Fault(NamedTuple):
    """A pin of one of a netlist's instances is always `LOW`, or always `HIGH`."""

    instance: int
    pin: str
    level: int


def sample_faults(netlist: Netlist, count: int, *, seed: int = 0) -> list[Fault]:
    """Faults drawn evenly from both levels on every pin that is not tied, redundant or not."""
    faults = [
        Fault(index, pin, level)
        for index, instance in enumerate(netlist.instances)
        for pin, net in instance.nets.items()
        for level in (LOW, HIGH) * (net > HIGH)
    ]
    return random.Random(seed).sample(faults, count)


def undetected(netlist: Netlist, vectors: ArrayLike, faults: list[Fault]) -> Iterator[Fault]:
    """The faults with which every result is still right, under the hand-over bench's stalls.

    The bench starts each flip-flop at X. Here it starts at 0 in one run and at 1 in another.
    """
    rows = np.asarray(vectors)
    gates = GateSimulator(_with_switches(netlist, faults))

    def passes(switches: int) -> bool:
        gates.drive("faults", switches)
        for inverted, part in ((True, rows[:_FIRST_ROWS]), (False, rows)):
            gates.power_up(inverted=inverted)
            if gates.run(part, stalls=True)[0] < len(part):
                return False
        return True

    if not passes(0):
        raise ValueError("the netlist fails these vectors even without a fault")
    yield from (fault for index, fault in enumerate(faults) if passes(1 << index))


def _with_switches(netlist: Netlist, faults: list[Fault]) -> Netlist:
    """The netlist with a gate at each fault's pin, which a bit of the port `faults` turns on."""
    instances = [Instance(cell, dict(nets)) for cell, nets in netlist.instances]
    switches = [netlist.size + 2 * index for index in range(len(faults))]
    for fault, switch in zip(faults, switches, strict=True):
        cell, nets = instances[fault.instance]
        outside, inside = nets[fault.pin], switch + 1
        nets[fault.pin] = inside
        source, sink = (outside, inside) if fault.pin in cell.inputs else (inside, outside)
        instances.append(Instance(_FORCING[fault.level], {"A": source, "S": switch, "Y": sink}))
    return Netlist(netlist.library, netlist.ports | {"faults": switches}, in_order(instances))


def _gate(function: str) -> Cell:
    inputs = Group("pin", ["A", "S"], {"direction": "input"})
    output = Group("pin", ["Y"], {"direction": "output", "function": function})
    return Cell(Group("cell", [function], groups=[inputs, output]))


_FORCING = {LOW: _gate("A & !S"), HIGH: _gate("A | S")}
