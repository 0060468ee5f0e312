"""Signals and transfers that pass between clock domains."""

from amaranth import ClockDomain, Const, Module, Signal, Value


def synchronised(m: Module, value: Value, *, name: str, domain: str = "sync") -> Value:
    """Unrelated bits from any clock, two flip-flops later. They are 0 after a reset."""
    # Clock gating leaves registers without a reset on the free clock. So in `sync` these have
    # none, and no gate's enable is computed from a signal that may not have settled.
    unsettled = Signal(len(value), name=f"{name}_unsettled", reset_less=domain == "sync")
    settled = Signal(len(value), name=f"{name}_settled", reset_less=domain == "sync")
    believed = ~clean_reset(m, name=f"{name}_stale") if domain == "sync" else Const(1)
    believed = believed.replicate(len(value))
    m.d[domain] += [unsettled.eq(value), settled.eq(unsettled & believed)]
    return settled & believed


def clean_reset(m: Module, *, name: str = "resetting") -> Signal:
    """The reset of `sync`, from a flip-flop, so that it can serve as an asynchronous one."""
    resetting = Signal(init=1, name=name)
    m.d.sync += resetting.eq(0)
    return resetting


def add_domain(m: Module, name: str, clock: Value, reset: Value, *, edge: str = "pos") -> None:
    """Give `m` a domain on a clock from outside. That may stand still, so the reset needs none."""
    domain = ClockDomain(name, async_reset=True, clk_edge=edge, local=True)
    m.domains += domain
    m.d.comb += [domain.clk.eq(clock), domain.rst.eq(reset)]


def handshake(
    m: Module, send: Value, take: Value, *, name: str, domain: str
) -> tuple[Value, Value]:
    """Pass one event at a time from `domain` to `sync`.

    Returns `free` in `domain`, and `waiting` in `sync`. `send` acts while `free` is set, and `take`
    while `waiting` is set. A register that is loaded by that `send` is stable throughout `waiting`.
    """
    sent = Signal(name=f"{name}_sent")
    taken = Signal(name=f"{name}_taken")
    free = Signal(name=f"{name}_free")
    waiting = Signal(name=f"{name}_waiting")
    m.d.comb += [
        free.eq(sent == synchronised(m, taken, name=taken.name, domain=domain)),
        waiting.eq(taken != synchronised(m, sent, name=sent.name)),
    ]
    m.d[domain] += sent.eq(sent ^ (send & free))
    m.d.sync += taken.eq(taken ^ (take & waiting))
    return free, waiting
