"""Regenerate the tables and plots of docs/comparison.md, and the README's table.

python benchmarks/comparison.py

The databases are found as `mamemi evaluate` finds them. The pages' text is left as it is: only
what stands between a ``<!-- name -->`` and the next ``<!-- end -->`` is replaced.
"""

import argparse
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

from matplotlib.figure import Figure

from mamemi.baselines.libraries import LIBRARIES
from mamemi.baselines.skrlic_rtl import SkrlicCore
from mamemi.ecg.files import atomic_path, write_atomic
from mamemi.evaluation import Score, find_database, total
from mamemi.evaluation.databases import listed_records
from mamemi.evaluation.detectors import HEADLINE, NAMES, OURS, pick
from mamemi.evaluation.harness import Harness, Standings
from mamemi.evaluation.outcomes import Standing
from mamemi.evaluation.plots import plot_sweep
from mamemi.evaluation.records import RECORDS
from mamemi.flow.synthesis import Placed, place_and_route
from mamemi.golden import Config
from mamemi.hdl import QRSDetector
from mamemi.training import split

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
WITH_VARIANTS = ("mitdb", "svdb", "nstdb")  # the other databases get only the headline detectors
DEFAULT = OURS[0]
FITTED = [name for name in OURS if not name.startswith("paper")]
RIVALS = [name for name in HEADLINE if name not in OURS]
CHOOSE_IF = {
    "robust": "you have no reason to choose another. It is the default",
    "neural": "errors matter most, and you have block RAM and clocks to spare",
    "paper": "you want the algorithm as it was published",
    "paper-lite": "size matters most, and the signal is clean",
}

ROMERO_RECORDS = [*range(100, 108), 118, 119, 200, 201, 202, 203, 205, 208, 209, 210]
ROMERO_RECORDS += [212, 213, 214, 215, 217, 219]
# Each detector's name in its paper, and the Se and +P printed there.
PUBLISHED = {
    "paper": ("MaMeMi", 99.43, 99.67),
    "skrlic": ("PrepMin200", 99.59, 99.58),
    "skrlic-integer": ("PrepMin200", 99.59, 99.58),
    "skrlic-original": ("Original", 96.84, 83.92),
    "skrlic-preprocess": ("Preprocess", 99.68, 77.44),
    "skrlic-min200": ("Min200", 97.25, 98.97),
    "skrlic-twave": ("PrepMin200TWave", 99.39, 99.62),
    "zalabarria": ("proposed method", 99.54, 99.60),
    "zalabarria-text": ("proposed method", 99.54, 99.60),
    "zalabarria-printed": ("proposed method", 99.54, 99.60),
    "cwt-original": ("CWT", 99.64, 99.65),
    "cwt-step1": ("step 1", None, None),
    "cwt": ("step 2", 99.65, 99.79),
    "cwt-step3": ("step 3", None, None),
    "cwt-td": ("TD", 97.32, 99.60),
    "cwt-dwt": ("DWT", 98.51, 96.96),
    "wapid": ("Daubechies 4, atom 5.2", 87.92, 98.16),
    "wapid-classic": ("Classic", 93.01, 97.73),
}

Results = Mapping[str, Standings]  # by database
Sweep = dict[str, dict[int, Score]]


@dataclass(frozen=True)
class Design:
    """A core, and the detector whose beats it gives."""

    detector: str
    arch: str
    placed: Placed
    clocks: int


def run(harness: Harness, database: str, first: int | None = None) -> Standings:
    """The standings on a database's listed records, or on the first few of them."""
    folder = find_database(database)
    names = listed_records(folder)[:first]
    print(f"{database}: {len(harness.entrants)} detectors on {len(names)} records", flush=True)
    # The records take their listed names, in whichever sub-folder this copy has them.
    listed = dict(zip(names, RECORDS[database], strict=False))
    return {
        detector: Standing({listed[name]: each for name, each in standing.records.items()})
        for detector, standing in harness.run(folder, names).items()
    }


def only(standing: Standing, names: Iterable[str]) -> Standing:
    return Standing({name: standing.records[name] for name in names})


def test_part(results: Results) -> Results:
    return {
        database: {name: only(standing, records) for name, standing in results[database].items()}
        for database, records in split.records("test").items()
    }


def noise_test(harness: Harness) -> Sweep:
    """Romero's test: record 100 with electrode motion."""
    sweep = harness.sweep(find_database("mitdb") / "100", [find_database("nstdb") / "em"])["em"]
    return {name: {snr: each.score for snr, each in row.items()} for name, row in sweep.items()}


