"""How many stuck-at faults in a netlist a set of vectors finds."""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from numpy.typing import ArrayLike

from mamemi.flow.asic.netlist import HIGH, LOW, Instance, Netlist

from .gates import GateSimulator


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


def with_fault(netlist: Netlist, fault: Fault) -> Netlist:
    """The netlist with a level in place of the fault's input, or of all that its output drives."""
    faulty = netlist.instances[fault.instance]
    stuck = faulty.outputs.get(fault.pin)

    def rewired(instance: Instance) -> Instance:
        pins = [pin for pin, net in instance.inputs.items() if net == stuck]
        pins += [fault.pin] * (instance is faulty and stuck is None)
        return Instance(instance.cell, instance.nets | dict.fromkeys(pins, fault.level))

    ports = {
        name: [fault.level if net == stuck else net for net in nets]
        for name, nets in netlist.ports.items()
    }
    return replace(netlist, ports=ports, instances=list(map(rewired, netlist.instances)))


def undetected(netlist: Netlist, vectors: ArrayLike, faults: list[Fault]) -> Iterator[Fault]:
    """The faults with which every result is still right, under the hand-over bench's stalls."""
    rows = len(vectors)  # type: ignore[arg-type]
    if GateSimulator(netlist).run(vectors, stalls=True)[0] < rows:
        raise ValueError("the netlist fails these vectors even without a fault")
    for fault in faults:
        if GateSimulator(with_fault(netlist, fault)).run(vectors, stalls=True)[0] == rows:
            yield fault
