"""The shipped networks' scores, and each design's errors against its power, for docs/neural.md.

python benchmarks/neural_card.py [parts] [outputs] [power]

This scores the test part. Choose nothing by what it prints. `power` takes its microwatts from the
table that asic.py keeps in docs/power.md.
"""

import re
import statistics
from functools import cache

from comparison import save
from matplotlib.figure import Figure
from pages import DOCS, publish, run_steps

from mamemi.evaluation import Record, find_database, load_record
from mamemi.evaluation.conventions import LUDB_LEADS
from mamemi.evaluation.databases import listed_records
from mamemi.evaluation.detectors import our_detector
from mamemi.evaluation.outcomes import Outcome, judge, pooled
from mamemi.evaluation.records import RECORDS
from mamemi.training.split import PARTS, records

DATABASES = tuple(records("test"))


@cache
def load(database: str, part: str) -> list[Record]:
    """The first lead of each record, but all twelve of LUDB, where one has too few beats."""
    folder, leads = find_database(database), range(len(LUDB_LEADS) if database == "ludb" else 1)
    here = dict(zip(RECORDS[database], listed_records(folder), strict=True))
    paths = [folder / here[name] for name in records(part)[database]]
    return [load_record(path, channel=lead) for path in paths for lead in leads]


@cache
def outcome(database: str, part: str, profile: str = "neural", small: bool = False) -> Outcome:
    entrant = our_detector(profile, weights="small" if small else None)
    return pooled(judge(each, entrant.run(each, timed=False)[0]) for each in load(database, part))


def parts() -> None:
    def cell(database: str, part: str, *design: str | bool) -> str:
        scored = database in records(part)
        return f"{outcome(database, part, *design).score.der:.2f}" if scored else ""

    rows = [
        [
            database,
            *(cell(database, part) for part in PARTS),
            cell(database, "test", "neural", True),
            cell(database, "test", "robust", False),
        ]
        for database in DATABASES
    ]
    headings = "DER %", "Train", "Choose", "Test", "Test, small", "Test, `robust`"
    publish("neural.md", "parts", headings, rows)


def outputs() -> None:
    mitdb = pooled(outcome("mitdb", part) for part in PARTS)
    nstdb = pooled(outcome("nstdb", part) for part in PARTS[1:])
    on_time = 100 * (abs(mitdb.score.timing_samples) <= 1).mean()
    figures = {
        "MIT-BIH, marks within one sample of the label": on_time,
        "MIT-BIH, beats with a trigger within 80 ms": mitdb.trigger_share,
        "MIT-BIH, detections marked `noisy`": mitdb.noisy_share,
        "nstdb, detections marked `noisy`": nstdb.noisy_share,
        "nstdb, +P of the others": nstdb.unmarked_ppv,
    }
    rows = [(name, f"{value:.2f}") for name, value in figures.items()]
    publish("neural.md", "outputs", ("Measure", "%"), rows)


def power() -> None:
    page = (DOCS / "power.md").read_text(encoding="utf-8")
    table = page.split("<!-- sky130 -->\n\n")[1].split("\n\n")[0]
    designs = re.findall(r"^\| `([a-z-]+)`(|, compact|, small) \|.* ([\d.]+) \|$", table, re.M)
    figure = Figure(figsize=(7, 4), layout="constrained")
    panel = figure.subplots()
    colours = list(dict.fromkeys(profile for profile, _, _ in designs))
    for profile, kind, microwatts in designs:
        scores = [outcome(each, "test", profile, kind == ", small").score for each in DATABASES]
        der = statistics.geometric_mean(100 * (s.fp + s.fn + 1) / s.beats for s in scores)
        print(f"{profile}{kind}: {microwatts} µW, {der:.2f} %")
        place, colour = (float(microwatts), der), f"C{colours.index(profile)}"
        panel.plot(*place, "o", color=colour)
        offset = (0, -15 if kind == ", small" else 7)
        panel.annotate(
            profile + kind, place, offset, textcoords="offset points", ha="center", color=colour
        )
    panel.set_xscale("log")
    panel.xaxis.set_major_formatter("{x:g}")
    panel.margins(0.12)
    panel.set_ylim(bottom=0)
    panel.set_xlabel("µW on sky130 at 360 Hz, with clock gating")
    panel.set_ylabel("DER %, geometric mean of seven test sets")
    panel.set_title("Errors against power: lower left is better")
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=0.25)
    save(figure, "der-vs-power.png")


if __name__ == "__main__":
    run_steps(parts, outputs, power)
