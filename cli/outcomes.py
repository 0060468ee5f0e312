"""Timing, trigger and noise marks of an evaluation, as text and as JSON."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .scores import figure, json_figure, score_json

if TYPE_CHECKING:
    from mamemi.evaluation.harness import Outcome


def quantile(values: NDArray[Any], share: float) -> float:
    """The least of the values that `share` of them do not exceed; NaN of none."""
    return float(np.quantile(values, share, method="inverted_cdf")) if len(values) else math.nan


def _outputs(outcome: "Outcome") -> dict[str, dict[str, float]]:
    score = outcome.score
    return {
        "timing": {
            "median_samples": quantile(abs(score.timing_samples), 0.5),
            "median_ms": quantile(abs(score.timing_ms), 0.5),
            "p95_ms": quantile(abs(score.timing_ms), 0.95),
            "bias_ms": float(score.timing_ms.mean()) if score.tp else math.nan,
        },
        "trigger": {
            "median_ms": quantile(outcome.trigger_ms, 0.5),
            "within_80_ms": outcome.trigger_share,
        },
        "noisy": {"marked": outcome.noisy_share, "unmarked_ppv": outcome.unmarked_ppv},
    }


def outcome_json(outcome: "Outcome") -> dict[str, Any]:
    """The score's fields, and an object each for timing, trigger and noise marks."""
    groups = {
        group: {name: json_figure(value) for name, value in values.items()}
        for group, values in _outputs(outcome).items()
    }
    return {**score_json(outcome.score), **groups}


def print_outputs(outcome: "Outcome", heading: str = "") -> None:
    """Print a line each for timing, trigger and noise marks, if any beat was found."""
    if not outcome.score.tp:
        return
    timing, trigger, noisy = _outputs(outcome).values()
    samples = timing["median_samples"]
    print(
        f"\n{heading}R-peak timing error: median {figure(timing['median_ms'], 1)} ms "
        f"({samples:g} sample{'' if samples == 1 else 's'}), "
        f"95 % within {figure(timing['p95_ms'], 1)} ms\n"
        f"Trigger: median delay {figure(trigger['median_ms'], 1)} ms, "
        f"within 80 ms of the R peak for {figure(trigger['within_80_ms'])} % of beats\n"
        f"Marked noisy: {figure(noisy['marked'])} % of detections; "
        f"+P of the rest {figure(noisy['unmarked_ppv'])} %"
    )
