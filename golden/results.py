"""What goes into and comes out of a detector, whether it is the model or simulated RTL."""

from collections import namedtuple
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import Config
from .config.fields import ALL_FIELDS
from .config.fields import FIELDS as FIELDS
from .config.fields import Results as Results

# The fields of `Results`, in a form that compiled code can fill.
if TYPE_CHECKING:
    Outputs = Results
else:
    Outputs = namedtuple("Outputs", ALL_FIELDS)


def outputs(results: Results) -> Outputs:
    """The arrays of `results` themselves, not copies."""
    return Outputs(**{name: getattr(results, name) for name in ALL_FIELDS})


def part_of(results: Results, block: slice) -> Results:
    """Views of these samples of each field."""
    return Results(**{name: getattr(results, name)[block] for name in ALL_FIELDS})


def blank_results(count: int) -> Results:
    """Results with every field 0."""
    kinds = {name: np.int32 if field.bits else np.bool_ for name, field in ALL_FIELDS.items()}
    arrays: dict[str, Any] = {name: np.zeros(count, kind) for name, kind in kinds.items()}
    return Results(**arrays)


class Engine(Protocol):
    """Anything that runs the detector on ADC codes and keeps its state between calls."""

    config: Config

    def process(self, codes: ArrayLike, *, signals: bool = False) -> Results: ...

    def reset(self) -> None: ...


def flush_codes(codes: ArrayLike, config: Config) -> NDArray[Any]:
    """The codes to run after a recording, so that its last beat comes out.

    They are its last sample, `config.latency` times over. An empty recording needs none.
    """
    return np.asarray(codes)[-1:].repeat(config.latency, axis=0)


def check_codes(codes: ArrayLike, config: Config, leads: int = 1) -> NDArray[np.integer[Any]]:
    """Return `codes` as an array, or raise `ValueError` if this ADC cannot have given them.

    Fused leads come back as columns. They may be given so, or interleaved in whole rounds.
    """
    array = np.asarray(codes)
    if leads > 1:
        if array.ndim == 1 and len(array) % leads == 0:
            array = array.reshape(-1, leads)
        if array.shape[1:] != (leads,):
            raise ValueError(f"codes must be samples by {leads} leads, not of shape {array.shape}")
    elif array.ndim != 1:
        raise ValueError(f"codes must be one-dimensional, not of shape {array.shape}")
    if not array.size:
        return np.zeros(array.shape, np.int32)
    if array.dtype.kind not in "iu":
        raise ValueError(
            f"ADC codes must be integers, not {array.dtype}: for millivolts use golden.to_codes"
        )
    if array.min() < config.code_min or array.max() > config.code_max:
        index = int(np.argmax((array < config.code_min) | (array > config.code_max)))
        place = f"{index // leads} of lead {index % leads}" if leads > 1 else index
        raise ValueError(
            f"sample {place} is {array.flat[index]}, outside this Config's codes "
            f"({config.code_min} to {config.code_max}): check bits and signed"
        )
    return array
