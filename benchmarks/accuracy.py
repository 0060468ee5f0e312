"""`robust` and `neural` on whole databases, alone, fused and disturbed, for docs/accuracy.md.

python benchmarks/accuracy.py [results] [stress]

This scores the test part too. Choose nothing by what it prints.
"""

from collections.abc import Mapping
from functools import partial

from pages import publish, run_steps

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.databases import listed_records
from mamemi.evaluation.detectors import pick
from mamemi.evaluation.disturbances import DISTURBANCES, Disturbance, unchanged
from mamemi.evaluation.harness import Harness, Standings
from mamemi.evaluation.leads import take_turns
from mamemi.evaluation.outcomes import Standing
from mamemi.evaluation.records import RECORDS

PROFILES = ("robust", "neural")
ONE_LEAD = ("challenge-2014", "wrist")


def run(
    database: str, channel: str, disturbances: Mapping[str, Disturbance]
) -> dict[str, Standings]:
    folder = find_database(database)
    harness = Harness(entrants=pick(PROFILES), channel=channel)
    return harness.run_disturbed(folder, listed_records(folder), disturbances)


def der(standing: Standing) -> str:
    value = standing.score.der
    return f"{value:.{3 if value < 1 else 2}f}"


def results() -> None:
    rows = []
    for database in RECORDS:
        fused = "all" if database == "ludb" else "0,1"
        channels = ("0",) if database in ONE_LEAD else ("0", "1", fused)
        runs = [run(database, channel, {"": unchanged})[""] for channel in channels]
        blanks = [""] * (3 - len(runs))
        cells = [cell for name in PROFILES for cell in (*(der(r[name]) for r in runs), *blanks)]
        rows.append([f"`{database}`", *cells])
    motion = load_record(find_database("nstdb") / "em", annotator=None)
    failures = {"white": take_turns, "`em`": partial(take_turns, noise=motion)}
    for noise, standings in run("qtdb", "0,1", failures).items():
        cells = [cell for name in PROFILES for cell in ("", "", der(standings[name]))]
        rows.append([f"Turns, {noise}", *cells])
    columns = [each for name in PROFILES for each in (f"`{name}`, first", "second", "fused")]
    publish("accuracy.md", "results", ["DER %", *columns], rows)


def stress() -> None:
    functions = {key: each for key, (_, each) in DISTURBANCES.items() if each is not unchanged}
    rows = [
        [f"`{key}`", DISTURBANCES[key][0], *(der(standings[name]) for name in PROFILES)]
        for key, standings in run("mitdb", "0", functions).items()
    ]
    columns = ["Key", "Input", *(f"`{name}`" for name in PROFILES)]
    publish("accuracy.md", "stress", columns, rows, text=2)


if __name__ == "__main__":
    run_steps(results, stress)
