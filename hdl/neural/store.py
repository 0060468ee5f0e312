# amaranth: UnusedElaboratable=no
"""The network's memory of the past, in as few bits as it needs."""

import math

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.weights import VALUE_BITS, Weights

from ..words import Words
from .schedule import ROWS, WORDS
from .turns import paged, paged_depth

_GROUP = 4  # columns; the last group of a row holds its ticks
_TICK_GROUP = 3


class Store(wiring.Component):  # type: ignore[misc]
    """The ring that `Schedule` addresses, in two RAMs.

    The inputs, which are the ticks and the features, are wide but soon forgotten. So they have a
    short ring of their own. The hidden values, which one layer hands to the next, fill the long
    ring, but only the bits of `Weights.limit` are kept.

    Attributes
    ----------
    read, early : In(1)
        Read an input if `early`, or else a hidden value. It is in `value` until the next read.
    """

    def __init__(self, weights: Weights, leads: int = 1) -> None:
        self._leads = leads
        self._dropped = weights.step.bit_length() - 1
        self._groups = math.ceil(weights.channels / _GROUP)
        self._row_bits = (weights.layers[0].frames - 1).bit_length()
        # The ticks need eight rows. If the features need only four, a fifth group has the others.
        self._folded = self._row_bits == 2
        inputs = (_TICK_GROUP + 1 + self._folded) * _GROUP << self._row_bits
        hidden = self._groups * _GROUP * ROWS
        self.input_words = Words(VALUE_BITS, paged_depth(inputs, leads), block=True)
        self.hidden_words = Words(weights.limit.bit_count(), paged_depth(hidden, leads))
        super().__init__(
            {
                "address": In(range(WORDS)),
                "lead": In(range(leads)),
                "read": In(1),
                "early": In(1),
                "value": Out(signed(VALUE_BITS)),
                "zero": Out(1),  # `value` is a hidden one, and is 0
                "write_input": In(1),
                "input": In(signed(VALUE_BITS)),
                "write_hidden": In(1),
                "hidden": In(weights.limit.bit_length()),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.inputs = inputs = self.input_words
        m.submodules.hidden = hidden = self.hidden_words
        column, group, row = self.address[:2], self.address[2:4], self.address[4:]
        folded = self._folded & (group == _TICK_GROUP) & row[2]
        input_address = Cat(row[: self._row_bits], column, Mux(folded, _TICK_GROUP + 1, group))
        hidden_address = Cat(row, column, Mux(group < self._groups, group, 0))
        for words, address in ((inputs, input_address), (hidden, hidden_address)):
            used = paged(
                address[: len(words.read_address) - len(self.lead)], self.lead, self._leads
            )
            m.d.comb += [words.read_address.eq(used), words.write_address.eq(used)]

        was_early = Signal(reset_less=True)
        with m.If(self.read):
            m.d.sync += was_early.eq(self.early)
        restored = hidden.read_data.as_unsigned().shift_left(self._dropped)
        m.d.comb += [
            inputs.read.eq(self.read & self.early),
            inputs.write.eq(self.write_input),
            inputs.write_data.eq(self.input),
            hidden.read.eq(self.read & ~self.early),
            hidden.write.eq(self.write_hidden),
            hidden.write_data.eq(self.hidden[self._dropped :]),
            self.value.eq(Mux(was_early, inputs.read_data, restored)),
            self.zero.eq(~was_early & (hidden.read_data == 0)),
        ]
        return m
