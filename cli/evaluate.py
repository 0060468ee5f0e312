"""`mamemi evaluate`: the detector against a database's annotations."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Settings

from . import options, scores
from .outcomes import outcome_json, print_outputs, standing_json
from .recording import printable, tell
from .stress import print_stress, stress_json

if TYPE_CHECKING:
    from mamemi.evaluation.outcomes import Outcome, Standing

_FORMAT_VERSION = 1

Rhythm = Annotated[
    bool, typer.Option("--rhythm", help="Score the beats' labels and the episodes, as EC57 does.")
]
Stress = Annotated[
    bool,
    typer.Option("--stress", help="Also with gain changes, hum, spikes, other rates and noise."),
]


@options.with_settings
def evaluate(
    database: scores.Database,
    profile: options.Profile = options.DEFAULT.profile,
    settings: Settings = options.NO_SETTINGS,
    engine: options.Engine = "golden",
    arch: options.Arch = None,
    protocol: scores.Protocol = "whole",
    channel: scores.Lead = "0",
    records: scores.Records = None,
    listed: scores.Listed = False,
    annotator: scores.Annotator = "atr",
    unlabelled_ends: scores.UnlabelledEnds = False,
    rhythm: Rhythm = False,
    stress: Stress = False,
    noise: scores.NoiseFrom = None,
    jobs: scores.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Score the detector against the annotated beats of a database."""
    from mamemi.ecg.readers.leads import may_be_several
    from mamemi.evaluation.detectors import our_detector
    from mamemi.evaluation.stress import run_stress

    if may_be_several(channel) and engine != "golden":
        arch = arch or "compact"  # the one that fuses
    arch = options.engine_arch(profile, engine, arch)
    if noise and not stress:
        raise ValueError("--noise-from is for the noise sweep: add --stress")
    heading: dict[str, Any] = {
        "format_version": _FORMAT_VERSION,
        "database": database,
        "profile": profile,
        **scores.settings_json(settings, [profile]),
        "engine": engine,
        "arch": arch,
        "channel": channel,
        "protocol": protocol,
    }
    if rhythm:
        from mamemi.evaluation.rhythm import RhythmHarness

        from .rhythm_scores import evaluate_rhythm

        if stress:
            raise ValueError("--stress scores only the detector: leave out --rhythm")
        unit = RhythmHarness(
            profile, settings, engine, arch, protocol, channel, annotator, unlabelled_ends, jobs
        )
        evaluate_rhythm(unit, database, records, listed, heading if as_json else None)
        return
    detector = our_detector(profile, engine=engine, arch=arch, **settings)
    harness = scores.harness([detector], protocol, channel, annotator, unlabelled_ends, jobs)
    folder, names = scores.open_database(database, records, listed, annotator)
    if engine == "amaranth":
        tell(
            "Amaranth's simulator takes minutes for half an hour of ECG: --engine cxxrtl is faster"
        )
    if stress:
        watcher = scores.watcher()
        report = run_stress(
            harness, folder, names, noise_from=noise, whole_database=not records, watcher=watcher
        )
        standing = report.clean
        scores.tell_notes(each for _, each in report.inputs.values())
    else:
        report = None
        with scores.progress_bar("Scoring") as progress:
            standing = harness.run(folder, names, progress=progress)[profile]
        scores.tell_notes([standing])
    if not standing.score.beats:
        tell(f"warning: no annotated beat is left to score. {scores.describe_protocol(protocol)}")

    if as_json:
        document = heading | {
            "total": standing_json(standing),
            "records": {name: _record_json(each) for name, each in standing.records.items()},
        }
        print(json.dumps(document | (stress_json(report) if report else {}), indent=2))
        return
    source = f"{arch} RTL on {engine}" if arch else "golden model"
    print(printable(f"{database}, channel {channel}: profile {profile}, {source}"))
    print(scores.describe_protocol(protocol), end="\n\n")
    if report:
        print_stress(report)
        print_outputs(standing, heading="As recorded:\n")
    else:
        _print_records(standing)
        print_outputs(standing)


def _record_json(outcome: "Outcome") -> dict[str, Any]:
    return outcome_json(outcome) | {"calibrated": outcome.calibrated, "warnings": outcome.notes}


def _print_records(standing: "Standing") -> None:
    def row(name: str, outcome: "Outcome") -> list[str]:
        score = outcome.score
        timing = scores.figure(score.timing_error(), 1)
        return [name, *scores.score_cells(score), timing, scores.figure(score.intervals_off)]

    columns = ("record", *scores.SCORE_COLUMNS, "timing\nms", "intervals\noff %")
    rows = [row(*item) for item in standing.records.items()]
    scores.print_table(columns, rows, row("total", standing.total))
