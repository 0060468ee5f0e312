"""How many stuck-at faults in a netlist a set of vectors finds.

Each net is a 64-bit word, and each bit of those words is a copy of the netlist with one fault.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.flow.asic.netlist import HIGH, LOW, Instance, Netlist
from mamemi.sim.gates import PATIENCE, Numbers, Pins, jit, pins_of, roll, table_of

_COPIES = 64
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


def undetected(netlist: Netlist, vectors: ArrayLike, faults: list[Fault]) -> list[Fault]:
    """The faults with which every result is still right, under the hand-over bench's stalls.

    The bench starts each flip-flop at X. Here it starts at 0 in one run and at 1 in another.
    The netlist's clock must not be gated.
    """
    if any(one.cell.latch or one.cell.gates_clock for one in netlist.instances):
        raise ValueError("faults are simulated without clock gating: leave that out")
    rows = np.asarray(vectors, np.int64)
    left: list[Fault | None] = [None, *faults]
    # Most faults show early, and need no place in the long run.
    runs = (True, _FIRST_ROWS), (False, len(rows) // 6), (False, len(rows))
    for inverted, length in runs:
        batches = [left[at : at + _COPIES] for at in range(0, len(left), _COPIES)]
        left = [f for batch in batches for f in _passing(netlist, batch, rows[:length], inverted)]
        if None not in left:
            raise ValueError("the netlist fails these vectors even without a fault")
    return [fault for fault in left if fault]


def _passing(
    netlist: Netlist, faults: Sequence[Fault | None], rows: Numbers, inverted: bool
) -> list[Fault | None]:
    logic = _Logic(netlist, faults)
    values, states = np.array(logic.values, np.int64), np.array(logic.states, np.uint32)
    values[states[:, 0]] = -(np.random.default_rng(0).integers(0, 2, len(states)) ^ inverted)
    checked = np.zeros(len(faults), np.int64)
    room = np.zeros_like(checked), np.zeros_like(checked), np.zeros(len(states), np.int64)
    choices = np.array(logic.choices, np.uint32)
    _run(choices, states, values, pins_of(netlist), rows, checked, room)
    return [fault for fault, count in zip(faults, checked, strict=True) if count == len(rows)]


class _Logic:
    """A netlist and its faults, as nothing but two-way multiplexers and flip-flops.

    Attributes
    ----------
    values
        The first word of each net.
    choices
        In order, for each multiplexer: its net, and those of its select and its inputs 0 and 1.
    states
        For each flip-flop: the nets of its present and its next state.
    """

    def __init__(self, netlist: Netlist, faults: Sequence[Fault | None]) -> None:
        self.values = [-(net == HIGH) for net in range(netlist.size)]
        self.choices: list[tuple[int, int, int, int]] = []
        self.states: list[tuple[int, int]] = []
        self._known: dict[tuple[int, int, int], int] = {}
        self._moved: dict[int, int] = {}  # where each of the netlist's nets is worked out
        self._stuck: dict[tuple[int, str], list[tuple[int, int]]] = {}
        for copy, fault in enumerate(faults):
            if fault:
                switch = self._net(int(np.int64(1) << copy))
                self._stuck.setdefault(fault[:2], []).append((switch, fault.level))

        cells = list(enumerate(netlist.instances))
        held = [(at, one, self._state(at, one)) for at, one in cells if one.cell.flip_flop]
        for at, one in cells:
            if not one.cell.flip_flop:
                self._outputs(at, one, self._inputs(at, one))
        for at, one, state in held:
            self._next_state(at, one, state)
        ports = {net for nets in netlist.ports.values() for net in nets}
        self.choices += [(net, LOW, self._moved[net], LOW) for net in ports & self._moved.keys()]

    def _net(self, value: int = 0) -> int:
        self.values.append(value)
        return len(self.values) - 1

    def _choose(self, select: int, low: int, high: int) -> int:
        if low == high or (low, high) == (LOW, HIGH):
            return low if low == high else select
        if (select, low, high) not in self._known:
            net = self._known[select, low, high] = self._net()
            self.choices.append((net, select, low, high))
        return self._known[select, low, high]

    def _function(self, function: str, nets: dict[str, int]) -> int:
        pins, table = table_of(function)
        rows = [HIGH if table >> row & 1 else LOW for row in range(1 << len(pins))]
        for pin in pins:
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [self._choose(nets[pin], *pair) for pair in pairs]
        return rows[0]

    def _faulty(self, at: int, pin: str, net: int) -> int:
        for switch, level in self._stuck.get((at, pin), ()):
            net = self._choose(switch, net, level)
        return net

    def _inputs(self, at: int, one: Instance) -> dict[str, int]:
        nets = dict.fromkeys(one.cell.inputs, LOW) | one.inputs
        return {pin: self._faulty(at, pin, self._moved.get(net, net)) for pin, net in nets.items()}

    def _outputs(self, at: int, one: Instance, nets: dict[str, int]) -> None:
        for pin, net in one.outputs.items():
            sound = self._function(one.cell.outputs[pin].text("function"), nets)
            self._moved[net] = self._faulty(at, pin, sound)

    def _state(self, at: int, one: Instance) -> dict[str, int]:
        """The nets of what a flip-flop holds and, if an output needs it, of its complement."""
        assert one.cell.flip_flop
        name, *complements = one.cell.flip_flop.arguments
        state = {name: self._net()}
        functions = (one.cell.outputs[pin].text("function") for pin in one.outputs)
        read = {pin for function in functions for pin in table_of(function)[0]}
        state |= {other: self._choose(state[name], HIGH, LOW) for other in read & set(complements)}
        self._outputs(at, one, state)
        return state

    def _next_state(self, at: int, one: Instance, state: dict[str, int]) -> None:
        flip_flop = one.cell.flip_flop
        assert flip_flop
        present = state[flip_flop.name]
        following = self._function(flip_flop.text("next_state"), self._inputs(at, one) | state)
        (clock,) = table_of(flip_flop.text("clocked_on"))[0]
        for switch, _ in self._stuck.get((at, clock), ()):
            following = self._choose(switch, following, present)
        self.states.append((present, following))


@jit
def _settle(choices: NDArray[np.uint32], values: Numbers) -> None:
    for at in range(len(choices)):
        low, high = values[choices[at, 2]], values[choices[at, 3]]
        values[choices[at, 0]] = low ^ (low ^ high) & values[choices[at, 1]]


@jit
def _clock(states: NDArray[np.uint32], values: Numbers, following: Numbers) -> None:
    for at in range(len(states)):
        following[at] = values[states[at, 1]]
    for at in range(len(states)):
        values[states[at, 0]] = following[at]


@jit
def _set(values: Numbers, net: int, copy: int, bit: int) -> None:
    values[net] = values[net] & ~(1 << copy) | (bit & 1) << copy


@jit
def _is_right(values: Numbers, result: Numbers, copy: int, vectors: Numbers, row: int) -> bool:
    wrong = 0
    for at in range(len(result)):
        wrong |= values[result[at, 0]] >> copy ^ vectors[row, result[at, 1]] >> result[at, 2]
    return not wrong & 1


@jit
def _run(
    choices: NDArray[np.uint32],
    states: NDArray[np.uint32],
    values: Numbers,
    pins: Pins,
    vectors: Numbers,
    checked: Numbers,
    room: tuple[Numbers, Numbers, Numbers],
) -> None:
    """Count each copy's right results in `checked`. Each has a bench that goes at its own pace."""
    sent, quiet, following = room
    sample, result = pins.sample, pins.result
    values[pins.rst] = -1
    _settle(choices, values)
    _clock(states, values, following)
    values[pins.rst] = 0
    dice, running = 0xACE1, len(checked)
    while running:
        dice = roll(dice)
        for copy in range(len(checked)):
            pauses = sent[copy] >> 8 & 1 and not dice & 1
            offering = values[pins.sample_valid] >> copy & 1
            if not (offering or pauses or quiet[copy] >= PATIENCE or sent[copy] == len(vectors)):
                for bit in range(len(sample)):
                    _set(values, sample[bit], copy, vectors[sent[copy], 0] >> bit)
                _set(values, pins.sample_valid, copy, 1)
                sent[copy] += 1
                quiet[copy] = 0
            _set(values, pins.result_ready, copy, dice >> 7 if sent[copy] >> 9 & 1 else 1)
        _settle(choices, values)

        given, running = values[pins.result_valid] & values[pins.result_ready], 0
        for copy in range(len(checked)):
            if given >> copy & 1 and quiet[copy] < PATIENCE:
                row = checked[copy]
                right = row < sent[copy] and _is_right(values, result, copy, vectors, row)
                checked[copy] += right
                quiet[copy] = 0 if right and checked[copy] < len(vectors) else PATIENCE
            quiet[copy] += 1
            running += quiet[copy] < PATIENCE
        taken = values[pins.sample_ready]
        _clock(states, values, following)
        values[pins.sample_valid] &= ~taken
