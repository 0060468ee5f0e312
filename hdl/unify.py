"""Unification of peaks and valleys (Eq. 11)."""

from amaranth import Module, Mux, unsigned
from amaranth.lib import data

from .arithmetic import magnitude
from .stage import Stage, output_register, register, wire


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
    direction : bool
        Give a struct of the magnitude `w` and of `valley`, which is set if it points down.
    """

    def __init__(self, turns: data.StructLayout, *, direction: bool = False) -> None:
        height = unsigned(turns["value"].width - 1)
        super().__init__(
            turns, data.StructLayout({"w": height, "valley": 1}) if direction else height
        )
        self._direction = direction
        self._w = self.o.payload.w if direction else self.o.payload
        self.probe(self._w)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.cuts(m, clocks=1)
        i = self.i.payload
        counts = wire(m, Mux(i.value[-1], i.valley, i.peak), name="counts")
        w = output_register(m, magnitude(i.value), step, kept=counts, name="w")
        m.d.comb += self._w.eq(w)
        if self._direction:
            m.d.comb += self.o.payload.valley.eq(register(m, i.value[-1], step, name="valley"))
        return m
