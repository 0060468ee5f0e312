"""The two kinds of counter that the peripheral is full of."""

from amaranth import Const, Module, Mux, Signal, Value


def cycle(m: Module, length: int, step: Value, *, name: str, domain: str = "sync") -> Value:
    """Counts from 0 to `length` - 1 and round again, in the clocks in which `step` is set."""
    if length == 1:
        return Const(0, 1)
    count = Signal(range(length), name=name)
    following = (count + 1)[: len(count)]
    if length != 1 << len(count):
        following = Mux(count == length - 1, 0, following)
    with m.If(step):
        m.d[domain] += count.eq(following)
    return count


def tally(m: Module, count: Signal, *, up: Value, down: Value) -> None:
    """Keep `count` at the number of `up`s less the number of `down`s."""
    with m.If(up != down):
        m.d.sync += count.eq((count + Mux(down, (1 << len(count)) - 1, 1))[: len(count)])
