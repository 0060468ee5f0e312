"""Two moving sums, which cancel mains hum and weaken muscle noise."""

from amaranth import Module, Shape, Signal, Value

from mamemi.golden.config import Config

from ..stage import Stage, wire


class Smooth(Stage):
    """Sums over a period of 50 Hz, then of 60 Hz. A DC offset changes no bit of the output.

    Latency: 2 clocks. While `o` is stalled it holds two samples, then stalls `i`.

    Bound: the first sum stays 0 until its window is full, so it is the difference between two
    windows' totals. The second is the total of one window of those.
    """

    def __init__(self, config: Config) -> None:
        self._windows, self._shifts = config.windows, config.smooth_shifts
        largest = self._windows[0] * ((1 << config.unit_bits) - 1)
        self._first = Signal(range(-largest, largest + 1), name="first")
        lowest = self._windows[1] * int(-largest // 2.0 ** self._shifts[0])
        self._second = Signal(range(lowest, 1 - lowest), name="second")
        super().__init__(config.unit_bits, Shape(len(self._second) - self._shifts[1], signed=True))
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        early, late = self.handshake(m, clocks=2)
        first, second = self._first, self._second

        seen = Signal(range(self._windows[0] + 1))
        change = _change(m, self.i.payload, early, self._windows[0], name="sample")
        with m.If(early & (seen == self._windows[0])):
            m.d.sync += first.eq(first + change)
        with m.Elif(early):
            m.d.sync += seen.eq(seen + 1)

        between = wire(m, first.shift_right(self._shifts[0]), name="between")
        change = _change(m, between, late, self._windows[1], name="sum")
        with m.If(late):
            m.d.sync += second.eq(second + change)

        m.d.comb += self.o.payload.eq(second.shift_right(self._shifts[1]))
        return m


def _change(m: Module, value: Value, step: Value, length: int, *, name: str) -> Value:
    """`value` less what it was `length` steps ago, or 0 before that."""
    line = [Signal(value.shape(), name=f"{name}{age}") for age in range(1, length)]
    # The last register holds the complement, so the subtraction needs no inverters.
    not_oldest = Signal(value.shape(), init=-1 if value.shape().signed else 2 ** len(value) - 1)
    with m.If(step):
        m.d.sync += [old.eq(new) for old, new in zip(line, [value, *line], strict=False)]
        m.d.sync += not_oldest.eq(~[value, *line][-1])
    return wire(m, value - ~not_oldest, name=f"{name}_change")
