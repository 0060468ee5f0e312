"""The report of `mamemi evaluate --stress`, as text and as JSON."""

from typing import TYPE_CHECKING, Any

from . import scores
from .outcomes import outcome_json, standing_json
from .recording import printable

if TYPE_CHECKING:
    from mamemi.evaluation.outcomes import Outcome, Standing
    from mamemi.evaluation.stress import StressReport


def stress_json(report: "StressReport") -> dict[str, Any]:
    """What `--stress` adds to the JSON document."""
    noises = {
        noise: [{"snr_db": snr, **outcome_json(outcome)} for snr, outcome in series.items()]
        for noise, series in report.sweep.items()
    }
    return {
        "stress": {
            key: {"label": label, **standing_json(standing)}
            for key, (label, standing) in report.inputs.items()
        },
        "noise_sweep": {"record": report.sweep_record, "noises": noises} if noises else None,
    }


def print_stress(report: "StressReport") -> None:
    """Print a table of the inputs, and one of the noise sweep."""
    columns = ["input", "FP", "FN", "DER %", *scores.HIDDEN_COLUMNS]
    columns += ["timing\nms", "marked\nnoisy %", "+P % of\nthe rest"]
    scores.print_table(columns, [_input_row(*each) for each in report.inputs.values()])
    if report.sweep:
        title = f"Record {report.sweep_record} with recorded noise, at SNRs as nstdb defines them"
        print(f"\n{printable(title)}\n")
        _print_sweep(report.sweep)


def _input_row(label: str, standing: "Standing") -> list[str]:
    outcome = standing.total
    score = outcome.score
    return [
        label,
        f"{score.fp:,}",
        f"{score.fn:,}",
        scores.figure(score.der, 3),
        *scores.hidden_cells(standing),
        scores.figure(score.timing_error(), 1),
        scores.figure(outcome.noisy_share),
        scores.figure(outcome.unmarked_ppv),
    ]


def _print_sweep(sweep: dict[str, dict[int, "Outcome"]]) -> None:
    rates = {"Se %": "se", "+P %": "ppv", "DER %": "der"}
    columns = [f"{noise}\n{rate}" for noise in sweep for rate in rates]
    rows = []
    for snr in next(iter(sweep.values())):
        found = [series[snr].score for series in sweep.values()]
        cells = [getattr(score, rate) for score in found for rate in rates.values()]
        rows.append([f"{snr:3d}", *(scores.figure(cell, 1) for cell in cells)])
    scores.print_table(["SNR\ndB", *columns], rows)
