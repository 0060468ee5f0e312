"""The MaMeMi high-pass filter (Eq. 1)."""

from amaranth import Module, signed
from amaranth.lib import data

from .stage import Stage


class Highpass(Stage):
    """`h` is the signal less the mean of its trackers. Their `sum` and `min` go on beside it.

    Combinational: no latency, and back-pressure passes straight through.

    Bound: whenever x is at one end of its range, the trackers have just stepped so that their
    mean is not beyond the other. So h is no larger in magnitude than the largest x.

    Parameters
    ----------
    tracked : StructLayout
        The trackers' output: `x`, `max` and `min`.
    """

    def __init__(self, tracked: data.StructLayout) -> None:
        h, low = signed(tracked["x"].width + 1), tracked["min"].shape
        total = signed(max(tracked["max"].width, tracked["min"].width) + 1)
        layout = data.StructLayout({"h": h, "sum": total, "min": low})
        super().__init__(tracked, layout)
        self.probe(self.o.payload.h)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.handshake(m, clocks=0)
        i, o = self.i.payload, self.o.payload
        m.d.comb += [o.sum.eq(i.max + i.min), o.h.eq(i.x - (o.sum >> 1)), o.min.eq(i.min)]
        return m
