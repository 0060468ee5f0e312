"""What every stage shares: two streams, the handshake between them, and probes."""

from typing import NamedTuple

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Probe(NamedTuple):
    """A signal that a simulator reads once per sample, in the clock in which `strobe` is high."""

    value: Value
    strobe: Value


class Stage(wiring.Component):  # type: ignore[misc]
    """One processing step: a payload leaves on stream `o` for each that arrives on `i`.

    Attributes
    ----------
    probes : dict of str to Probe
        The signals that the model's stage of the same name returns; "" names the only one.
        They are expressions, and cost nothing unless a simulator asks for them.
    pipelined : bool
        If cleared before elaboration, the registers that only shorten paths are left out.
    """

    pipelined = True

    def __init__(self, i: ShapeLike, o: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))})
        self.probes: dict[str, Probe] = {}

    def probe(self, value: Value, name: str = "", *, at_input: bool = False) -> None:
        """Offer `value` to simulators, as it is when a sample leaves (or, if asked, enters)."""
        port = self.i if at_input else self.o
        self.probes[name] = Probe(value, port.valid & port.ready)

    def handshake(self, m: Module, *, clocks: int) -> list[Signal]:
        """Drive `i.ready` and `o.valid` for a pipeline of `clocks` ranks of registers.

        Returns one enable for each rank, high when a sample moves into it. A rank holds its
        sample until the next can take it, and an empty rank fills even while `o` is stalled.
        With no ranks the stage is combinational, and the one enable marks a sample passing.
        """
        full = [Signal(name=f"full{rank}") for rank in range(clocks)]
        steps = [Signal(name=f"step{rank}") for rank in range(max(clocks, 1))]
        valid = [self.i.valid, *full]
        ready = self.o.ready
        for rank in reversed(range(clocks)):
            ready = ready | ~full[rank]
            m.d.sync += full[rank].eq(valid[rank] | ~ready)
            m.d.comb += steps[rank].eq(valid[rank] & ready)
        if not clocks:
            m.d.comb += steps[0].eq(self.i.valid & ready)
        m.d.comb += [self.i.ready.eq(ready), self.o.valid.eq(valid[-1])]
        return steps

    def cuts(self, m: Module, *, clocks: int) -> list[Signal | None]:
        """`handshake` for ranks that only shorten paths. Unless `pipelined`, each is None."""
        if self.pipelined:
            return [*self.handshake(m, clocks=clocks)]
        self.handshake(m, clocks=0)
        return [None] * clocks


def wire(m: Module, value: Value, *, name: str) -> Signal:
    """`value` under a name, for waveforms and exported Verilog. It is then built only once."""
    named = Signal(value.shape(), name=name)
    m.d.comb += named.eq(value)
    return named


def register(m: Module, value: Value, enable: Value | None, *, name: str) -> Signal:
    """A pipeline register. It has no reset, since nothing reads it before it is loaded.

    In a rank that is left out, whose `enable` is None, it is a wire.
    """
    if enable is None:
        return wire(m, value, name=name)
    held = Signal(value.shape(), name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += held.eq(value)
    return held


def output_register(
    m: Module, value: Value, enable: Value | None, *, kept: Value, name: str
) -> Value:
    """A pipeline register for `value` if `kept` is set, and for 0 otherwise.

    It holds the complement, so it is free to be the second operand of `arithmetic.below`.
    """
    ones = Const((1 << len(value)) - 1)
    held = register(m, Mux(kept, ~value.as_unsigned(), ones), enable, name=f"not_{name}")
    return (~held).as_signed() if value.shape().signed else ~held
