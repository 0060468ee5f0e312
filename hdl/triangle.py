"""The triangle filter (Eq. 6)."""

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed

from .arithmetic import below, fit, keep
from .stage import Stage, output_register, register, wire
from .words import Words

DELAY_LINES = ("bram", "ff")


class Triangle(Stage):
    """How far a sample stands out from those beta before and after it; beta samples late.

    Latency: 2 clocks. While `o` is stalled it holds two samples, then stalls `i`.

    The delay line is never cleared. Each tap counts as 0 until a sample has reached it, so
    neither its power-up contents nor samples from before a reset matter.

    Bound: the output is a difference of two inputs, so it is one bit wider.

    Parameters
    ----------
    shape : Shape
        Of the input, which is signed.
    beta : int
        Half the triangle's base, 2 or more.
    delay_line : str
        "bram" for a memory, "ff" for a shift register.
    """

    def __init__(self, shape: Shape, *, beta: int, delay_line: str = "bram") -> None:
        super().__init__(shape, signed(shape.width + 1))
        self._beta, self._delay_line = beta, delay_line
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first, second = self.handshake(m, clocks=2)

        position = Signal(range(self._beta))
        wraps = wire(m, position == self._beta - 1, name="wraps")
        following = wire(m, Mux(wraps, 0, position + 1)[: len(position)], name="following")
        centre_filled = Signal()
        before_filled = Signal()
        with m.If(first):
            m.d.sync += position.eq(following)
            with m.If(wraps):
                m.d.sync += [centre_filled.eq(1), before_filled.eq(centre_filled)]

        if self._delay_line == "bram":
            centre, before = self._memory(m, first, position, following)
        else:
            centre, before = self._shift_register(m, first)
        centre = wire(m, keep(centre, centre_filled), name="centre_tap")
        before = wire(m, keep(before, before_filled), name="before_tap")
        after = self.i.payload

        # The base is the higher end under a positive centre, and the lower under a negative one.
        use_before = wire(m, below(before, after) == centre[-1], name="use_before")
        base = ~register(m, ~Mux(use_before, before, after), first, name="not_base")
        centre = register(m, centre, first, name="centre")

        height = wire(m, centre - base, name="height")
        stands_out = wire(m, centre.any() & (height[-1] == centre[-1]), name="stands_out")
        g = output_register(m, height, second, kept=stands_out, name="g")
        m.d.comb += self.o.payload.eq(g)
        return m

    def _memory(
        self, m: Module, step: Value, position: Value, following: Value
    ) -> tuple[Value, Value]:
        """Both halves of the line side by side in one ring, read one sample ahead."""
        shape = self.i.payload.shape()
        m.submodules.line = line = Words(2 * shape.width, self._beta, block=True)
        taps = ~line.read_data
        centre, before = fit(taps, shape), fit(taps[shape.width :], shape)
        m.d.comb += [
            line.write.eq(step),
            line.write_address.eq(position),
            line.write_data.eq(~Cat(self.i.payload, centre)),  # as the stage before holds it
            line.read.eq(step),
            line.read_address.eq(following),
        ]
        return centre, before

    def _shift_register(self, m: Module, step: Value) -> tuple[Value, Value]:
        line = [self.i.payload]
        for age in range(1, 2 * self._beta + 1):
            line.append(register(m, line[-1], step, name=f"line{age}"))
        return line[self._beta], line[-1]
