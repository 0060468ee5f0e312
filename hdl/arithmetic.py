"""Arithmetic written so that it takes one carry chain and little else.

On iCE40 a subtraction spends a LUT on each bit of its second operand, only to invert it. Those
LUTs vanish if the operand comes from a register that holds its complement, and are shared if
several subtractions have the same second operand. So the order of operands matters for size.
"""

from amaranth import Cat, Const, Mux, Shape, Value, signed


def below(a: Value, b: Value, *, or_equal: Value | bool = False) -> Value:
    """``a < b``, or ``a <= b`` while `or_equal` is set. `b` is the operand that is inverted.

    Yosys builds its own comparisons with an equality test beside the carry chain.
    """
    tie = Value.cast(or_equal)
    return (_append(a, Const(0, 1)) - _append(b, tie))[-1]


def subtract(a: Value, b: Value) -> Value:
    """``a - b`` as ``~(~a + b)``, so that `a` is the operand that is inverted."""
    not_a = ~a if a.shape().signed else Cat(~a, 1).as_signed()
    return ~fit(not_a + b, (a - b).shape())


def at_least(value: Value, bound: int) -> Value:
    """``value >= bound`` for an unsigned value, in a few gates in place of a carry chain."""
    result = Const(1)
    for index, bit in enumerate(value):
        result = bit & result if bound >> index & 1 else bit | result
    return Const(0) if bound >> len(value) else result


def magnitude(value: Value) -> Value:
    """``abs(value)`` without the sign bit, which only the most negative value would need."""
    bits, negative = value[:-1], value[-1]
    # -v is ~(v - 1), and subtracting 1 is adding all ones.
    return flip((bits + negative.replicate(len(bits)))[: len(bits)], negative)


def flip(value: Value, invert: Value) -> Value:
    """``~value`` if `invert` is set, else `value`."""
    return fit(value ^ invert.replicate(len(value)), value.shape())


def keep(value: Value, condition: Value) -> Value:
    """`value` if `condition` is set, else 0."""
    return Mux(condition, value, 0)


def fit(value: Value, shape: Shape) -> Value:
    """`value` in `shape`. The caller states why no significant bit is dropped."""
    bits = (value | Const(0, signed(shape.width)))[: shape.width]
    return bits.as_signed() if shape.signed else bits


def _append(value: Value, low_bit: Value) -> Value:
    longer = Cat(low_bit, value)
    return longer.as_signed() if value.shape().signed else longer
