"""The triangle filter (Eq. 6)."""

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed

from .arithmetic import below, fit, keep
from .stage import Stage, output_register, register, wire
from .words import Words

DELAY_LINES = ("bram", "ff")


class Triangle(Stage):
    """How far a sample stands out from those beta before and after it; beta samples late.

    Latency: 2 clocks if pipelined. While `o` is stalled it holds two samples, then stalls `i`.

    The delay line is never cleared. Its centre counts as 0 until a sample has reached it, which
    makes the output 0 and fills the older half with zeros. So neither its power-up contents nor
    samples from before a reset matter.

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
        first, second = self.cuts(m, clocks=2)
        centre, before, _ = self.taps(m, self.i.valid & self.i.ready if first is None else first)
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

    def taps(self, m: Module, step: Value) -> tuple[Value, Value, Value]:
        """Build the delay line, which moves on `step`. Return `centre`, `before` and `filled`.

        The taps are the inputs of beta and of 2 beta steps ago, and 0 for times before reset. But
        until `filled` is set, which takes beta steps, `before` may hold anything.
        """
        position = Signal(range(self._beta))
        wraps = wire(m, position == self._beta - 1, name="wraps")
        following = wire(m, Mux(wraps, 0, position + 1)[: len(position)], name="following")
        centre_filled = Signal()  # a sample has reached the centre since reset
        with m.If(step):
            m.d.sync += position.eq(following)
            with m.If(wraps):
                m.d.sync += centre_filled.eq(1)

        if self._delay_line == "bram":
            return *self._memory(m, step, centre_filled, position, following), centre_filled
        return *self._shift_register(m, step, centre_filled), centre_filled

    def _memory(
        self, m: Module, step: Value, filled: Value, position: Value, following: Value
    ) -> tuple[Value, Value]:
        """Both halves of the line side by side in one ring, read one sample ahead."""
        shape = self.i.payload.shape()
        m.submodules.line = line = Words(2 * shape.width, self._beta, block=True)
        # The newer half holds complements, as the stage before does.
        centre = wire(m, keep(fit(~line.read_data, shape), filled), name="centre_tap")
        m.d.comb += [
            line.write.eq(step),
            line.write_address.eq(position),
            line.write_data.eq(Cat(~self.i.payload, centre)),
            line.read.eq(step),
            line.read_address.eq(following),
        ]
        return centre, wire(m, fit(line.read_data[shape.width :], shape), name="before_tap")

    def _shift_register(self, m: Module, step: Value, filled: Value) -> tuple[Value, Value]:
        def half(value: Value, first_age: int) -> Value:
            for age in range(first_age, first_age + self._beta):
                value = register(m, value, step, name=f"line{age}")
            return value

        centre = wire(m, keep(half(self.i.payload, 1), filled), name="centre_tap")
        return centre, half(centre, self._beta + 1)
