"""The triangle filter, with its base drawn from one end to the other."""

from amaranth import Module

from .. import triangle
from ..arithmetic import fit, keep
from ..stage import register, wire


class Triangle(triangle.Triangle):
    """A sample's height over the mean of those beta before and after it; beta samples late.

    Latency: 1 clock if pipelined. While `o` is stalled it holds one sample, then stalls `i`.

    The delay line is never cleared. Each tap counts as 0 until a sample has reached it.

    Bound: the output is the difference of an input and a mean of two, so it is one bit wider.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (cut,) = self.cuts(m, clocks=1)
        centre, before, filled = self.taps(m, self.i.valid & self.i.ready if cut is None else cut)
        ends = wire(m, keep(before, filled) + self.i.payload, name="ends")
        height = fit(centre - (ends >> 1), self.o.payload.shape())
        # The complement is held, because the peak detector subtracts it.
        m.d.comb += self.o.payload.eq(~register(m, ~height, cut, name="not_g"))
        return m
