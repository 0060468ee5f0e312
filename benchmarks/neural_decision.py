"""What other values of the decision's constants do on the choosing part, for docs/neural.md.

python benchmarks/neural_decision.py
"""

import statistics
from dataclasses import replace
from unittest.mock import patch

from pages import publish

from mamemi.evaluation import Record, total
from mamemi.golden import detect
from mamemi.golden.config.neural import RHYTHM, Rhythm
from mamemi.golden.config.weights import Weights, load_weights
from mamemi.golden.neural import decision
from mamemi.training.robust.material import material

GROUPS = material("choose")
SHOWN = {"mitdb": "MIT-BIH", "nstdb": "Noise stress", "sprint": "Running"}


def errors(group: list[Record], weights: Weights) -> int:
    score = total(
        each.score(detect(each.signal, each.fs, profile="neural", weights=weights))
        for each in group
    )
    return score.fp + score.fn


def row(name: str, weights: Weights, rhythm: Rhythm = RHYTHM) -> list[str]:
    with patch.object(decision, "RHYTHM", rhythm):
        counts = {label: errors(group, weights) for label, group in GROUPS.items()}
    mean = statistics.geometric_mean(count + 1 for count in counts.values())
    return [name, *(f"{counts[label]:,}" for label in SHOWN), f"{mean:.1f}"]


def main() -> None:
    shipped = load_weights()
    threshold, doubt = shipped.threshold, shipped.doubt
    rows = [row("as shipped", shipped)]
    for value in (threshold - 16, threshold):
        rows.append(
            row(f"no rhythm, threshold {value}", replace(shipped, threshold=value, doubt=0))
        )
    for value in (threshold - 16, threshold + 16):
        rows.append(row(f"threshold {value}", replace(shipped, threshold=value)))
    for value in (doubt - 16, doubt + 16):
        rows.append(row(f"doubt {value}", replace(shipped, doubt=value)))
    for name, rhythm in {
        "half the rise for each frame early": Rhythm(*(each // 2 for each in RHYTHM)),
        "twice the rise for each frame early": Rhythm(*(each * 2 for each in RHYTHM)),
        "no slack": RHYTHM._replace(slack=0),
        "twice the slack": RHYTHM._replace(slack=2 * RHYTHM.slack),
    }.items():
        rows.append(row(name, shipped, rhythm))
    publish("neural.md", "decision", ("Errors", *SHOWN.values(), "All groups"), rows)


if __name__ == "__main__":
    main()
