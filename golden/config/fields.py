"""The fields of a result, each declared once.

Ports, Verilog headers, vectors, benches, simulators, the comparison with the model and the manual's
table all follow from `Results`. A new field needs its line here, its model and its RTL.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .facts import Facts

Flags = NDArray[np.bool_]
Numbers = NDArray[np.int32]


class Field(NamedTuple):
    """An unsigned field of a result."""

    meaning: str
    bits: Callable[[Facts, int], int] | None = None  # given the leads that are fused; None: a flag
    fused: bool = False  # only a core that fuses leads has it


@dataclass(frozen=True, eq=False)
class Results:
    """One result per sample: an array for each of the core's `result_*` ports.

    The manual's page on the core says what they mean. `signals` has, on request, each stage's
    output in signal order, named ``stage`` or ``stage.signal``.
    """

    beat: Annotated[Flags, Field("in result k: there was an R peak at sample k - latency")]
    rr: Annotated[
        Numbers,
        Field(
            "with a beat: samples since the one before (0 if unknown, saturating)",
            lambda config, _: config.rr_bits,
        ),
    ]
    amplitude: Annotated[
        Numbers,
        Field(
            "with a beat: its height after filtering, in ADC codes",
            lambda config, _: config.bits + 1,  # the triangle subtracts two signed values
        ),
    ]
    trigger: Annotated[Flags, Field("an early, provisional mark where a candidate first appears")]
    noisy: Annotated[Flags, Field("with a beat: it was found in noise (0 in the paper profiles)")]
    lost: Annotated[Flags, Field("no beat for a few seconds (0 in the paper profiles)")]
    signals: dict[str, Numbers] = field(default_factory=dict)
    leads: Annotated[
        Numbers, Field("bit i is set while lead i is in use", lambda _, leads: leads, fused=True)
    ] = field(default_factory=lambda: np.zeros(0, np.int32))

    def __len__(self) -> int:
        return len(self.beat)


ALL_FIELDS: dict[str, Field] = {
    name: hint.__metadata__[0]
    for name, hint in Results.__annotations__.items()
    if hasattr(hint, "__metadata__")
}
FIELDS = {name: each for name, each in ALL_FIELDS.items() if not each.fused}  # of every core


def result_fields(config: Facts, leads: int = 1) -> dict[str, int]:
    """The width of each field, in the order of the ports, for a core that fuses `leads` leads."""
    fields = ALL_FIELDS if leads > 1 else FIELDS
    return {name: each.bits(config, leads) if each.bits else 1 for name, each in fields.items()}
