"""Fit the rhythm unit's network, and write it as `golden/config/rhythm.json` has it."""

import argparse
import sys
from pathlib import Path

from mamemi.ecg.files import check_output, write_atomic
from mamemi.golden.config.rhythm import format_network

from .descent import ROUNDS
from .fit import fit
from .material import takes


def main() -> None:
    parser = argparse.ArgumentParser("python -m mamemi.training.rhythm", description=__doc__)
    parser.add_argument("output", type=Path, help="the JSON file to write")
    parser.add_argument("--steps", type=int, default=18_000, help="of gradient descent")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.steps < 3 * ROUNDS:
        parser.error(f"--steps must be at least {3 * ROUNDS}")
    try:
        check_output(args.output)
        print("Detecting and measuring beats", file=sys.stderr)
        material = list(takes(("train", "choose"), args.seed))
        print(f"Fitting to {sum(len(take.label) for take in material):,} beats", file=sys.stderr)
        write_atomic(args.output, format_network(fit(material, args.steps, args.seed)))
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
