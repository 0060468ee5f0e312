"""The scores of the shipped network on the three parts of the split, for docs/neural.md.

python benchmarks/neural_card.py

This scores the test part. Choose nothing by what it prints.
"""

import statistics
from collections.abc import Sequence

from pages import publish

from mamemi.evaluation import find_database, total
from mamemi.evaluation.detectors import pick
from mamemi.evaluation.entrant import Entrant
from mamemi.evaluation.harness import Harness
from mamemi.evaluation.outcomes import Outcome, pooled
from mamemi.training.split import PARTS, records

RIVALS = ("sleepecg", "neurokit2", "zalabarria", "cwt")
# Each set's database and leads. One lead of LUDB alone would have too few beats.
DATABASES = {
    name: (name, range(12 if name == "ludb" else 1))
    for name in ("mitdb", "svdb", "qtdb", "ludb", "challenge-2014", "wrist", "nstdb")
}
SETS = DATABASES | {f"{name}, second lead": (name, [1]) for name in ("mitdb", "svdb", "qtdb")}


def outcomes(entrants: Sequence[Entrant], part: str, label: str) -> dict[str, Outcome]:
    """Each detector's outcome on the records of one of `SETS` in one part."""
    database, leads = SETS[label]
    folder, names = find_database(database), records(part)[database]
    runs = [
        Harness(entrants=entrants, channel=lead, contest=len(entrants) > 1, jobs=1).run(
            folder, names
        )
        for lead in leads
    ]
    return {each.name: pooled(run[each.name].total for run in runs) for each in entrants}


def errors(outcome: Outcome) -> int:
    return outcome.score.fp + outcome.score.fn


def main() -> None:
    ours = pick(["neural"])
    found = {
        (label, part): outcomes(ours, part, label)["neural"]
        for label, (database, _) in SETS.items()
        for part in PARTS
        if database in records(part)
    }
    rows = [
        [label, *(f"{found[label, p].score.der:.2f}" if (label, p) in found else "" for p in PARTS)]
        for label in SETS
    ]
    publish("neural.md", "parts", ("DER %", "Train", "Choose", "Test"), rows)

    rows, shares = [], {}
    for label in SETS:
        rivals, mine = outcomes(pick(RIVALS), "test", label), found[label, "test"]
        shares[label] = max(errors(mine), 0.5) / max(min(map(errors, rivals.values())), 0.5)
        counts = mine.score.beats, errors(mine), *(errors(rivals[name]) for name in RIVALS)
        rows.append([label, *(f"{count:,}" for count in counts), f"{shares[label]:.2f}"])
    for title, labels in (("the seven databases", DATABASES), ("all ten sets", SETS)):
        mean = statistics.geometric_mean(shares[label] for label in labels)
        rows.append([f"Geometric mean of {title}", *[""] * 6, f"{mean:.2f}"])
    headings = (
        "Errors",
        "Beats",
        *(f"`{name}`" for name in ("neural", *RIVALS)),
        "Share of the best",
    )
    publish("neural.md", "rivals", headings, rows)

    mitdb = pooled(found["mitdb", part] for part in PARTS)
    unseen = total(found["mitdb", part].score for part in PARTS[1:])
    nstdb = pooled(found["nstdb", part] for part in PARTS[1:])
    figures = {
        "MIT-BIH, DER on the 25 records that were not trained on": unseen.der,
        "MIT-BIH, marks within one sample of the label": 100
        * (abs(mitdb.score.timing_samples) <= 1).mean(),
        "MIT-BIH, beats with a trigger within 80 ms": mitdb.trigger_share,
        "MIT-BIH, detections marked `noisy`": mitdb.noisy_share,
        "nstdb, detections marked `noisy`": nstdb.noisy_share,
        "nstdb, +P of the detections that are not marked": nstdb.unmarked_ppv,
    }
    rows = [(name, f"{value:.2f}") for name, value in figures.items()]
    publish("neural.md", "outputs", ("Measure", "%"), rows)


if __name__ == "__main__":
    main()
