"""Timing, trigger and noise marks of an evaluation, as text and as JSON."""

import math
from typing import TYPE_CHECKING, Any

from .recording import printable
from .scores import figure, json_figure, score_json

if TYPE_CHECKING:
    from mamemi.evaluation.outcomes import Outcome, Standing


def _outputs(outcome: "Outcome") -> dict[str, dict[str, float]]:
    from mamemi.evaluation.scoring import quantile

    score = outcome.score
    return {
        "timing": {
            "median_samples": quantile(abs(score.timing_samples), 0.5),
            "median_ms": score.timing_error(0.5),
            "p95_ms": score.timing_error(0.95),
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


def standing_json(standing: "Standing") -> dict[str, Any]:
    """The outcome of all records pooled, and how many of them are bad."""
    return outcome_json(standing.total) | {"records_over_5_percent": len(standing.bad_records)}


def print_outputs(standing: "Standing", heading: str = "") -> None:
    """Print what a total hides, then timing, trigger and noise marks, if any beat was found."""
    from mamemi.evaluation.locate import some_names

    outcome, bad = standing.total, standing.bad_records
    if not outcome.score.tp:
        return
    timing, trigger, noisy = _outputs(outcome).values()
    samples = timing["median_samples"]
    print(
        f"\n{heading}Records with DER over 5 %: {len(bad)} of {len(standing.records)}"
        f"{printable(f' ({some_names(bad)})') if bad else ''}\n"
        "Intervals between normal beats that are over 20 ms off: "
        f"{figure(outcome.score.intervals_off)} %\n"
        f"R-peak timing error: median {figure(timing['median_ms'], 1)} ms "
        f"({samples:g} sample{'' if samples == 1 else 's'}), "
        f"95 % within {figure(timing['p95_ms'], 1)} ms\n"
        f"Trigger: median delay {figure(trigger['median_ms'], 1)} ms, "
        f"within 80 ms of the R peak for {figure(trigger['within_80_ms'])} % of beats\n"
        f"Marked noisy: {figure(noisy['marked'])} % of detections; "
        f"+P of the rest {figure(noisy['unmarked_ppv'])} %"
    )
