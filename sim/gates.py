"""A gate-level run of the core's netlist, which counts the toggles of every net.

It needs only the functions in the Liberty file. Gates have no delay, so there are no glitches, and
a net is 0 or 1: flip-flops start with random values.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.flow.asic import liberty
from mamemi.flow.asic.netlist import HIGH, LOW, Instance, Netlist
from mamemi.golden.config.fields import ALL_FIELDS
from mamemi.golden.config.rhythm import BRADY, RHYTHM_FIELDS, TACHY

Numbers = NDArray[np.int64]
PATIENCE = 50_000  # clocks without a transfer that count as a hang, as in the hand-over bench
_BLOCK = 64  # gates that are passed over at once if none of their inputs has changed
# The rhythm unit's inputs. Its word is read with the result, so a core that has it cannot stall.
_TIED = {"rhythm_ready": 1, "limit_brady": BRADY, "limit_tachy": TACHY}

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function) -> _Function:
    """Compile without counting references to arrays, which would take most of the time."""
    options: dict[str, Any] = {"cache": True, "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))


class Circuit(NamedTuple):
    """Gates with one output each, in an order in which they can be evaluated, and flip-flops."""

    output: Numbers  # for each gate: its net
    table: Numbers  # its truth table, a bit for each row
    row: Numbers  # the row that its inputs choose now
    stale: NDArray[np.bool_]
    stale_block: NDArray[np.bool_]
    value: Numbers  # for each net
    toggles: Numbers
    first_reader: Numbers  # where its entries start in the next two
    reader: Numbers  # a gate that reads it
    weight: Numbers  # what it adds to that gate's row
    clocks: Numbers  # a row for each clock: its net, and the ends of its part of `flip_flops`
    flip_flops: Numbers  # a row for each: the nets of its next and its present state
    before: Numbers  # room for the value of each clock before an edge
    changing: Numbers  # and for the nets that the edge inverts


class Pins(NamedTuple):
    """The nets of the core's ports."""

    clk: int
    rst: int
    sample_valid: int
    sample_ready: int
    result_valid: int
    result_ready: int
    sample: Numbers
    result: Numbers  # a row for each bit: its net, its column in the vectors, and its place there
    leads: int  # the rows of the vectors that make one result


def pins_of(netlist: Netlist) -> Pins:
    """Of a netlist that has the stream interface."""
    ports = netlist.ports
    names = [
        *(f"result_{name}" for name in ALL_FIELDS),
        *(f"rhythm_{name}" for name in RHYTHM_FIELDS),
    ]
    fields = [ports[name] for name in names if name in ports]
    bits = [(net, 1 + at, bit) for at, nets in enumerate(fields) for bit, net in enumerate(nets)]
    single: Any = (ports[name][0] for name in Pins._fields[:-3])
    leads = len(ports.get("result_leads", [0]))
    return Pins._make([*single, np.array(ports["sample_data"]), np.array(bits), leads])


class GateSimulator:
    """Runs a netlist that has the stream interface and a synchronous, active-high reset."""

    def __init__(self, netlist: Netlist) -> None:
        self._size, self._pins = netlist.size, pins_of(netlist)
        self._circuit = _Builder(netlist).circuit()
        states = self._circuit.flip_flops[:, 1].copy()
        _drive_all(self._circuit, states, np.random.default_rng(0).integers(0, 2, len(states)))
        for port, value in _TIED.items():
            for bit, net in enumerate(netlist.ports.get(port, ())):
                _drive(self._circuit, net, value >> bit & 1)
        _reset(self._circuit, self._pins)
        self.take_toggles()

    def run(self, vectors: ArrayLike, *, period: int = 1, stalls: bool = False) -> tuple[int, int]:
        """Send a sample every `period` clocks, and compare the results with the model's.

        With `stalls`, both streams also wait at random, as in the hand-over bench. Returns how
        many results were right before the first wrong one or a hang, and the clocks that it took.
        """
        return _run(self._circuit, self._pins, np.asarray(vectors, np.int64), period, stalls)

    def idle(self, clocks: int) -> None:
        """Run the clock with no sample."""
        for _ in range(clocks):
            _tick(self._circuit, self._pins.clk)

    def take_toggles(self) -> Numbers:
        """How often each net of the netlist has toggled since the last call."""
        toggles = self._circuit.toggles[: self._size].copy()
        self._circuit.toggles[:] = 0
        return toggles


