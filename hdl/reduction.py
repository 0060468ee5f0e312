"""Noise reduction by the trackers' range (Eq. 4 and 5)."""

from amaranth import Cat, Module
from amaranth.lib import data

from .arithmetic import fit, flip, keep
from .stage import Stage, output_register, register, wire


class Reduction(Stage):
    """Moves h toward zero by the range, stopping at zero. Crossed trackers have no range.

    Latency: 2 clocks if pipelined. While `o` is stalled it holds two samples, then stalls `i`.

    Bound: the range fits the trackers' own signed shape, and the output is no larger in
    magnitude than h.

    Parameters
    ----------
    filtered : StructLayout
        The high-pass filter's output: `h`, and the trackers' `sum` and `min`.
    shift : int
        The range is shifted right by this. The paper uses the whole range.
    """

    def __init__(self, filtered: data.StructLayout, *, shift: int = 0) -> None:
        super().__init__(filtered, filtered["h"].shape)
        self._shift = shift
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first, second = self.cuts(m, clocks=2)
        i = self.i.payload

        # max - min, in the form that shares the complement of the sum with the high-pass filter.
        spread = wire(m, fit(~(~i.sum + i.min.shift_left(1)), i.min.shape()), name="spread")
        a = register(m, keep(spread[self._shift : -1], ~spread[-1]), first, name="a")
        # h - a is ~(~h + a), so one adder serves both signs if h is first made negative.
        positive = register(m, ~i.h[-1], first, name="positive")
        folded = register(m, flip(i.h[:-1], ~i.h[-1]), first, name="folded")

        moved = wire(m, a + Cat(folded, 1).as_signed(), name="moved")
        n = flip(fit(moved, i.h.shape()), positive)
        m.d.comb += self.o.payload.eq(output_register(m, n, second, kept=moved[-1], name="n"))
        return m
