"""`mamemi evaluate --rhythm`: the labels and episodes against a database's."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mamemi.evaluation.databases import local_database
from mamemi.evaluation.rhythm import (
    ALARM_LIMITS,
    ALARM_SECONDS,
    Findings,
    RhythmHarness,
    is_alarm,
    picked,
)
from mamemi.evaluation.rhythm_reference import LABELS_FILE, interval_tables, read_labels
from mamemi.evaluation.rhythm_scoring import COLUMNS, ROWS, Rates, RhythmScore, total_rhythm
from mamemi.golden.config.rhythm import KINDS

from . import scores
from .recording import printable, tell


def evaluate_rhythm(
    harness: RhythmHarness,
    database: str,
    records: Sequence[str] | None,
    listed: bool,
    document: dict[str, Any] | None,
) -> None:
    """Print the scores: as tables, or as JSON that begins with `document`."""
    folder = local_database(database)
    only = [name.strip() for text in records or () for name in text.split(",") if name.strip()]
    title = (
        f"{database}, channel {harness.channel}: profile {harness.profile}, with the rhythm unit"
    )
    if folder and (folder / LABELS_FILE).is_file() and not listed:
        classes = read_labels(folder)
        if not classes:
            raise ValueError(f"{folder / LABELS_FILE} names no record")
        classes = {name: classes[name] for name in picked(list(classes), only)}
        with scores.progress_bar("Scoring") as progress:
            findings = harness.survey(folder, classes, progress)
        if document is None:
            print(printable(title))
            _print_findings(findings)
        else:
            print(json.dumps(document | _findings_json(findings), indent=2))
        return

    paths: dict[str, Path]
    if (
        folder
        and not listed
        and not any(folder.glob("*.hea"))
        and (tables := interval_tables(folder))
    ):
        paths = {name: folder / f"{name}.csv" for name in picked(tables, only)}
        tell("these records have only intervals, so each is drawn as an ECG of beats all alike")
    else:
        folder, names = scores.open_database(database, records, listed, harness.annotator)
        paths = {name: folder / name for name in names}
    with scores.progress_bar("Scoring") as progress:
        outcomes = dict(zip(paths, harness.score(list(paths.values()), progress), strict=True))
    for name, (_, notes) in outcomes.items():
        for note in notes:
            tell(f"warning: record {name}: {note}")
    each = {name: score for name, (score, _) in outcomes.items()}
    total = total_rhythm(each.values())
    if document is None:
        print(printable(title), scores.describe_protocol(harness.protocol), "", sep="\n")
        _print_scores(each, total)
    else:
        by_name = {name: _score_json(score) for name, score in each.items()}
        print(json.dumps(document | {"total": _score_json(total), "records": by_name}, indent=2))


def _rates_json(rates: Rates) -> dict[str, float | None]:
    return {name: scores.json_figure(value) for name, value in rates._asdict().items()}


def _score_json(score: RhythmScore) -> dict[str, Any]:
    rows = zip(ROWS, score.confusion.tolist(), strict=True)
    overlaps = {"af_episodes": score.af_episodes, "af_seconds": score.af_seconds}
    return {
        **scores.score_json(score.detection),
        "confusion": {name: dict(zip(COLUMNS, row, strict=True)) for name, row in rows},
        **{c.lower(): {"beats": score.beats(c), **_rates_json(score.rates(c))} for c in "VS"},
        **{name: asdict(each) | _rates_json(each.rates) for name, each in overlaps.items()},
    }


def _findings_json(findings: Findings) -> dict[str, Any]:
    af = {
        "f1": scores.json_figure(findings.af_f1),
        **_rates_json(findings.af.rates),
        "normal_flagged": scores.json_figure(findings.normal_flagged),
    }
    classes = {
        label: {key: counts[key] for key in ("records", *KINDS)}
        for label, counts in findings.table().items()
    }
    records = {
        name: {"label": label, "episodes": sorted(findings.kinds[name])}
        for name, label in findings.classes.items()
    }
    return {"total": {"classes": classes, "af": af}, "records": records}


def _pair(rates: Rates) -> list[str]:
    return [scores.figure(value, 1) for value in rates]


def _print_scores(each: dict[str, RhythmScore], total: RhythmScore) -> None:
    def row(name: str, score: RhythmScore) -> list[str]:
        cells = [cell for c in "VS" for cell in (f"{score.beats(c):,}", *_pair(score.rates(c)))]
        af = [f"{score.af_seconds.reference:,.0f}", *_pair(score.af_seconds.rates)]
        return [name, f"{score.detection.beats:,}", *cells, *af]

    groups = [cell for name in ("V", "S", "AF s") for cell in (name, "Se %", "+P %")]
    rows = [row(*item) for item in each.items()]
    scores.print_table(["record", "beats", *groups], rows, row("total", total))
    print("\nBeats, by the reference's class and the unit's label:\n")
    counts = zip(ROWS, total.confusion.tolist(), strict=True)
    scores.print_table(["", *COLUMNS], ([name, *(f"{n:,}" for n in ns)] for name, ns in counts))
    episodes = total.af_episodes
    if episodes.reference or episodes.claimed:
        se, ppv = _pair(episodes.rates)
        print(
            f"\nEpisodes of fibrillation: {episodes.found} of {episodes.reference} found "
            f"(Se {se} %), and {episodes.right} of {episodes.claimed} claims right (+P {ppv} %)"
        )


def _print_findings(findings: Findings) -> None:
    table, alarms = findings.table(), any(map(is_alarm, findings.classes.values()))
    limits = " and ".join(f"{kind} at {limit}" for kind, limit in ALARM_LIMITS.items())
    within = f" in their last {ALARM_SECONDS} s, with {limits}" if alarms else ""
    print(f"Records that have each kind of episode{within}:\n")
    columns = ("records", *KINDS)
    rows = ([label, *(f"{counts[key]:,}" for key in columns)] for label, counts in table.items())
    scores.print_table(["class", *columns], rows)
    if "af" in table:
        se, ppv = _pair(findings.af.rates)
        print(
            f"\nFibrillation: F1 {findings.af_f1:.3f}, Se {se} %, +P {ppv} %; found in "
            f"{scores.figure(findings.normal_flagged)} % of the normal records"
        )
