"""What the core's two streams carry, whatever its architecture."""

from typing import Any

from amaranth import Shape
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from mamemi.golden.config import Config


def sample_shape(config: Config) -> Shape:
    """An ADC code."""
    return Shape(config.bits, config.signed)


def result_layout(config: Config) -> data.StructLayout:
    """A result, with the fields of the model's `Results`.

    `amplitude` is one bit wider than a code, because the triangle subtracts two signed values.
    """
    return data.StructLayout(
        {
            "beat": 1,
            "rr": config.rr_bits,
            "amplitude": config.bits + 1,
            "trigger": 1,
            "noisy": 1,
            "lost": 1,
        }
    )


def core_ports(config: Config) -> dict[str, Any]:
    """The members of a core's signature: pass them to `wiring.Component.__init__`."""
    return {
        "sample": In(stream.Signature(sample_shape(config))),
        "result": Out(stream.Signature(result_layout(config))),
    }
