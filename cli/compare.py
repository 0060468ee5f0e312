"""`mamemi compare`: this detector beside its rivals."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Settings

from . import options, scores
from .recording import printable, tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mamemi.evaluation.outcomes import Outcome, Standing

Standings = Mapping[str, "Standing"]
Sweep = Mapping[str, Mapping[int, "Outcome"]]

_FORMAT_VERSION = 1
_OUTPUTS = (".png", ".svg", ".pdf", ".json")
_NOISE_PICTURE = Path("compare-noise.png")
_SHOWN_SNRS = (-10, -5, 0, 5, 10)

Detectors = Annotated[
    list[str] | None,
    typer.Option(
        "--detectors",
        help="Only these: names or patterns, as in paper,xqrs or 'cwt*'. The names are the "
        "profiles; skrlic, zalabarria, cwt and wapid, with suffixes for their variants; and "
        "sleepecg, neurokit2 and xqrs.",
    ),
]
Noise = Annotated[
    bool,
    typer.Option(
        "--noise",
        help="Also add noise to the first record, and draw Se and +P against SNR "
        f"(in {_NOISE_PICTURE}, without -o).",
    ),
]
NoiseKind = Annotated[
    str | None, typer.Option("--noise-kind", help="em (electrode motion, the default), ma or bw.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="A picture (.png, .svg, .pdf) of DER or the noise test, or .json."
    ),
]


@options.with_settings
def compare(
    database: scores.Database,
    detectors: Detectors = None,
    settings: Settings = options.NO_SETTINGS,
    protocol: scores.Protocol = "whole",
    channel: scores.Lead = "0",
    records: scores.Records = None,
    listed: scores.Listed = False,
    annotator: scores.Annotator = "atr",
    unlabelled_ends: scores.UnlabelledEnds = False,
    noise: Noise = False,
    noise_kind: NoiseKind = None,
    noise_from: scores.NoiseFrom = None,
    output: Output = None,
    jobs: scores.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Score our profiles and other detectors on the same records, with the same scorer."""
    from mamemi.ecg.files import check_output, write_atomic
    from mamemi.evaluation.detectors import pick
    from mamemi.evaluation.locate import find_noise

    picture = _check_outputs(output, noise)
    if not noise and (noise_kind or noise_from):
        raise ValueError("--noise-kind and --noise-from are for the noise test: add --noise")
    entrants = pick(detectors, tell=tell, **settings)
    harness = scores.harness(
        entrants, protocol, channel, annotator, unlabelled_ends, jobs, contest=True
    )
    folder, names = scores.open_database(database, records, listed, annotator)
    kind = noise_kind or "em"
    noise_path = find_noise(kind, noise_from, folder, scores.watcher()) if noise else None
    if output:
        check_output(
            output, protect=[settings.get("weights"), folder, noise_path and noise_path.parent]
        )
    with scores.progress_bar("Comparing") as progress:
        standings = harness.run(folder, names, progress=progress)
    _warn(standings)
    document: dict[str, Any] = {
        "format_version": _FORMAT_VERSION,
        "database": database,
        **scores.settings_json(settings, standings),
        "channel": channel,
    }
    document |= {"protocol": protocol} | _standings_json(standings)
    title = printable(f"{database}, channel {channel}: {len(names)} record{'s' * (len(names) > 1)}")
    if not as_json:
        _print_standings(standings, f"{title}\n{scores.describe_protocol(protocol)}")

    sweep: Sweep = {}
    if noise_path:
        with scores.progress_bar("Adding noise") as progress:
            sweep = harness.sweep(folder / names[0], [noise_path], progress=progress)[kind]
        _warn_of_sweep(sweep)
        document["noise"] = {"record": names[0], "kind": noise_path.name} | _sweep_json(sweep)
        title = printable(f"Record {names[0]}, channel {channel}, with noise {noise_path.name}")
        if not as_json:
            _print_sweep(sweep, title)
    if as_json:
        print(json.dumps(document, indent=2))
    if output and output != picture:
        write_atomic(output, json.dumps(document, indent=2) + "\n")
        tell(f"wrote {output}")
    if picture:
        title += f"\n{scores.describe_protocol(protocol)}"
        _save(_draw(standings, sweep, title, every=bool(detectors)), picture)


def _check_outputs(output: Path | None, noise: bool) -> Path | None:
    """Where the picture goes, if anywhere. A bad name is refused before minutes of work."""
    from mamemi.ecg.files import check_output

    if output:
        check_output(output)
        if output.suffix.lower() not in _OUTPUTS:
            raise ValueError(f"cannot write {output}: end its name in {', '.join(_OUTPUTS)}")
        if output.suffix.lower() != ".json":
            return output
    return _NOISE_PICTURE if noise and not output else None


