"""Fits `Tuning` to the training part of the split, and checks each step on the choosing part.

A step is refused if it breaks a promise of the manual. The test part has no say. To use the result,
copy it into golden/config/robust.py.
"""

import argparse

from mamemi.evaluation import total
from mamemi.golden.config.robust import Tuning

from .limits import broken_limit
from .material import Material, material
from .objective import loss, scores
from .search import descend


def report(part: str, groups: Material, tuning: Tuning) -> None:
    """Print each group's errors, and its worst record."""
    scored = scores(groups, tuning)
    print(f"\n{part}: loss {loss(scored):.4f}")
    print(f"{'group':20} {'FP':>6} {'FN':>6} {'DER %':>7}  most errors")
    for name, each in scored.items():
        errors = [score.fp + score.fn for score in each]
        worst, pooled = groups[name][errors.index(max(errors))], total(each)
        figures = f"{pooled.fp:6} {pooled.fn:6} {pooled.der:7.2f}"
        print(f"{name:20} {figures}  {max(errors)} in {worst.name}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m mamemi.training.robust", description=__doc__)
    parser.add_argument("--no-fit", action="store_true", help="only score today's constants")
    fit = not parser.parse_args().no_fit
    try:
        parts = {part: material(part) for part in ("train", "choose")}
    except (OSError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")
    tuning = Tuning()
    if fit:
        tuning = descend(
            tuning,
            lambda trial: loss(scores(parts["train"], trial)),
            lambda trial: loss(scores(parts["choose"], trial)),
            broken_limit,
        )
        print("today's constants stand" if tuning == Tuning() else "the constants have changed")
    print(tuning)
    for part, groups in parts.items():
        report(part, groups, tuning)


if __name__ == "__main__":
    main()
