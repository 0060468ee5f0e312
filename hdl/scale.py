"""ADC codes to the unsigned units that the stages count in, and heights back to codes."""

from amaranth import Cat, Module, Value, unsigned

from mamemi.golden.config import Config

from .ports import sample_shape
from .stage import Stage


class Scale(Stage):
    """Offset binary, with the profile's fraction bits.

    Wiring only: no latency, and back-pressure passes straight through.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(sample_shape(config), unsigned(config.constants.unit_bits))
        self._config = config
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.handshake(m, clocks=0)
        code = self.i.payload
        offset = Cat(code[:-1], ~code[-1]) if self._config.signed else code
        m.d.comb += self.o.payload.eq(offset.shift_left(self._config.constants.shift))
        return m


def unscale(height: Value, config: Config) -> Value:
    """A height in ADC codes, rounded down."""
    return height.shift_right(config.constants.height_shift)
