"""What goes into and comes out of a detector, whether it is the model or simulated RTL."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import Config

FIELDS = {
    "beat": np.bool_,
    "rr": np.int32,
    "amplitude": np.int32,
    "trigger": np.bool_,
    "noisy": np.bool_,
    "lost": np.bool_,
}


@dataclass(frozen=True, eq=False)
class Results:
    """One result per sample, an array for each of the core's `result_*` ports.

    Attributes
    ----------
    beat
        Set in result k: there was an R peak at sample k - `Config.latency`.
    rr, amplitude
        With a beat, the samples since the one before (0 if unknown, saturating) and its height
        after filtering, in ADC codes. Both are 0 without a beat.
    trigger
        An early, provisional mark where a candidate first appears.
    noisy
        With a beat: it was found in noise.
    lost
        There has been no beat for a few seconds.
    signals
        On request, each stage's output in signal order, named ``stage`` or ``stage.signal``.
    """

    beat: NDArray[np.bool_]
    rr: NDArray[np.int32]
    amplitude: NDArray[np.int32]
    trigger: NDArray[np.bool_]
    noisy: NDArray[np.bool_]
    lost: NDArray[np.bool_]
    signals: dict[str, NDArray[np.int32]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.beat)


class Outputs(NamedTuple):
    """The fields of `Results`, in a form that compiled code can fill."""

    beat: NDArray[np.bool_]
    rr: NDArray[np.int32]
    amplitude: NDArray[np.int32]
    trigger: NDArray[np.bool_]
    noisy: NDArray[np.bool_]
    lost: NDArray[np.bool_]


def outputs(results: Results) -> Outputs:
    """The arrays of `results` themselves, not copies."""
    return Outputs(**{name: getattr(results, name) for name in FIELDS})


def blank_results(count: int) -> Results:
    """Results with every field 0."""
    arrays: dict[str, Any] = {name: np.zeros(count, dtype) for name, dtype in FIELDS.items()}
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


def check_codes(codes: ArrayLike, config: Config) -> NDArray[np.integer[Any]]:
    """Return `codes` as an array, or raise `ValueError` if this ADC cannot have given them."""
    array = np.asarray(codes)
    if array.ndim != 1:
        raise ValueError(f"codes must be one-dimensional, not of shape {array.shape}")
    if not array.size:
        return np.zeros(0, np.int32)
    if array.dtype.kind not in "iu":
        raise ValueError(
            f"ADC codes must be integers, not {array.dtype}: for millivolts use golden.to_codes"
        )
    if array.min() < config.code_min or array.max() > config.code_max:
        index = np.argmax((array < config.code_min) | (array > config.code_max))
        raise ValueError(
            f"sample {index} is {array[index]}, outside this Config's codes "
            f"({config.code_min} to {config.code_max}): check bits and signed"
        )
    return array
