"""Which of the stages' signals a picture shows together, and what it says of them."""

from collections.abc import Mapping
from typing import TypeVar

_Signal = TypeVar("_Signal")

CAPTIONS = {
    "input": "the ECG in mV, and the beats that were found",
    "smooth": "hum and muscle noise averaged out",
    "trackers": "a slow maximum and minimum follow the signal",
    "highpass": "their midpoint, the baseline, is taken away",
    "reduction": "whatever is smaller than their distance goes",
    "triangle": "narrow peaks stay, broad waves go",
    "background": "a leaky sum of all peaks, which raises the threshold",
    "decision": "the heights of peaks and valleys meet the threshold",
}
# Stages with no panel of their own: the next panel shows what they give.
_SHOWN_LATER = ("scale", "limiter", "peaks", "unify")


def stage_panels(signals: Mapping[str, _Signal]) -> dict[str, dict[str, _Signal]]:
    """Group signals by stage. The trace named "" is the main one; others are drawn over it."""
    panels: dict[str, dict[str, _Signal]] = {}
    latest: dict[str, _Signal] = {}
    for name, signal in signals.items():
        stage, _, part = name.partition(".")
        if not part and stage != "background":  # which lies beside the signal's path
            latest = {"": signal}
        if stage not in _SHOWN_LATER and (stage != "decision" or part == "threshold"):
            panels.setdefault(stage, dict(latest))[part] = signal
    return panels
