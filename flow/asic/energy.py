"""The energy of a netlist's toggles, and its leakage, from the tables of its library.

A toggle costs half the capacitance of the pins on its net times the voltage squared, plus the
`internal_power` of each of those pins, at the net's load and the slews that reach it. A library may
give tables for each supply pin. Each supply's are then averaged apart, and the supplies are added.
"""

import functools
import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from . import liberty
from .liberty import Group
from .library import Library
from .netlist import HIGH, Instance, Netlist

INPUT_SLEW_NS = 0.1  # of the ports, and of every clock, which a clock tree would keep sharp
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}


def missing_for_power(netlist: Netlist) -> str:
    """What the library would need for a figure of power: nothing, if it has it all."""
    group = netlist.library.group
    for attribute in ("nom_voltage", "capacitive_load_unit", "leakage_power_unit"):
        if not group.text(attribute):
            return attribute
    pins = (pin for one in netlist.instances for pin in one.cell.group.find("pin"))
    return "" if any(any(pin.find("internal_power")) for pin in pins) else "internal_power"


def leakage_watts(netlist: Netlist) -> float:
    """The sum of each cell's own average over its states."""
    library = netlist.library.group

    @functools.cache
    def of(cell: Group) -> float:
        means = [
            fmean(state.number("value") for state in states)
            for states in _by_supply(cell.find("leakage_power"))
        ]
        otherwise = sum(means) if means else library.number("default_cell_leakage_power")
        return cell.number("cell_leakage_power", otherwise)

    total = sum(of(instance.cell.group) for instance in netlist.instances)
    return total * _unit(library, "leakage_power_unit")


class Energy:
    """Charges a netlist's toggles. Inside, figures are in the library's own units."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist, library = netlist, netlist.library
        group = library.group
        self._tables = _Tables(library)
        self._joules = _unit(group, "capacitive_load_unit") * _unit(group, "voltage_unit") ** 2
        self._volts = group.number("nom_voltage")
        self._loads = np.zeros(netlist.size)
        for instance in netlist.instances:
            for name, net in instance.inputs.items():
                pin = instance.cell.inputs[name]
                self._loads[net] += pin.number("capacitance", group.number("default_input_pin_cap"))
        self._slews = [INPUT_SLEW_NS * 1e-9 / _unit(group, "time_unit", "1ns")] * netlist.size
        clocks = {
            net
            for instance in netlist.instances
            for name, net in instance.inputs.items()
            if instance.cell.inputs[name].text("clock") == "true"
        }
        for instance in netlist.instances:
            for name, net in instance.outputs.items():
                if net not in clocks:
                    self._slews[net] = max(self._transitions(instance, name), default=0.0)

    def switching(self, toggles: NDArray[np.int64]) -> float:
        """Joules that go into the pins' capacitance, given how often each net toggles."""
        return float(toggles @ self._loads) * self._volts**2 / 2 * self._joules

    def internal(self, toggles: NDArray[np.int64]) -> float:
        """Joules that are spent inside the cells."""
        total = 0.0
        for instance in self._netlist.instances:
            for name, net in instance.nets.items():
                if toggles[net] and name in instance.cell.inputs:
                    for arcs in _supplies(instance.cell.inputs[name]):
                        total += toggles[net] * self._at_input(instance, net, arcs)
                elif toggles[net]:
                    for arcs in _supplies(instance.cell.outputs[name]):
                        total += toggles[net] * self._at_output(instance, net, arcs, toggles)
        return float(total * self._joules)

    def _transitions(self, instance: Instance, output: str) -> Iterator[float]:
        load = self._loads[instance.nets[output]]
        for arc in instance.cell.outputs[output].find("timing"):
            tables = list(arc.find("rise_transition", "fall_transition"))
            for net in self._related(instance, arc) if tables else ():
                yield fmean(self._tables.at(table, self._slews[net], load) for table in tables)

    def _related(self, instance: Instance, arc: Group) -> list[int]:
        """The nets that can cause an arc's change."""
        nets = (instance.nets.get(pin, HIGH) for pin in arc.text("related_pin").split())
        return [net for net in nets if net > HIGH]

    def _at_input(self, instance: Instance, net: int, arcs: list[Group]) -> float:
        """Each table counts for as long as its condition holds; one with none, for the rest."""
        shares = {arc: _share(instance, arc) for arc in arcs if arc.text("when")}
        rest = max(1 - sum(shares.values()), 0)
        slew = self._slews[net]
        return sum(shares.get(arc, rest) * self._per_toggle(arc, slew, 0) for arc in arcs)

    def _at_output(
        self, instance: Instance, output: int, arcs: list[Group], toggles: NDArray[np.int64]
    ) -> float:
        """The mean of the tables, each weighted by how often the input that causes it toggles."""
        load, total, weights = self._loads[output], 0.0, 0.0
        for arc in arcs:
            for net in self._related(instance, arc) if arc.text("related_pin") else [output]:
                weight = toggles[net] * _share(instance, arc)
                total += weight * self._per_toggle(arc, self._slews[net], load)
                weights += weight
        return total / weights if weights else 0.0

    def _per_toggle(self, arc: Group, slew: float, load: float) -> float:
        """Half of the toggles rise and half fall. A `power` table serves for both."""
        both = sum(self._tables.at(table, slew, load) for table in arc.find("power"))
        edges = arc.find("rise_power", "fall_power")
        return both + sum(self._tables.at(table, slew, load) for table in edges) / 2


