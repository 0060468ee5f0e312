"""A median filter for users' own designs. The core's `spikes` stage is `Blanker`."""

from amaranth import Cat, Module, Mux, Shape, Signal

from ..arithmetic import below
from ..stage import Stage, register, wire


class Spikes(Stage):
    """The median of the output before, the sample, and the sample `width` before it.

    A pulse of up to `width` samples vanishes, and a slope comes through `width` samples late.
    The first `width` samples after reset pass unchanged.

    Latency: 1 clock. While `o` is stalled it holds one sample, then stalls `i`.

    Parameters
    ----------
    shape : Shape
        Of the input and the output.
    width : int
        The longest pulse to remove, 1 or more.
    """

    def __init__(self, shape: Shape, *, width: int) -> None:
        super().__init__(shape, shape)
        self._width = width
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=1)
        x = oldest = self.i.payload
        median = Signal(x.shape())
        filled = Signal(self._width)
        for age in range(1, self._width + 1):
            oldest = register(m, oldest, step, name=f"sample{age}")
        before = wire(m, Mux(filled[-1], oldest, x), name="before")

        # If both samples are on one side of the median, it moves to the nearer of them.
        rises = wire(m, below(median, x), name="rises")
        agree = wire(m, below(median, before) == rises, name="agree")
        nearer = wire(m, Mux(below(before, x) == rises, before, x), name="nearer")
        with m.If(step):
            m.d.sync += filled.eq(Cat(1, filled[:-1]))
            with m.If(agree):
                m.d.sync += median.eq(nearer)
        m.d.comb += self.o.payload.eq(median)
        return m
