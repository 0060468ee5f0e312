"""Which of the stages' signals a picture shows together, and what it says of them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from numpy.typing import NDArray

from mamemi.golden.config import Config, NeuralConstants, RobustConstants

_Signal = TypeVar("_Signal")

CAPTIONS = {
    "input": "the ECG in mV, and the beats that were found",
    "spikes": "pacing spikes are taken out",
    "smooth": "hum and muscle noise averaged out",
    "trackers": "a slow maximum and minimum follow the signal",
    "highpass": "their midpoint, the baseline, is taken away",
    "reduction": "whatever is smaller than their distance goes",
    "triangle": "narrow peaks stay, broad waves go",
    "background": "a leaky sum of all peaks, which raises the threshold",
    "network": "its score, drawn at the moment that it speaks of, meets the threshold",
    "fusion": "the lead that gives the marks, counted from 0; -1 is none",
    "decision": "the heights of peaks and valleys meet the threshold",
}
# Stages with no panel of their own: the next panel shows what they give.
_SHOWN_LATER = ("scale", "limiter", "peaks", "unify")


def lag_of(name: str, config: Config) -> int:
    """The samples by which a picture moves a signal back. A score comes long after its beat."""
    constants = config.constants
    if name == "spikes" and isinstance(constants, RobustConstants):
        return constants.spike_width  # which also hides the zeros that it starts with
    if not isinstance(constants, NeuralConstants):
        return 0
    lags = {"network": config.latency - 2 * constants.reach, "decision.threshold": config.latency}
    return lags.get(name, 0)


def aligned(signals: Mapping[str, NDArray[Any]], config: Config) -> dict[str, NDArray[Any]]:
    """The signals of a run that was flushed, each moved back by its `lag_of`."""
    return {name: signal[lag_of(name, config) :] for name, signal in signals.items()}


def stage_panels(signals: Mapping[str, _Signal]) -> dict[str, dict[str, _Signal]]:
    """Group signals by stage. The trace named "" is the main one; others are drawn over it."""
    panels: dict[str, dict[str, _Signal]] = {}
    latest: dict[str, _Signal] = {}
    for name, signal in signals.items():
        stage, _, part = name.partition(".")
        if name == "decision.threshold" and "network" in panels:  # it decides on the score alone
            stage = "network"
        if not part and stage != "background":  # which lies beside the signal's path
            latest = {"": signal}
        if stage not in _SHOWN_LATER and (stage != "decision" or part == "threshold"):
            panels.setdefault(stage, dict(latest))[part] = signal
    return panels
