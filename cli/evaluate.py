"""`mamemi evaluate`: the detector against a database's annotations."""

import functools
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.evaluation.engines import make_engine
from mamemi.golden import Config
from mamemi.golden.millivolts import find_beats

from . import options, scores
from .outcomes import outcome_json, print_outputs, quantile
from .recording import printable, tell
from .stress import run_stress

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from mamemi.evaluation.harness import Detection, Outcome

_FORMAT_VERSION = 1

Stress = Annotated[
    bool,
    typer.Option("--stress", help="Also with gain changes, hum, spikes, other rates and noise."),
]


def evaluate(
    database: scores.Database,
    profile: options.Profile = options.DEFAULT.profile,
    engine: options.Engine = "golden",
    arch: options.Arch = "parallel",
    protocol: scores.Protocol = "whole",
    channel: scores.Lead = "0",
    records: scores.Records = None,
    annotator: scores.Annotator = "atr",
    stress: Stress = False,
    noise: scores.NoiseFrom = None,
    jobs: scores.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Score the detector against the annotated beats of a database."""
    from mamemi.evaluation.harness import Evaluation, pooled

    _check_choices(profile, engine, arch)
    if noise and not stress:
        raise ValueError("--noise-from is for the noise sweep: add --stress")
    detector = functools.partial(_detect, profile, engine, arch)
    evaluation = Evaluation(
        detector=detector, protocol=protocol, channel=channel, annotator=annotator, jobs=jobs
    )
    folder, names = scores.open_database(database, records, annotator)
    if engine == "amaranth":
        tell(
            "Amaranth's simulator takes minutes for half an hour of ECG: --engine cxxrtl is faster"
        )
    if stress:
        report = run_stress(evaluation, folder, names, noise, whole_database=not records)
        outcomes = report.clean
    else:
        report = None
        with scores.progress_bar("Scoring") as progress:
            outcomes = evaluation.run(folder, names, progress=progress)
        scores.tell_notes(outcomes.values())
    total = pooled(outcomes.values())
    if not total.score.beats:
        tell(f"warning: no annotated beat is left to score. {scores.describe_protocol(protocol)}")

    if as_json:
        document: dict[str, Any] = {
            "format_version": _FORMAT_VERSION,
            "database": database,
            "profile": profile,
            "engine": engine,
            "arch": None if engine == "golden" else arch,
            "channel": channel,
            "protocol": protocol,
            "total": outcome_json(total),
            "records": {name: outcome_json(outcome) for name, outcome in outcomes.items()},
        }
        print(json.dumps(document | (report.json() if report else {}), indent=2))
        return
    source = "golden model" if engine == "golden" else f"{arch} RTL on {engine}"
    print(printable(f"{database}, channel {channel}: profile {profile}, {source}"))
    print(scores.describe_protocol(protocol), end="\n\n")
    if report:
        report.print()
        print_outputs(total, heading="As recorded:\n")
    else:
        _print_records(outcomes, total)
        print_outputs(total)


def _check_choices(profile: str, engine: str, arch: str) -> None:
    """Refuse a typo before anything is downloaded or compiled."""
    make_engine(
        "golden" if engine in ("amaranth", "cxxrtl") else engine, Config(profile=profile), arch
    )


# A simulator is slow to build, and `find_beats` resets it before each record.
_engine = functools.cache(make_engine)


def _detect(
    profile: str, engine: str, arch: str, signal: "NDArray[np.float64]", fs: float
) -> "Detection":
    from mamemi.evaluation.harness import Detection

    beats = find_beats(
        signal, fs, profile=profile, engine=lambda config: _engine(engine, config, arch)
    )
    return Detection(beats.index, beats.index[beats.noisy], beats.trigger)


def _print_records(outcomes: Mapping[str, "Outcome"], total: "Outcome") -> None:
    def row(name: str, outcome: "Outcome") -> list[str]:
        timing = quantile(abs(outcome.score.timing_ms), 0.5)
        return [name, *scores.score_cells(outcome.score), scores.figure(timing, 1)]

    columns = ("record", *scores.SCORE_COLUMNS, "timing ms")
    scores.print_table(columns, [row(*item) for item in outcomes.items()], row("total", total))
