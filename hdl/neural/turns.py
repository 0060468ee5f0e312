"""What lets one network serve several leads in turn. With one lead, none of it is built."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data

# Set in the clock that ends a lead's turn: `again` if another lead follows, or else `done`.
TURN = data.StructLayout({"again": 1, "done": 1})


def replay(m: Module, turn: data.View, leads: int, *registers: Signal) -> None:
    """Let registers that reset to 0 begin each lead's turn as they began the first lead's."""
    if leads > 1:
        saved = Signal(len(Cat(*registers)))
        with m.If(turn.again):
            m.d.sync += Cat(*registers).eq(saved)
        with m.If(turn.done):
            m.d.sync += saved.eq(Cat(*registers))


def rotate(m: Module, turn: data.View, leads: int, register: Signal) -> None:
    """Give each lead its own value of a register that resets to 0."""
    if leads > 1:
        waiting = Signal(len(register) * (leads - 1))
        with m.If(turn.again | turn.done):
            m.d.sync += Cat(register, waiting).eq(Cat(waiting, register))


def paged_depth(depth: int, leads: int) -> int:
    """The words of a RAM in which each lead has `depth`."""
    if leads.bit_count() == 1:
        return depth * leads
    return (leads - 1 << (depth - 1).bit_length()) + depth


def paged(address: Value, lead: Value, leads: int) -> Value:
    """A lead's address in such a RAM."""
    return Cat(lead, address) if leads.bit_count() == 1 else Cat(address, lead)
