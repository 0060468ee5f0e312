"""ADC codes to the unsigned units that the stages count in, and heights back to codes."""

from .config import Config
from .jit import Ints


def scale(codes: Ints, config: Config) -> Ints:
    """Offset binary, with the profile's fraction bits."""
    return shifted(codes - config.code_min, config.constants.shift)


def unscale(heights: Ints, config: Config) -> Ints:
    """Heights in ADC codes, rounded down."""
    return shifted(heights, -config.constants.height_shift)


def shifted(values: Ints, left: int) -> Ints:
    """`values` times 2**left, rounded down."""
    if left == 0:
        return values
    return values << left if left > 0 else values >> -left