class _Builder:
    """Breaks cells into gates and flip-flops, adding nets for what they keep inside."""

    def __init__(self, netlist: Netlist) -> None:
        self._size = netlist.size
        self._gates: list[tuple[int, list[int], int]] = []
        self._flip_flops: list[tuple[int, int, int]] = []
        held = []
        for instance in netlist.instances:
            nets = dict.fromkeys(instance.cell.inputs, LOW) | instance.inputs
            if instance.cell.flip_flop:
                held.append((instance, nets, self._state(instance, instance.cell.flip_flop, nets)))
            elif instance.cell.gates_clock:
                self._clock_gate(instance, nets)
            elif latch := instance.cell.latch:
                nets[latch.name] = self._latch(latch.text("enable"), latch.text("data_in"), nets)
                self._outputs(instance, nets, latch.arguments)
            else:
                self._outputs(instance, nets, [])
        for instance, nets, state in held:
            self._flip_flop(instance, nets, state)

    def circuit(self) -> Circuit:
        outputs, inputs, tables = zip(*self._gates, strict=True)
        reads = [
            (net, gate, 1 << at) for gate, nets in enumerate(inputs) for at, net in enumerate(nets)
        ]
        net, reader, weight = np.array(sorted(reads)).T.copy()
        flip_flops = np.array(sorted(self._flip_flops))
        clocks, starts, counts = np.unique(flip_flops[:, 0], return_index=True, return_counts=True)
        value = np.zeros(self._size, np.int64)
        value[HIGH] = 1
        return Circuit(
            output=np.array(outputs),
            table=np.array(tables, np.uint64).view(np.int64),
            row=np.bincount(reader, weight * value[net], len(outputs)).astype(np.int64),
            stale=np.ones(len(outputs), np.bool_),
            stale_block=np.ones(-(-len(outputs) // _BLOCK), np.bool_),
            value=value,
            toggles=np.zeros(self._size, np.int64),
            first_reader=np.searchsorted(net, np.arange(self._size + 1)),
            reader=reader,
            weight=weight,
            clocks=np.column_stack([clocks, starts, starts + counts]),
            flip_flops=flip_flops[:, 1:].copy(),
            before=np.zeros(len(clocks), np.int64),
            changing=np.zeros(len(flip_flops), np.int64),
        )

    def _net(self) -> int:
        self._size += 1
        return self._size - 1

    def _gate(self, function: str, nets: dict[str, int], output: int | None = None) -> int:
        """The net that carries a function of the named nets."""
        if output is None and function in nets:
            return nets[function]
        output = self._net() if output is None else output
        pins, table = table_of(function)
        self._gates.append((output, [nets[pin] for pin in pins], table))
        return output

    def _outputs(self, instance: Instance, nets: dict[str, int], state: list[str]) -> None:
        """`state` names what the cell holds, and its complement."""
        for pin, net in instance.outputs.items():
            function = instance.cell.outputs[pin].text("function")
            if state[1:] and state[1] in liberty.pins_in(function):
                nets[state[1]] = self._gate(f"!{state[0]}", nets)
            self._gate(function, nets, net)

    def _latch(self, enable: str, data: str, nets: dict[str, int]) -> int:
        held = self._net()
        function = f"({enable}) & ({data}) | !({enable}) & _held"
        return self._gate(function, nets | {"_held": held}, held)

    def _clock_gate(self, instance: Instance, nets: dict[str, int]) -> None:
        roles = ("clock", "enable", "test", "out")
        clock, enable, test, out = (instance.cell.pin_marked(f"clock_gate_{r}_pin") for r in roles)
        nets["_passing"] = self._latch(f"!{clock}", f"{enable} | {test or 0}", nets)
        self._gate(f"{clock} & _passing", nets, instance.nets.get(str(out)))

    def _state(self, instance: Instance, flip_flop: liberty.Group, nets: dict[str, int]) -> int:
        nets[flip_flop.name] = self._net()
        self._outputs(instance, nets, flip_flop.arguments)
        return nets[flip_flop.name]

    def _flip_flop(self, instance: Instance, nets: dict[str, int], state: int) -> None:
        """Its clear and preset pins, if it has any, are tied off: the reset is synchronous."""
        assert instance.cell.flip_flop
        functions = map(instance.cell.flip_flop.text, ("clocked_on", "next_state"))
        clock, following = (self._gate(function, nets) for function in functions)
        self._flip_flops.append((clock, following, state))


@functools.cache
def table_of(function: str) -> tuple[list[str], int]:
    """A Liberty function's pins, and its truth table with a bit for each row."""
    pins = liberty.pins_in(function)
    return pins, sum(bit << row for row, bit in enumerate(liberty.truth_table(function, pins)))


@jit
def roll(dice: int) -> int:
    """The next state of the shift register that decides the hand-over bench's stalls."""
    return (dice << 1 | (dice >> 15 ^ dice >> 13 ^ dice >> 12 ^ dice >> 10) & 1) & 0xFFFF


@jit
def _drive(c: Circuit, net: int, value: int) -> None:
    if c.value[net] != value:
        c.value[net] = value
        c.toggles[net] += 1
        for at in range(c.first_reader[net], c.first_reader[net + 1]):
            gate = c.reader[at]
            c.row[gate] ^= c.weight[at]
            c.stale[gate] = c.stale_block[gate // _BLOCK] = True


@jit
def _drive_all(c: Circuit, nets: Numbers, values: Numbers) -> None:
    for at in range(len(nets)):
        _drive(c, nets[at], values[at])


@jit
def _settle(c: Circuit) -> None:
    """Evaluate the gates whose inputs have changed. A call to `_drive` would be too slow."""
    output, table, row, stale, stale_block, value, toggles, first_reader, reader, weight = c[:10]
    for block in range(len(stale_block)):
        if not stale_block[block]:
            continue
        for gate in range(block * _BLOCK, min((block + 1) * _BLOCK, len(stale))):
            if stale[gate]:
                net = output[gate]
                if value[net] != table[gate] >> row[gate] & 1:
                    value[net] ^= 1
                    toggles[net] += 1
                    for at in range(first_reader[net], first_reader[net + 1]):
                        row[reader[at]] ^= weight[at]
                        stale[reader[at]] = stale_block[reader[at] // _BLOCK] = True
                stale[gate] = False
        stale_block[block] = False


@jit
def _rise(c: Circuit, clk: int) -> None:
    """End a low phase of the clock. What the flip-flops then drive has yet to settle."""
    for at in range(len(c.clocks)):
        c.before[at] = c.value[c.clocks[at, 0]]
    _drive(c, clk, 1)
    _settle(c)
    changes = 0
    for at in range(len(c.clocks)):
        if c.value[c.clocks[at, 0]] > c.before[at]:
            for flip_flop in range(c.clocks[at, 1], c.clocks[at, 2]):
                if c.value[c.flip_flops[flip_flop, 0]] != c.value[c.flip_flops[flip_flop, 1]]:
                    c.changing[changes] = c.flip_flops[flip_flop, 1]
                    changes += 1
    for at in range(changes):
        _drive(c, c.changing[at], 1 - c.value[c.changing[at]])


@jit
def _fall(c: Circuit, clk: int) -> None:
    _settle(c)
    _drive(c, clk, 0)
    _settle(c)


@jit
def _tick(c: Circuit, clk: int) -> None:
    _fall(c, clk)
    _rise(c, clk)


@jit
def _reset(c: Circuit, pins: Pins) -> None:
    """One clock of reset, and then as many as the core takes to be ready."""
    _drive(c, pins.sample_valid, 0)
    _drive(c, pins.rst, 1)
    _tick(c, pins.clk)
    _drive(c, pins.rst, 0)
    _drive(c, pins.result_ready, 1)
    for _ in range(PATIENCE):
        _tick(c, pins.clk)
        if c.value[pins.sample_ready]:
            break


@jit
def _run(c: Circuit, pins: Pins, vectors: Numbers, period: int, stalls: bool) -> tuple[int, int]:
    sent = checked = clocks = quiet = 0
    dice, offering = 0xACE1, False
    while (checked < len(vectors) or clocks < period * len(vectors)) and quiet < PATIENCE:
        dice = roll(dice)
        pauses = stalls and sent >> 8 & 1 and not dice & 1
        if not offering and sent < len(vectors) and clocks >= period * sent and not pauses:
            for bit in range(len(pins.sample)):
                _drive(c, pins.sample[bit], vectors[sent, 0] >> bit & 1)
            sent, offering, quiet = sent + 1, True, 0
        _drive(c, pins.sample_valid, 1 if offering else 0)
        _drive(c, pins.result_ready, dice >> 7 & 1 if stalls and sent >> 9 & 1 else 1)
        _fall(c, pins.clk)

        offering = offering and not c.value[pins.sample_ready]
        if c.value[pins.result_valid] and c.value[pins.result_ready]:
            checked += pins.leads - 1
            if checked >= sent:
                return min(checked, len(vectors) - 1), clocks
            for at in range(len(pins.result)):
                net, column, bit = pins.result[at, 0], pins.result[at, 1], pins.result[at, 2]
                if c.value[net] != vectors[checked, column] >> bit & 1:
                    return checked, clocks
            checked, quiet = checked + 1, 0
        _rise(c, pins.clk)
        clocks, quiet = clocks + 1, quiet + 1
    _drive(c, pins.sample_valid, 0)
    return checked, clocks
