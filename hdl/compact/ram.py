# amaranth: UnusedElaboratable=no
"""The one RAM: every lead's variables and delay lines."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..words import Words
from .encoding import Encoding
from .language import Tap
from .tables import look_up


class Ram(wiring.Component):  # type: ignore[misc]
    """Reads one word and writes one word of the current lead's page in a clock.

    A page holds the ring of delay lines, if there is one, and then the variables. After reset
    `write_data`, which must be 0, is written to a word of every page in turn while `clearing` is
    set.

    Each part takes half of a page, which needs the least logic. If it is `packed`, the variables
    come first and the ring has all the rest, which needs the fewest words.

    Attributes
    ----------
    source, destination : In
        Indices, as in `Encoding`.
    next_lead : In(1)
        Turn to the next page. The delay lines move on when the first comes round again.
    """

    def __init__(self, encoding: Encoding, channels: int, *, packed: bool = False) -> None:
        self._encoding, self._channels = encoding, channels
        self._half_bits = max(encoding.index_bits, ceil_log2(encoding.ring_size))
        self._page_bits = self._half_bits + bool(encoding.ring_size)
        self._ring_start = 0
        if packed:
            step = min(1 << encoding.index_bits, 32)
            self._ring_start = -(-len(encoding.variables) // step) * step
            self._half_bits = self._page_bits = ceil_log2(self._ring_start + encoding.ring_size)
        self.depth = channels << self._page_bits
        self._words = Words(encoding.width, self.depth)
        super().__init__(
            {
                "source": In(encoding.index_bits),
                "read": In(1),
                "read_data": Out(signed(encoding.width)),
                "destination": In(encoding.index_bits),
                "write": In(1),
                "write_data": In(signed(encoding.width)),
                "next_lead": In(1),
                "lead": Out(range(channels)),
                "clearing": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lead = self.lead
        turn = Signal(self._page_bits)  # counts samples, or words while clearing
        with m.If(self.next_lead | self.clearing):
            m.d.sync += lead.eq((lead + 1)[: len(lead)])
            with m.If(lead == self._channels - 1):
                after = turn + 1
                m.d.sync += [
                    lead.eq(0),
                    turn.eq(after[:-1] | Mux(after[-1], self._ring_start, 0)),
                    self.clearing.eq(self.clearing & ~after[-1]),
                ]

        m.submodules.words = words = self._words
        source, _ = self._address(m, self.source, self._encoding.sources, turn)
        destination, stored = self._address(m, self.destination, self._encoding.destinations, turn)
        written_page = self._page(self.destination, own=self.clearing)
        m.d.comb += [
            words.read.eq(self.read),
            words.read_address.eq(Cat(source, self._page(self.source))),
            self.read_data.eq(words.read_data),
            words.write.eq(self.clearing | (self.write & stored)),
            words.write_address.eq(Cat(Mux(self.clearing, turn, destination), written_page)),
            words.write_data.eq(self.write_data),
        ]
        return m

    def _page(self, index: Signal, own: Value | int = 0) -> Value:
        """The variables that all leads share are in the first lead's page."""
        shared = [at for at, variable in enumerate(self._encoding.variables) if variable.shared]
        return Mux(index.matches(*shared) & ~own, 0, self.lead) if shared else self.lead

    def _address(
        self, m: Module, index: Signal, places: Mapping[Any, int], turn: Value
    ) -> tuple[Value, Value]:
        """Where an index is in a page, and whether it is in RAM at all."""
        is_variable = index.matches(*range(len(self._encoding.variables)))
        if not self._encoding.ring_size:
            return index, is_variable
        taps = {at: place.position for place, at in places.items() if isinstance(place, Tap)}
        is_tap = index.matches(*taps)
        # Taps are numbered from the top, so the complement of the index counts them.
        top, size = (1 << len(index)) - 1, (1 << self._half_bits) - self._ring_start
        table = [-taps.get(at, 0) % size for at in range(top, min(taps) - 1, -1)]
        offset = Signal(self._half_bits, name=f"{index.name}_offset")
        within = Signal(self._half_bits, name=f"{index.name}_within")
        look_up(m, offset, ~index, table)
        place = turn + offset
        if self._ring_start:  # past the end of the page, the ring goes on after the variables
            bits = (self._ring_start & -self._ring_start).bit_length() - 1
            place = Cat(place[:bits], place[bits:-1] + Mux(place[-1], self._ring_start >> bits, 0))
        m.d.comb += within.eq(Mux(is_tap, place[: self._half_bits], index))
        return within if self._ring_start else Cat(within, ~is_tap), is_variable | is_tap