def as_published(mitdb: Standings, harness: Harness) -> dict[str, Score]:
    """Each detector on the records and leads of its paper."""
    scores = {name: standing.score for name, standing in mitdb.items()}
    own = replace(harness, entrants=pick(["paper"]), protocol="paper")
    scores["paper"] = run(own, "mitdb")["paper"].score
    for name in (name for name in mitdb if name.startswith("cwt")):
        scores[name] = only(mitdb[name], map(str, ROMERO_RECORDS)).score
    second_lead = run(replace(harness, entrants=pick(["wapid*"]), channel=1), "mitdb", 22)
    for name, standing in second_lead.items():
        scores[name] = total([standing.score, only(mitdb[name], standing.records).score])
    return scores


def designs() -> list[Design]:
    cores = [
        (profile, arch, QRSDetector(Config(profile=profile), arch=arch))
        for profile in OURS
        for arch in Config(profile=profile).constants.architectures
    ]
    return [
        Design(name, arch, place_and_route(core), core.clocks_per_sample)
        for name, arch, core in [*cores, ("skrlic-integer", "sequential", SkrlicCore())]
    ]


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], text: int = 1) -> str:
    """Markdown, with all but the first `text` columns aligned right."""
    rule = ["---"] * text + ["--:"] * (len(columns) - text)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (columns, rule, *rows))


def pair(score: Score) -> str:
    return f"{score.se:.2f} / {score.ppv:.2f}"


def der_cells(results: Results, name: str) -> list[str]:
    """A detector's DER on each database, in bold where no headline detector has less."""
    cells = []
    for standings in results.values():
        der = standings[name].score.der
        mark = "**" * (der == min(standings[other].score.der for other in HEADLINE))
        cells.append(f"{mark}{der:.2f}{mark}")
    return cells


def against_best_rival(results: Results, name: str) -> float:
    """Errors as a multiple of the best rival's on each database: the geometric mean."""

    def errors(standing: Standing) -> int:
        return standing.score.fp + standing.score.fn + 1  # so that no ratio divides by zero

    return statistics.geometric_mean(
        errors(standings[name]) / min(errors(standings[rival]) for rival in RIVALS)
        for standings in results.values()
    )


def accuracy(results: Results) -> str:
    def row(name: str) -> list[object]:
        bad = sum(len(standings[name].bad_records) for standings in results.values())
        ratio = f"{against_best_rival(results, name):.2f}"
        return [f"`{name}`", *der_cells(results, name), bad, ratio]

    sizes = [standings[DEFAULT] for standings in results.values()]
    rows = [
        *map(row, HEADLINE),
        ["Records", *(len(each.records) for each in sizes), sum(len(e.records) for e in sizes), ""],
        ["Beats", *(f"{each.score.beats:,}" for each in sizes), "", ""],
    ]
    return table(["Detector", *results, "Records over 5 %", "Against the best rival"], rows)


def details(results: Results) -> str:
    mitdb = results["mitdb"]

    def row(name: str) -> list[str]:
        score = mitdb[name].score
        return [
            f"`{name}`",
            *(pair(results[database][name].score) for database in WITH_VARIANTS),
            f"{score.timing_error(0.5):.0f} / {score.timing_error(0.95):.0f}",
            f"{score.intervals_off:.2f}",
            f"{mitdb[name].time_ratio(mitdb[DEFAULT]):.1f}",
        ]

    columns = [f"{database} Se / +P" for database in WITH_VARIANTS]
    columns = ["Detector", *columns, "Timing ms", "Intervals off %", "Run time"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name, _ in LIBRARIES.values())
    failures = [
        f"`{name}` crashed on {database} {', '.join(standing.failures)}"
        for database, standings in results.items()
        for name, standing in standings.items()
        if standing.failures
    ]
    return (
        table(columns, map(row, mitdb))
        + f"\n\nThe packages were {versions}. {'; '.join(failures) or 'No detector crashed'}."
    )


def published(scores: Mapping[str, Score]) -> str:
    def row(name: str) -> list[str]:
        label, se, ppv = PUBLISHED[name]
        score = scores[name]
        if se is None or ppv is None:
            printed, verdict = "only in a figure", ""
        else:
            printed = f"{se:.2f} / {ppv:.2f}"
            verdict = "yes" if min(score.se - se, score.ppv - ppv) >= -0.5 else "**no**"
        return [f"`{name}`", label, f"{score.beats:,}", printed, pair(score), verdict]

    columns = ["Detector", "In its paper", "Beats here", "Published Se / +P", "Here Se / +P"]
    return table([*columns, "Reproduced"], map(row, PUBLISHED), text=2)


def rival_cost(core: Design) -> str:
    placed = core.placed
    return (
        f"Škrlić's core takes {placed.lc} logic cells and {placed.bram} block RAMs. It needs "
        f"{core.clocks} clocks for a sample, and runs at up to {placed.fmax_mhz:.0f} MHz."
    )


