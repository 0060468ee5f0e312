"""Unification of peaks and valleys (Eq. 11)."""

from amaranth import Module, Mux, unsigned
from amaranth.lib import data

from .arithmetic import magnitude
from .stage import Stage, output_register, wire


class Unify(Stage):
    """The magnitude of positive peaks and of negative valleys, and 0 elsewhere.

    Latency: 1 clock if pipelined. While `o` is stalled it holds one sample, then stalls `i`.

    The register holds the complement, so comparisons that have the output as the second operand
    of `below` need no inverters.

    Bound: no earlier stage gives the most negative value of its shape, so the sign bit is spare.

    Parameters
    ----------
    turns : StructLayout
        The peak detector's output: `value`, `peak` and `valley`.
    """

    def __init__(self, turns: data.StructLayout) -> None:
        super().__init__(turns, unsigned(turns["value"].width - 1))
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.cuts(m, clocks=1)
        i = self.i.payload
        counts = wire(m, Mux(i.value[-1], i.valley, i.peak), name="counts")
        w = output_register(m, magnitude(i.value), step, kept=counts, name="w")
        m.d.comb += self.o.payload.eq(w)
        return m
