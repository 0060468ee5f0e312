"""The one adder, and the accumulator."""

from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .encoding import Encoding


class Alu(wiring.Component):  # type: ignore[misc]
    """Carries out an `Operation` within the clock. Its sign bit is the machine's comparator.

    Attributes
    ----------
    term : Out(signed)
        What the accumulator contributes to the sum.
    hit : Out(1)
        The sum has the sign that the operation asks about.
    value : Out(signed)
        The sum, or 0 if it is hit.
    """

    def __init__(self, encoding: Encoding) -> None:
        self._shifts = encoding.shifts
        word = signed(encoding.width)
        super().__init__(
            {
                "control": In(encoding.control),
                "operand": In(word),
                "term": Out(word),
                "hit": Out(1),
                "value": Out(word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control, width = self.control, len(self.value)
        acc = Signal(signed(width), reset_less=True)
        shifted = reduce(
            or_,
            (
                Mux(select, acc.shift_right(shift)[:width].as_signed(), 0)
                for select, shift in zip(control.select, self._shifts, strict=True)
            ),
        )
        total = Signal(signed(width + 1))
        # The carry enters through an extra low bit, which keeps this a single adder.
        carried = Cat(control.carry, self.operand).as_signed() + Cat(1, self.term).as_signed()
        m.d.comb += [
            self.term.eq(Mux(control.invert, ~shifted, shifted)),
            total.eq(carried[1:]),
            self.hit.eq(Mux(total[-1], control.if_negative, control.if_not_negative)),
            self.value.eq(Mux(self.hit, 0, total[:width])),
        ]
        with m.If(control.write):
            m.d.sync += acc.eq(self.value)
        return m
