"""Joins each beat to its label, which the rhythm unit gives later."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden.config.rhythm import RHYTHM_FIELDS, Q


class Labeller(wiring.Component):  # type: ignore[misc]
    """Holds a beat back until it has its label, which comes with the next beat at the latest.

    A beat that is still held when `give_up` is set goes out as Q, so that none is lost.

    Attributes
    ----------
    found, labelled : In(1)
        `i` holds a beat, and `label` that of the beat before it. Each lasts for one clock.
    complete : Out(1)
        `o` holds a beat with its label, for this clock only.
    """

    def __init__(self, beat: data.StructLayout) -> None:
        label = RHYTHM_FIELDS["label"].bits
        self.layout = data.StructLayout({**beat.members, "label": label})
        super().__init__(
            {
                "i": In(beat),
                "found": In(1),
                "label": In(label),
                "labelled": In(1),
                "give_up": In(1),
                "o": Out(self.layout),
                "complete": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = Signal(self.i.shape(), reset_less=True)
        holding = Signal()
        with m.If(self.found):
            m.d.sync += held.eq(self.i)
        m.d.sync += holding.eq(self.found | holding & ~self.complete)
        m.d.comb += [
            *(self.o[name].eq(held[name]) for name in self.i.shape().members),
            self.o.label.eq(Mux(self.labelled, self.label, Q)),
            self.complete.eq(holding & (self.labelled | self.give_up)),
        ]
        return m
