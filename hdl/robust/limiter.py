"""Limits the filtered signal, so that later stages are narrow and artefacts stay small."""

from amaranth import Cat, Module, Mux, Shape, signed

from ..arithmetic import fit
from ..stage import Stage, wire


class Limiter(Stage):
    """Drops the bit that only the trackers need, and saturates.

    Combinational: no latency, and back-pressure passes straight through.

    Parameters
    ----------
    shape : Shape
        Of the input, which is signed.
    bits : int
        Width of the output, which is signed.
    three_quarters : bool
        First keep only a half and a quarter of the input, which makes room for taller beats.
    """

    def __init__(self, shape: Shape, *, bits: int, three_quarters: bool = False) -> None:
        self._three_quarters = three_quarters
        super().__init__(shape, signed(bits))
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.handshake(m, clocks=0)
        n, bits = self.i.payload, len(self.o.payload)
        if self._three_quarters:
            # The stage before holds the complement, and a sum of complements needs no inverters.
            complement = (~n).shift_right(1) + (~n).shift_right(2) + 1
            smaller = ~fit(complement, n.shape())  # it stays within the input's range
            n = wire(m, Cat(smaller).as_signed(), name="smaller")  # from here on, only bits
        negative, top = n[-1], n[bits:]
        fits = wire(m, top.all() | ~top.any(), name="fits")
        magnitude = Mux(fits, n[1:bits], (~negative).replicate(bits - 1))
        m.d.comb += self.o.payload.eq(Cat(magnitude, negative))
        return m
