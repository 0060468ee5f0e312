"""Weighted sums by shifting and adding."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.weights import HIGH_TERMS, LOW_TERMS, VALUE_BITS, WEIGHT_SHIFT

WEIGHT_BITS = 5
# What a weight applies to. With neither bit set, that is 0.
SOURCE = data.StructLayout({"memory": 1, "coarse_bias": 1, "fine_bias": 1})


def encode(weight: int) -> int:
    """Two bits that choose the low term, two that choose the high one, and the sign."""
    terms = [high + low for high in HIGH_TERMS for low in LOW_TERMS]
    return terms.index(abs(weight)) | (weight < 0) << 4


def split_bias(bias: int) -> tuple[int, int]:
    """A bias as 16 times one weight, plus another."""
    coarse = round(bias / 16)
    return coarse, bias - 16 * coarse


class WeightedSum(wiring.Component):  # type: ignore[misc]
    """Adds two shifted copies of a value to a total, or takes them away. There is no multiplier.

    Only the clocks in which `enable` is set count. `weight` comes one clock after its `value`, and
    they are in `total` three clocks after that.

    Parameters
    ----------
    largest : int
        No total has a larger magnitude.
    """

    def __init__(self, largest: int) -> None:
        super().__init__(
            {
                "enable": In(1),
                "clear": In(1),
                "value": In(signed(VALUE_BITS)),
                "zero": In(1),  # `value` is known to be 0
                "source": In(SOURCE),
                "weight": In(WEIGHT_BITS),
                "total": Out(signed(max(largest.bit_length() + 1, 18))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, low_choice, high_choice = self.source, self.weight[0:2], self.weight[2:4]
        value = Signal(signed(VALUE_BITS), reset_less=True)
        low = Signal(signed(VALUE_BITS + 1), reset_less=True)
        high = Signal(signed(VALUE_BITS + 2), reset_less=True)  # in fours
        product = Signal(signed(VALUE_BITS + 5), reset_less=True)
        total = Signal(self.total.shape(), reset_less=True)
        # A negation is a complement here, and a carry into the next adder.
        low_carry, negative, carry = (
            Signal(name=name, reset_less=True) for name in ("low_carry", "negative", "carry")
        )
        one = source.fine_bias << WEIGHT_SHIFT | source.coarse_bias << WEIGHT_SHIFT + 4
        both = (Cat(low_carry, low).as_signed() + Cat(1, high.shift_left(2)).as_signed())[1:]
        # Half of all terms are 0. A stage that is not given a live one stays still, to save energy.
        live = Signal(3)
        begins = source.as_value().any() & ~(source.memory & self.zero)
        weighs = live[0] & self.weight[:4].any()
        with m.If(self.enable):
            m.d.sync += live.eq(Cat(begins, weighs, live[1]))
        with m.If(self.enable & begins):
            m.d.sync += value.eq(Mux(source.memory, self.value, one))
        with m.If(self.enable & weighs):
            m.d.sync += [
                low.eq(Mux(low_choice[1], Mux(low_choice[0], ~value, value.shift_left(1)), 0)),
                high.eq(Mux(high_choice[0], value.shift_left(2), value.shift_left(1))),
                low_carry.eq(low_choice == 3),
                negative.eq(self.weight[4]),
            ]
            with m.If(low_choice == 1):
                m.d.sync += low.eq(value)
            with m.If(high_choice == 1):
                m.d.sync += high.eq(value)
            with m.If(high_choice == 0):
                m.d.sync += high.eq(0)
        with m.If(self.enable & live[1]):
            m.d.sync += [product.eq(Mux(negative, ~both, both)[: len(product)]), carry.eq(negative)]
        with m.If(self.enable & (live[2] | self.clear)):
            added = (Cat(carry, product).as_signed() + Cat(1, total))[1 : len(total) + 1]
            m.d.sync += total.eq(Mux(self.clear, 0, added))
        m.d.comb += self.total.eq(total)
        return m
