"""Two moving sums, which cancel mains hum and weaken muscle noise."""

from amaranth import Module, Signal, Value, signed

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import subtract
from ..stage import Stage, register, wire


class Smooth(Stage):
    """Sums over a period of 50 Hz, then of 60 Hz. A DC offset changes no bit of the output.

    Latency: 2 clocks. While `o` is stalled it holds two samples, then stalls `i`.

    Bound: the first sum stays 0 until its window is full, so it is the difference between two
    windows' totals. The second is the total of one window of those.
    """

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._windows, self._shifts = k.windows, k.smooth_shifts
        self._wait = k.windows[0] + k.spike_width  # the stage before starts with its delay
        largest = self._windows[0] * ((1 << k.unit_bits) - 1)
        self._first = Signal(range(-largest, largest + 1), name="first")
        lowest = self._windows[1] * int(-largest // 2.0 ** self._shifts[0])
        # The complement, since the trackers subtract it.
        self._not_second = Signal(range(lowest, 1 - lowest), name="not_second", reset_less=True)
        super().__init__(k.unit_bits, signed(len(self._not_second) - self._shifts[1]))
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        early, late = self.handshake(m, clocks=2)
        first, not_second = self._first, self._not_second

        seen = Signal(range(self._wait + 1))
        filled = wire(m, seen == self._wait, name="filled")
        fall = _fall(m, self.i.payload, early, self._windows[0], name="sample")
        with m.If(early & filled):
            m.d.sync += first.eq(first - fall)
        with m.Elif(early):
            m.d.sync += seen.eq(seen + 1)

        # The second window is no longer than the first, so by then it has filled with zeros.
        counts = register(m, filled, early, name="counts")
        between = wire(m, first.shift_right(self._shifts[0]), name="between")
        fall = _fall(m, between, late, self._windows[1], name="sum")
        with m.If(late & counts):
            m.d.sync += not_second.eq(not_second + fall)
        with m.Elif(late):
            m.d.sync += not_second.eq(-1)

        m.d.comb += self.o.payload.eq((~not_second).shift_right(self._shifts[1]))
        return m


def _fall(m: Module, value: Value, step: Value, length: int, *, name: str) -> Value:
    """How far `value` has fallen in `length` steps. It means nothing before that many."""
    older = value
    for age in range(1, length):
        older = register(m, older, step, name=f"{name}{age}")
    # The last register holds the complement, so the subtraction needs no inverters.
    oldest = ~register(m, ~older, step, name=f"not_{name}{length}")
    return wire(m, subtract(oldest, value), name=f"{name}_fall")
