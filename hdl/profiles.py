# amaranth: UnusedElaboratable=no
"""The table of each profile's RTL. `golden/config/profiles.py` has its model."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mamemi.golden.config import Config, PaperConstants, RobustConstants

from . import robust
from .compact import CompactCore
from .decision import Decision
from .fusion import NeuralFusion, RobustFusion
from .highpass import Highpass
from .neural import NeuralCore
from .peaks import Peaks
from .reduction import Reduction
from .scale import Scale
from .stage import Stage
from .trackers import Trackers
from .triangle import Triangle
from .unify import Unify

# How to make each stage, from the shape that the one before it gives.
Builders = dict[str, Callable[[Any], Stage]]


class Hardware(NamedTuple):
    """The cores of a profile. `compact` and `fused` are made from a `Config` and `channels=`."""

    parallel: Callable[[Config, str], Builders] | None  # given the kind of delay line
    compact: Callable[..., Any]
    fused: Callable[..., Any] | None = None


def _paper_stages(config: Config, delay_line: str) -> Builders:
    k = PaperConstants.of(config)
    return {
        "scale": lambda _: Scale(config),
        "trackers": lambda _: Trackers(config),
        "highpass": Highpass,
        "reduction": Reduction,
        "triangle": lambda shape: Triangle(shape, beta=k.beta, delay_line=delay_line),
        "peaks": Peaks,
        "unify": Unify,
        "decision": lambda shape: Decision(config, shape),
    }


def _robust_stages(config: Config, delay_line: str) -> Builders:
    k = RobustConstants.of(config)
    return {
        "scale": lambda _: Scale(config),
        "spikes": lambda _: robust.Blanker(config),
        "smooth": lambda _: robust.Smooth(config),
        "trackers": lambda shape: robust.Trackers(shape, attack_shift=k.attack_shift),
        "highpass": Highpass,
        "reduction": lambda shape: Reduction(shape, shift=k.tuning.range_shift),
        "limiter": lambda shape: robust.Limiter(shape, bits=k.height_bits, three_quarters=True),
        "triangle": lambda shape: robust.Triangle(shape, beta=k.beta, delay_line=delay_line),
        "peaks": Peaks,
        "unify": lambda shape: Unify(shape, direction=True),
        "background": lambda shape: robust.Background(config, shape),
        "decision": lambda shape: robust.Decision(config, shape),
    }


TABLE = {
    "robust": Hardware(_robust_stages, CompactCore, RobustFusion),
    "paper": Hardware(_paper_stages, CompactCore),
    "paper-lite": Hardware(_paper_stages, CompactCore),
    "neural": Hardware(None, NeuralCore, NeuralFusion),
}
