"""Small constant tables, in logic."""

from collections.abc import Sequence

from amaranth import Module, Signal, Value


def look_up(m: Module, result: Signal, index: Value, table: Sequence[int]) -> None:
    """Drive `result` with `table[index]`.

    Indices past the end are never used. They repeat earlier entries, which takes the least logic.
    """
    bits = (len(table) - 1).bit_length()
    with m.Switch(index[:bits]):
        for at in range(1 << bits):
            with m.Case(at) if at < (1 << bits) - 1 else m.Default():
                m.d.comb += result.eq(table[at if at < len(table) else at - (1 << bits - 1)])