@functools.cache
def _supplies(pin: Group) -> list[list[Group]]:
    return _by_supply(pin.find("internal_power"))


def _by_supply(groups: Iterable[Group]) -> list[list[Group]]:
    supplies = defaultdict(list)
    for group in groups:
        supplies[group.text("related_pg_pin")].append(group)
    return list(supplies.values())


def _share(instance: Instance, arc: Group) -> float:
    """How often an arc's condition holds, if each pin that is not tied is high half the time."""
    when = arc.text("when", "1")
    tied = ((pin, instance.nets.get(pin, HIGH + 1)) for pin in liberty.pins_in(when))
    return _probability(when, tuple((pin, net) for pin, net in tied if net <= HIGH))


@functools.cache
def _probability(function: str, tied: tuple[tuple[str, int], ...]) -> float:
    pins = liberty.pins_in(function)
    table = enumerate(liberty.truth_table(function, pins))
    return fmean(
        value for row, value in table if all(row >> pins.index(p) & 1 == bit for p, bit in tied)
    )


class _Tables:
    """Looks values up in a library's tables: linearly, also beyond their ends."""

    def __init__(self, library: Library) -> None:
        templates = library.group.find("lu_table_template", "power_lut_template")
        self._templates = {(group.kind[0], group.name): group for group in templates}
        self._read = functools.cache(self._parse)

    def at(self, table: Group, slew: float, load: float) -> float:
        axes, values = self._read(table)
        for variable, index in axes:
            point, size = slew if "transition" in variable else load, len(values) // len(index)
            if len(index) > 1:
                low = min(max(bisect(index, point) - 1, 0), len(index) - 2)
                share = (point - index[low]) / (index[low + 1] - index[low])
                rows = (values[row * size : (row + 1) * size] for row in (low, low + 1))
                values = [a + share * (b - a) for a, b in zip(*rows, strict=True)]
        return values[0]

    def _parse(self, table: Group) -> tuple[list[tuple[str, list[float]]], list[float]]:
        template = self._templates.get(("p" if "power" in table.kind else "l", table.name), table)
        axes = [
            (variable, table.numbers(f"index_{n}") or template.numbers(f"index_{n}"))
            for n in (1, 2, 3)
            if (variable := template.text(f"variable_{n}"))
        ]
        values = table.numbers("values")
        if len(values) != np.prod([len(index) for _, index in axes]):
            raise ValueError(f"the cell library has a damaged table, {table.kind} ({table.name})")
        return axes, values


def _unit(library: Group, attribute: str, default: str = "1V") -> float:
    """A unit such as "1nW" or "1, pf", in SI."""
    text = library.text(attribute, default)
    found = re.fullmatch(r"([\d.]+)[\s,]*([munpf]?)[svwf]", text.lower())
    if not found:
        raise ValueError(f"the cell library has an unknown {attribute}, {text!r}")
    return float(found[1]) * _PREFIXES[found[2]]
