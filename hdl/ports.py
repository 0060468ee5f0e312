"""What the core's two streams carry, whatever its architecture."""

from typing import Any

from amaranth import Shape
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from mamemi.golden.config import Config
from mamemi.golden.config.fields import result_fields


def sample_shape(config: Config) -> Shape:
    """An ADC code."""
    return Shape(config.bits, config.signed)


def result_layout(config: Config, leads: int = 1) -> data.StructLayout:
    """A result, with the fields of the model's `Results`, of a core that fuses `leads` leads."""
    return data.StructLayout(result_fields(config, leads))


def core_ports(config: Config, leads: int = 1) -> dict[str, Any]:
    """The members of a core's signature: pass them to `wiring.Component.__init__`."""
    return {
        "sample": In(stream.Signature(sample_shape(config))),
        "result": Out(stream.Signature(result_layout(config, leads))),
    }
