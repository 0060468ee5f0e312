"""ADC codes to the unsigned units that the stages count in, and heights back to codes."""

from ._jit import Ints
from .config import Config


def scale(codes: Ints, config: Config) -> Ints:
    """Offset binary, with `config.shift` fraction bits."""
    return _shifted(codes - config.code_min, config.shift)


def unscale(heights: Ints, config: Config) -> Ints:
    """Heights in ADC codes, rounded down."""
    return _shifted(heights, -config.height_shift)


def _shifted(values: Ints, left: int) -> Ints:
    if left == 0:
        return values
    return values << left if left > 0 else values >> -left