def _warn(standings: Standings) -> None:
    scores.tell_notes(standings.values())
    for name, standing in standings.items():
        _warn_of_failures(f"{name} failed on record", standing.failures)
    if not any(standing.score.beats for standing in standings.values()):
        tell("warning: this protocol leaves no annotated beat to score")


def _warn_of_sweep(sweep: Sweep) -> None:
    for name, attempts in sweep.items():
        failures = {f"{snr} dB": each.failure for snr, each in attempts.items() if each.failure}
        _warn_of_failures(f"{name} failed at", failures)


def _warn_of_failures(what: str, failures: Mapping[str, str]) -> None:
    for reason in dict.fromkeys(failures.values()):
        places = ", ".join(place for place, each in failures.items() if each == reason)
        tell(f"warning: {what} {places} ({reason}); those beats count as missed")


def _print_standings(standings: Standings, heading: str) -> None:
    first, yardstick = next(iter(standings.items()))
    failed = any(standing.failures for standing in standings.values())
    rows = [
        [
            name,
            *scores.score_cells(standing.score)[2:],
            *scores.hidden_cells(standing),
            scores.figure(standing.score.timing_error(0.5), 1),
            scores.figure(standing.score.timing_error(0.95), 1),
            scores.figure(standing.time_ratio(yardstick), 1),
            *[str(len(standing.failures) or "")] * failed,
        ]
        for name, standing in standings.items()
    ]
    columns = ["detector", *scores.SCORE_COLUMNS[2:], *scores.HIDDEN_COLUMNS]
    columns += ["timing\nms", "95 %\nms", "run\ntime"]
    print(f"{heading}; {yardstick.score.beats:,} beats\n")
    scores.print_table((*columns, *["failed\nrecords"] * failed), rows)
    print("\nRecords over 5 %: how many have a DER over 5 %.")
    print("Intervals off: the share between normal beats that is over 20 ms off.")
    print("Timing: the median and 95th percentile of the distance to the annotation.")
    print(f"Run time: CPU time, as a multiple of {first}'s.")


def _print_sweep(sweep: Sweep, title: str) -> None:
    def cell(attempt: "Outcome") -> str:
        return f"{scores.figure(attempt.score.se, 1)}/{scores.figure(attempt.score.ppv, 1)}"

    print(f"\n{title}: Se/+P in %\n")
    scores.print_table(
        ("detector", *(f"{snr} dB" for snr in _SHOWN_SNRS)),
        [[name, *(cell(row[snr]) for snr in _SHOWN_SNRS)] for name, row in sweep.items()],
    )


def _standings_json(standings: Standings) -> dict[str, Any]:
    first, yardstick = next(iter(standings.items()))
    detectors = {
        name: {
            "total": scores.score_json(standing.score)
            | {"records_over_5_percent": len(standing.bad_records)},
            "timing_median_ms": scores.json_figure(standing.score.timing_error(0.5)),
            "timing_p95_ms": scores.json_figure(standing.score.timing_error(0.95)),
            "run_time": scores.json_figure(standing.time_ratio(yardstick)),
            "failures": standing.failures,
            "records": {key: _attempt_json(each) for key, each in standing.records.items()},
        }
        for name, standing in standings.items()
    }
    return {"run_time_relative_to": first, "detectors": detectors}


def _sweep_json(sweep: Sweep) -> dict[str, Any]:
    detectors = {
        name: [{"snr_db": snr} | _attempt_json(each) for snr, each in attempts.items()]
        for name, attempts in sweep.items()
    }
    return {"detectors": detectors}


def _attempt_json(attempt: "Outcome") -> dict[str, Any]:
    return {**scores.score_json(attempt.score), "failure": attempt.failure or None}


def _draw(standings: Standings, sweep: Sweep, title: str, *, every: bool) -> "Figure":
    """The noise test if there was one, without the variants unless they were asked for."""
    from mamemi.evaluation.detectors import HEADLINE, OURS
    from mamemi.evaluation.plots import plot_errors, plot_sweep

    if not sweep:
        totals = {name: standing.score for name, standing in standings.items()}
        return plot_errors(totals, title=title, bold=OURS)
    curves = {
        name: {snr: attempt.score for snr, attempt in attempts.items()}
        for name, attempts in sweep.items()
        if every or name in HEADLINE
    }
    return plot_sweep(curves, title=title, bold=OURS)


def _save(figure: "Figure", path: Path) -> None:
    from mamemi.ecg.files import atomic_path

    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=110)
    tell(f"wrote {path}")
