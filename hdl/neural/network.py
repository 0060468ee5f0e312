# amaranth: UnusedElaboratable=no
"""The unit that runs the network: its memories, and how its parts are joined."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.weights import (
    FILTER_TAPS,
    MAX_VALUE,
    VALUE_BITS,
    WEIGHT_SHIFT,
    Weights,
)

from .features import Features
from .schedule import WORDS, Schedule
from .store import Store
from .sums import WEIGHT_BITS, WeightedSum, encode, split_bias
from .turns import TURN


class Network(wiring.Component):  # type: ignore[misc]
    """Runs the filters and the layers on each frame, one weight in each clock.

    The work on a frame begins with its fourth tick, and is done in slices while `run` is set. It
    must be finished before the next frame is complete. After reset the unit clears its RAM.

    Attributes
    ----------
    tick, push : In
        A tick, and the strobe that stores it. `tick` must be 0 while `clearing` is set.
    run : In(1)
        Work in this clock. It must stay set until `pausing`, and never be set with `push`.
    turn : In(TURN)
        With several leads, each must push and run as the first did before its turn ended.
    pausing : Out(1)
        This is the last clock of a slice, or there is no work.
    score : Out
        That of the latest frame, from the last clock of its work.
    """

    def __init__(self, weights: Weights, leads: int = 1) -> None:
        self._codes, self._leads = _codes(weights), leads
        self._schedule = schedule = Schedule(weights, leads)
        self._sum = WeightedSum(weights.largest_sum)
        self.slices, self.slice_clocks = schedule.slices, schedule.slice_clocks
        self.startup_clocks = WORDS * leads
        self.store, self._limit = Store(weights, leads), weights.limit
        super().__init__(
            {
                "tick": In(signed(VALUE_BITS)),
                "push": In(1),
                "run": In(1),
                "turn": In(TURN),
                "pausing": Out(1),
                "clearing": Out(1),
                "score": Out(VALUE_BITS - 1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.schedule = schedule = self._schedule
        m.submodules.store = store = self.store
        m.submodules.sums = sums = self._sum
        m.submodules.features = features = Features(len(sums.total), self._leads)
        m.submodules.weights = rom = memory.Memory(
            shape=WEIGHT_BITS,
            depth=len(self._codes),
            init=self._codes,
            attrs={"rom_style": "block"},
        )
        weight, step = rom.read_port(), schedule.step

        def limited(limit: int) -> Value:
            """A layer's output is its sum without the fraction, from 0 to `limit`."""
            whole, bits = sums.total[WEIGHT_SHIFT:], limit.bit_length()
            return Mux(whole[-1], 0, Mux(whole[bits:-1].any(), limit, whole[:bits]))

        storing = schedule.working & step.store
        moving = Signal()
        m.d.comb += [
            moving.eq(schedule.working | self.clearing),
            schedule.push.eq(self.push),
            schedule.run.eq(self.run),
            schedule.turn.eq(self.turn),
            features.turn.eq(self.turn),
            store.lead.eq(schedule.lead),
            self.pausing.eq(schedule.pausing),
            self.clearing.eq(schedule.clearing),
            self.score.eq(limited(MAX_VALUE)),
            weight.addr.eq(schedule.weight_address),
            weight.en.eq(moving),
            sums.enable.eq(moving),
            sums.clear.eq(step.first | self.clearing),
            sums.value.eq(store.value),
            sums.zero.eq(store.zero),
            sums.source.eq(schedule.source),
            sums.weight.eq(weight.data),
            features.enable.eq(schedule.working),
            features.total.eq(sums.total),
            features.step.eq(step),
            store.address.eq(schedule.address),
            store.read.eq(schedule.reading),
            store.early.eq(schedule.early),
            store.write_input.eq(self.push | self.clearing | storing & schedule.filtering),
            store.input.eq(Mux(self.run, features.feature, self.tick)),
            store.write_hidden.eq(self.clearing | storing & ~schedule.filtering),
            store.hidden.eq(limited(self._limit)),
        ]
        return m


def _codes(weights: Weights) -> list[int]:
    """The weights in the order in which they are used.

    The level needs no step of its own: it is what a filter of zeros gives. One code more is read
    after the last, and is not used.
    """
    values = [weight for row in weights.filters for weight in row] + [0] * FILTER_TAPS
    for layer in weights.layers:
        for row, bias in zip(layer.weights, layer.biases, strict=True):
            values += [*row, *split_bias(bias)]
    return [encode(value) for value in [*values, 0]]
