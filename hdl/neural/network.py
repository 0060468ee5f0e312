# amaranth: UnusedElaboratable=no
"""The unit that runs the network: its memories, and how its parts are joined."""

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.weights import (
    FILTER_TAPS,
    MAX_VALUE,
    VALUE_BITS,
    WEIGHT_SHIFT,
    Weights,
)

from ..words import Words
from .features import Features
from .schedule import WORDS, Schedule
from .sums import WEIGHT_BITS, WeightedSum, encode, split_bias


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
    pausing : Out(1)
        This is the last clock of a slice, or there is no work.
    score : Out
        That of the latest frame, from the last clock of its work.
    """

    def __init__(self, weights: Weights) -> None:
        self._codes = _codes(weights)
        self._schedule = schedule = Schedule(weights)
        self._sum = WeightedSum(weights.largest_sum)
        self.slices, self.slice_clocks = schedule.slices, schedule.slice_clocks
        self.startup_clocks = WORDS
        self.words = Words(VALUE_BITS, WORDS)
        super().__init__(
            {
                "tick": In(signed(VALUE_BITS)),
                "push": In(1),
                "run": In(1),
                "pausing": Out(1),
                "clearing": Out(1),
                "score": Out(VALUE_BITS - 1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.schedule = schedule = self._schedule
        m.submodules.words = words = self.words
        m.submodules.sums = sums = self._sum
        m.submodules.features = features = Features(len(sums.total))
        m.submodules.weights = rom = memory.Memory(
            shape=WEIGHT_BITS,
            depth=len(self._codes),
            init=self._codes,
            attrs={"rom_style": "block"},
        )
        weight, step = rom.read_port(), schedule.step

        # A layer's output is its sum without the fraction, limited to 0 to MAX_VALUE.
        whole = sums.total[WEIGHT_SHIFT:].as_signed()
        too_large = whole[VALUE_BITS - 1 : -1].any()
        output = Mux(too_large, Const(MAX_VALUE), whole[: VALUE_BITS - 1])
        moving = Signal()
        m.d.comb += [
            moving.eq(schedule.working | self.clearing),
            schedule.push.eq(self.push),
            schedule.run.eq(self.run),
            self.pausing.eq(schedule.pausing),
            self.clearing.eq(schedule.clearing),
            self.score.eq(Mux(whole[-1], 0, output)),
            weight.addr.eq(schedule.weight_address),
            weight.en.eq(moving),
            sums.enable.eq(moving),
            sums.clear.eq(step.first | self.clearing),
            sums.value.eq(words.read_data),
            sums.source.eq(schedule.source),
            sums.weight.eq(weight.data),
            features.enable.eq(schedule.working),
            features.total.eq(sums.total),
            features.step.eq(step),
            words.read.eq(schedule.working),
            words.read_address.eq(schedule.address),
            words.write.eq(self.push | self.clearing | schedule.working & step.store),
            words.write_address.eq(schedule.address),
            words.write_data.eq(
                Mux(self.run, Mux(schedule.filtering, features.feature, self.score), self.tick)
            ),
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