def choices(results: Results, cores: Sequence[Design]) -> str:
    """The README's table."""

    def size(profile: str, arch: str) -> str:
        placed = [core.placed for core in cores if (core.detector, core.arch) == (profile, arch)]
        return f"{placed[0].lc:,} + {placed[0].bram}" if placed else "none"

    unseen = test_part(results)
    rows = [
        [
            f"`{name}`",
            reason,
            f"{results['mitdb'][name].score.der:.2f} %",
            f"{against_best_rival(unseen, name):.2f}",
            size(name, "parallel"),
            size(name, "compact"),
        ]
        for name, reason in CHOOSE_IF.items()
        if name in OURS
    ]
    columns = ["DER on MIT-BIH", "Errors against the best rival", "`parallel`", "`compact`"]
    return table(["Profile", "Choose it if", *columns], rows, text=2)


def lost_records(results: Results) -> str:
    """The record of each database on which a rival saves the most of the default's errors."""

    def errors(score: Score) -> int:
        return score.fp + score.fn

    rows = []
    for database, standings in results.items():
        found = []
        for record in standings[DEFAULT].records:
            scores = {name: standings[name].records[record].score for name in HEADLINE}
            rival = min(RIVALS, key=lambda name: errors(scores[name]))
            cells = [f"{scores[name].fp} / {scores[name].fn}" for name in (rival, *FITTED)]
            saved = errors(scores[DEFAULT]) - errors(scores[rival])
            found.append((saved, [f"{database} {record}", f"`{rival}`", *cells]))
        rows += [cells for saved, cells in [max(found)] if saved > 0]
    ours = [f"`{name}` FP / FN" for name in FITTED]
    return table(["Record", "Best rival", "Its FP / FN", *ours], rows, text=2)


def plot_cost(cores: Sequence[Design], mitdb: Standings) -> Figure:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    panel = figure.subplots()
    names = list(dict.fromkeys(core.detector for core in cores))
    ders = {name: mitdb[name].score.der for name in names}
    for index, name in enumerate(names):
        own = sorted((core for core in cores if core.detector == name), key=lambda c: c.placed.lc)
        colour, der = f"C{index}" if name in OURS else "0.3", ders[name]
        cells = [core.placed.lc for core in own]
        label = f"{name if name in OURS else 'Škrlić (rival)'}: {der:.2f} %"
        panel.plot(cells, [der] * len(own), "o:", color=colour, label=label)
        # Of two close lines, the lower one takes its labels below.
        below = any(0 < other - der < 0.15 for other in ders.values())
        for core in own:
            arch = core.arch if name in OURS else "Škrlić"
            panel.annotate(
                f"{arch}\n{core.placed.lc} + {core.placed.bram} RAM",
                (core.placed.lc, der),
                (0, -8 if below else 7),
                textcoords="offset points",
                ha="center",
                va="top" if below else "bottom",
                color=colour,
                fontsize=9,
            )
    panel.set_xlim(0, 1.1 * max(core.placed.lc for core in cores))
    panel.set_ylim(0, 1.2 * max(ders.values()))
    panel.set_xlabel("Logic cells on iCE40 UP5K (labels: cells + block RAMs)")
    panel.set_ylabel("DER % on MIT-BIH, protocol whole")
    panel.set_title("Errors against size: lower left is better")
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def fill(page: str, blocks: Mapping[str, str]) -> str:
    for name, text in blocks.items():
        place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if not place:
            raise ValueError(f"the page has lost its <!-- {name} --> block")
        page = f"{page[: place.start(1)]}\n{text}\n\n{page[place.end(1) :]}"
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, help="processes; by default one per core")
    jobs = parser.parse_args().jobs
    harness = Harness(entrants=pick(HEADLINE), contest=True, jobs=jobs)
    everyone = replace(harness, entrants=pick(NAMES))
    results = {name: run(everyone if name in WITH_VARIANTS else harness, name) for name in RECORDS}
    sweep = noise_test(harness)
    cores = designs()
    blocks = {
        "test part": accuracy(test_part(results)),
        "accuracy": accuracy(results),
        "details": details(results),
        "cost": rival_cost(cores[-1]),
        "records": lost_records(results),
        "published": published(as_published(results["mitdb"], harness)),
    }
    page = fill((DOCS / "comparison.md").read_text("utf-8"), blocks)
    readme = fill((ROOT / "README.md").read_text("utf-8"), {"choices": choices(results, cores)})
    title = "MIT-BIH record 100 with electrode motion noise, protocol whole"
    pictures = {
        "der-vs-cells.png": plot_cost(cores, results["mitdb"]),
        "comparison-noise.png": plot_sweep(sweep, title=title, bold=OURS),
    }
    (DOCS / "images").mkdir(exist_ok=True)
    for name, figure in pictures.items():
        with atomic_path(DOCS / "images" / name) as scratch:
            figure.savefig(scratch, dpi=110)
    write_atomic(DOCS / "comparison.md", page)
    write_atomic(ROOT / "README.md", readme)


if __name__ == "__main__":
    main()
