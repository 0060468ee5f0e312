"""The order of a frame's work, and where each value is kept."""

import math
from itertools import accumulate

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.neural import FRAME_TICKS, LEVEL_PERIOD
from mamemi.golden.config.weights import FILTER_TAPS, LAYER_TAPS, Weights

from ..compact.tables import look_up
from .sums import SOURCE
from .turns import TURN, replay

# Values are kept in a ring of rows, which turns by one in each frame. A row holds a frame of some
# layer's input, and in its last four columns the ticks of a frame. `Store` keeps the parts in use.
ROWS, COLUMNS = 64, 16
WORDS = ROWS * COLUMNS

STEP = data.StructLayout(
    {
        "first": 1,  # a sum begins
        "measure": 1,  # a filter's sum is complete
        "pool": 1,  # its logarithm is ready
        "store": 1,  # a channel's value is ready
        "track": 1,  # and it is the first filter's, which the level follows
        "sink": 1,  # in this frame the level sinks
    }
)

_ENDING = LAYER_TAPS  # the value of `tap` once a sum's values have all been read
_LAYER_END, _MEASURE, _FILTER_END = 6, 4, 15  # columns of the ending


class Schedule(wiring.Component):  # type: ignore[misc]
    """Counts through the filters and the layers, their channels, and the terms of each sum.

    A filter makes a sum for each tick of the frame. A slice of work is a quarter of the filters, or
    one layer. Each sum has an ending, in which the biases are added and the pipeline empties.
    """

    def __init__(self, weights: Weights, leads: int = 1) -> None:
        self._leads = leads
        self._channels, self._layers = weights.channels, weights.layers
        self._filters_in_slice = math.ceil(weights.channels / 4)
        self.slices = math.ceil(weights.channels / self._filters_in_slice) + len(weights.layers)
        self.slice_clocks = max(
            self._filters_in_slice * FRAME_TICKS * (FILTER_TAPS + _FILTER_END + 1),
            weights.channels * (LAYER_TAPS * weights.channels + _LAYER_END + 1),
        )
        neurons = sum(len(layer.biases) for layer in weights.layers)
        super().__init__(
            {
                "push": In(1),
                "run": In(1),
                "turn": In(TURN),
                "lead": Out(range(leads)),
                "clearing": Out(1, init=1),
                "working": Out(1),
                "pausing": Out(1),
                "filtering": Out(1),
                "reading": Out(1),
                "early": Out(1),  # the filters and the first layer read ticks and features
                "step": Out(STEP),
                "address": Out(range(WORDS)),
                "source": Out(SOURCE),
                "weight_address": Out(range(weights.count + FILTER_TAPS + neurons + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        busy = Signal()
        ticks = Signal(range(ROWS * FRAME_TICKS))
        layer = Signal(range(len(self._layers) + 1))  # 0 for the filters
        channel, column = Signal(4), Signal(4)
        phase, tap = Signal(2), Signal(2)  # of a filter's sum, and of a layer's
        ending, sum_done, channel_done, last_channel, last_layer = (
            Signal(name=name)
            for name in ("ending", "sum_done", "channel_done", "last_channel", "last_layer")
        )
        filtering, step = self.filtering, self.step
        ends_of_slices = range(self._filters_in_slice - 1, self._channels, self._filters_in_slice)
        m.d.comb += [
            self.working.eq(self.run & busy),
            filtering.eq(layer == 0),
            ending.eq(tap == _ENDING),
            self.reading.eq(self.working & ~ending),
            self.early.eq(layer[1:] == 0),
            channel_done.eq(sum_done & (~filtering | (phase == FRAME_TICKS - 1))),
            last_layer.eq(layer == len(self._layers)),
            last_channel.eq((channel == self._channels - 1) | last_layer),
            self.pausing.eq(
                ~busy | channel_done & (last_channel | filtering & channel.matches(*ends_of_slices))
            ),
            step.first.eq((tap == 0) & (column == 0)),
            step.measure.eq(ending & (column == _MEASURE)),
            step.pool.eq(ending & (column == _FILTER_END - 1)),
            step.store.eq(channel_done),
            step.track.eq(channel_done & filtering & (channel == 0)),
            step.sink.eq(ticks[2:][: LEVEL_PERIOD.bit_length() - 1] == 0),
        ]

        last_lead = self.lead == self._leads - 1
        with m.If(self.push | self.clearing):
            m.d.sync += ticks.eq((ticks + 1)[: len(ticks)])
        with m.If(self.push & (ticks[:2] == FRAME_TICKS - 1)):
            m.d.sync += busy.eq(1)
        with m.If(self.clearing & ticks.all()):  # `phase` counts the quarters of a row
            m.d.sync += [phase.eq((phase + 1)[:2]), self.clearing.eq(~(phase.all() & last_lead))]
        with m.If(self.turn.as_value().any() | self.clearing & ticks.all() & phase.all()):
            m.d.sync += self.lead.eq(Mux(last_lead, 0, (self.lead + 1)[: len(self.lead)]))

        with m.If(self.working):
            m.d.sync += [
                column.eq((column + 1)[:4]),
                sum_done.eq(ending & (column == Mux(filtering, _FILTER_END, _LAYER_END) - 1)),
            ]
            with m.If(sum_done):
                m.d.sync += [column.eq(0), tap.eq(0), phase.eq((phase + filtering)[:2])]
            with m.Elif(~ending & (column == Mux(filtering, FILTER_TAPS, self._channels) - 1)):
                m.d.sync += [column.eq(0), tap.eq(Mux(filtering, _ENDING, (tap + 1)[:2]))]
            with m.If(channel_done):
                m.d.sync += channel.eq(Mux(last_channel, 0, (channel + 1)[:4]))
                with m.If(last_layer):
                    m.d.sync += [layer.eq(0), busy.eq(0)]
                with m.Elif(last_channel):
                    m.d.sync += layer.eq((layer + 1)[: len(layer)])

        # Each is a clock late, as the RAM's data is.
        biasing = ending & ~filtering
        with m.If(self.working):
            m.d.sync += [
                self.source.memory.eq(~ending),
                self.source.coarse_bias.eq(biasing & (column == 0)),
                self.source.fine_bias.eq(biasing & (column == 1)),
            ]
        self._count_weights(m, busy, again=filtering & (phase != FRAME_TICKS - 1))
        self._address(m, ticks, layer, channel, phase, tap, column)
        # Between slices the other registers are at rest.
        replay(m, self.turn, self._leads, busy, ticks, layer, channel, self.weight_address)
        return m

    def _count_weights(self, m: Module, busy: Value, *, again: Value) -> None:
        """A filter's 16 weights are read once for each tick: until the last, they do not carry."""
        low, high = self.weight_address[:4], self.weight_address[4:]
        with m.If(~busy):
            m.d.sync += self.weight_address.eq(0)
        with m.Elif(self.source.as_value().any()):
            m.d.sync += low.eq((low + 1)[:4])
            with m.If(low.all() & ~again):
                m.d.sync += high.eq((high + 1)[: len(high)])

    def _address(
        self,
        m: Module,
        ticks: Signal,
        layer: Signal,
        channel: Signal,
        phase: Signal,
        tap: Signal,
        column: Signal,
    ) -> None:
        """One address serves for reading and for writing, which never share a clock."""
        # Where each layer's newest frame is. The last row takes the score, which is not read.
        newest = [end - 1 for end in accumulate(each.frames for each in self._layers)] + [ROWS - 1]
        rows = [0] * LAYER_TAPS + newest[:1]
        for number, each in enumerate(self._layers):
            rows += [newest[number] - age * each.dilation for age in range(LAYER_TAPS)]
            rows.append(newest[number + 1])
        row, offset = Signal(range(ROWS)), Signal(range(ROWS))
        look_up(m, row, Cat(tap, layer), rows)

        # Counted from the start of the frame that lies `back` before the one being filled.
        tick, back = (Cat(1, column) + Cat(1, phase))[1:6], FILTER_TAPS // FRAME_TICKS + 1
        within = Signal(4)
        with m.If(~self.run):
            m.d.comb += [offset.eq(back), within.eq(Cat(ticks[:2], ~Mux(self.clearing, phase, 0)))]
        with m.Elif(tap == _ENDING):
            m.d.comb += [offset.eq(row), within.eq(channel)]
        with m.Elif(self.filtering):
            m.d.comb += [offset.eq(tick[2:]), within.eq(Cat(tick[:2], Const(3, 2)))]
        with m.Else():
            m.d.comb += [offset.eq(row), within.eq(column)]
        m.d.comb += self.address.eq(Cat(within, (ticks[2:] + offset)[: len(row)]))
