"""Signals and transfers that pass between clock domains."""

from amaranth import ClockDomain, Module, ResetSignal, Signal, Value

from ..stage import wire


def synchronised(m: Module, value: Value, *, name: str, domain: str = "sync") -> Signal:
    """One bit from any clock, two flip-flops later. It is 0 after a reset."""
    # In `sync` the reset is spelt as logic. Clock gating leaves such registers on the free clock,
    # and so never computes a gate's enable from a signal that may not have settled.
    as_logic = domain == "sync"
    unsettled = Signal(name=f"{name}_unsettled", reset_less=as_logic)
    settled = Signal(name=f"{name}_settled", reset_less=as_logic)
    running = wire(m, ~ResetSignal(allow_reset_less=True), name="running") if as_logic else 1
    m.d[domain] += [unsettled.eq(value & running), settled.eq(unsettled & running)]
    return settled


def clean_reset(m: Module) -> Signal:
    """The reset of `sync`, from a flip-flop, so that it can serve as an asynchronous one."""
    resetting = Signal(init=1)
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
