# amaranth: UnusedElaboratable=no
"""The one RAM: every lead's variables and delay lines."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .encoding import Encoding
from .expressions import Tap
from .tables import look_up


class Ram(wiring.Component):  # type: ignore[misc]
    """Reads one word and writes one word of the current lead's page in a clock.

    A page holds the ring of delay lines, if there is one, and then the variables. After reset
    `write_data`, which must be 0, is written to a word of every page in turn while `clearing` is
    set. What is read from a word in the clock that writes it is unspecified.

    Attributes
    ----------
    source, destination : In
        Indices, as in `Encoding`.
    next_lead : In(1)
        Turn to the next page. The delay lines move on when the first comes round again.
    """

    def __init__(self, encoding: Encoding, channels: int) -> None:
        self._encoding, self._channels = encoding, channels
        self._half_bits = max(encoding.index_bits, ceil_log2(encoding.ring_size))
        self._page_bits = self._half_bits + bool(encoding.ring_size)
        self.depth = channels << self._page_bits
        # Without `no_rw_check`, or with a clocked read port in place of `fetched`, Yosys would add
        # logic to settle what a collision reads.
        self._words = memory.Memory(
            shape=signed(encoding.width),
            depth=self.depth,
            init=[],
            attrs={"no_rw_check": 1},
        )
        self._ports = self._words.read_port(domain="comb"), self._words.write_port()
        super().__init__(
            {
                "source": In(encoding.index_bits),
                "read": In(1),
                "read_data": Out(signed(encoding.width)),
                "destination": In(encoding.index_bits),
                "write": In(1),
                "write_data": In(signed(encoding.width)),
                "next_lead": In(1),
                "clearing": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lead, turn = Signal(range(self._channels)), Signal(self._page_bits)
        with m.If(self.next_lead | self.clearing):
            m.d.sync += lead.eq((lead + 1)[: len(lead)])
            with m.If(lead == self._channels - 1):
                after = turn + 1
                m.d.sync += [
                    lead.eq(0),
                    turn.eq(after[:-1]),
                    self.clearing.eq(self.clearing & ~after[-1]),
                ]

        m.submodules.words = self._words
        reader, writer = self._ports
        fetched = Signal.like(self.read_data, name="fetched", reset_less=True)
        with m.If(self.read):
            m.d.sync += fetched.eq(reader.data)
        source, _ = self._address(m, self.source, self._encoding.sources, turn)
        destination, stored = self._address(m, self.destination, self._encoding.destinations, turn)
        m.d.comb += [
            reader.addr.eq(Cat(source, lead)),
            self.read_data.eq(fetched),
            writer.addr.eq(Cat(Mux(self.clearing, turn, destination), lead)),
            writer.data.eq(self.write_data),
            writer.en.eq(self.clearing | (self.write & stored)),
        ]
        return m

    def _address(
        self, m: Module, index: Value, places: Mapping[Any, int], turn: Value
    ) -> tuple[Value, Value]:
        """Where an index is in a page, and whether it is in RAM at all."""
        is_variable = index.matches(*range(len(self._encoding.variables)))
        if not self._encoding.ring_size:
            return index, is_variable
        taps = {at: place.position for place, at in places.items() if isinstance(place, Tap)}
        is_tap = index.matches(*taps)
        # Taps are numbered from the top, so the complement of the index counts them.
        top, size = (1 << len(index)) - 1, 1 << self._half_bits
        table = [-taps.get(at, 0) % size for at in range(top, min(taps) - 1, -1)]
        offset, within = Signal(self._half_bits), Signal(self._half_bits)
        look_up(m, offset, ~index, table)
        m.d.comb += within.eq(Mux(is_tap, (turn + offset)[: self._half_bits], index))
        return Cat(within, ~is_tap), is_variable | is_tap
