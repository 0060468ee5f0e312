"""Our profiles beside other detectors, for docs/comparison.md and the README's table.

python benchmarks/comparison.py [headline] [noise] [published]

`headline` scores the test part. Choose nothing by what it prints. It takes our cores' sizes from
the table that benchmarks/resources.py writes.
"""

import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from matplotlib.figure import Figure
from pages import DOCS, publish, run_steps

from mamemi.baselines.skrlic_rtl import SkrlicCore
from mamemi.ecg.files import atomic_path
from mamemi.evaluation import Score, find_database, total
from mamemi.evaluation.conventions import LUDB_LEADS
from mamemi.evaluation.databases import listed_records
from mamemi.evaluation.detectors import HEADLINE, OURS, pick
from mamemi.evaluation.harness import Harness, Standings
from mamemi.evaluation.plots import plot_sweep
from mamemi.evaluation.records import RECORDS
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config
from mamemi.training import split

RIVALS = [name for name in HEADLINE if name not in OURS]
CHOOSE_IF = {
    "robust": "you have no reason to choose another. It is the default",
    "neural": "errors matter most, and you have block RAM and clocks to spare",
    "paper": "you want the algorithm as it was published",
    "paper-lite": "size matters most, and the signal is clean",
}

ROMERO_RECORDS = [*range(100, 108), 118, 119, 200, 201, 202, 203, 205, 208, 209, 210]
ROMERO_RECORDS += [212, 213, 214, 215, 217, 219]
# The Se and +P that each detector's paper gives.
PUBLISHED = {
    "skrlic": (99.59, 99.58),
    "skrlic-integer": (99.59, 99.58),
    "zalabarria": (99.54, 99.60),
    "zalabarria-text": (99.54, 99.60),
    "cwt": (99.65, 99.79),
    "wapid": (87.92, 98.16),
}

Results = Mapping[str, Mapping[str, Score]]  # by database, then by detector


@dataclass(frozen=True)
class Design:
    """A core, and the detector whose beats it gives."""

    detector: str
    arch: str
    lc: int
    bram: int


def run(harness: Harness, database: str, names: Iterable[str]) -> Standings:
    """The standings on some of the listed records, in whichever sub-folder this copy has them."""
    folder = find_database(database)
    here = dict(zip(RECORDS[database], listed_records(folder), strict=True))
    return harness.run(folder, [here[name] for name in names])


def score_test_part(harness: Harness) -> Results:
    """The first lead of each database, but all twelve of LUDB, where one has too few beats."""
    results = {}
    for database, names in split.records("test").items():
        leads = range(len(LUDB_LEADS) if database == "ludb" else 1)
        runs = [run(replace(harness, channel=lead), database, names) for lead in leads]
        results[database] = {name: total(each[name].score for each in runs) for name in runs[0]}
    return results


def errors(score: Score) -> int:
    return score.fp + score.fn


def against_best_rival(results: Results, name: str) -> float:
    """The project's headline figure. One is added to each count, because some are zero."""
    return statistics.geometric_mean(
        (errors(scores[name]) + 1) / (min(errors(scores[rival]) for rival in RIVALS) + 1)
        for scores in results.values()
    )


def publish_test_part(results: Results) -> None:
    def cell(scores: Mapping[str, Score], name: str) -> str:
        mark = "**" * (errors(scores[name]) == min(map(errors, scores.values())))
        return f"{mark}{errors(scores[name]):,}{mark}"

    rows = [
        [
            f"`{name}`",
            *(cell(scores, name) for scores in results.values()),
            f"{against_best_rival(results, name):.2f}",
        ]
        for name in HEADLINE
    ]
    rows.append(["Beats", *(f"{scores[OURS[0]].beats:,}" for scores in results.values()), ""])
    publish("comparison.md", "test part", ["Errors", *results, "Against the best rival"], rows)
    rows = [
        [f"`{name}`", f"{score.timing_error(0.95):.0f}", f"{score.intervals_off:.1f}"]
        for name, score in results["mitdb"].items()
    ]
    publish("comparison.md", "timing", ["Detector", "Timing ms", "Intervals off %"], rows)


def designs() -> list[Design]:
    """Our cores as docs/resources.md has them, which saves routing them again, and the rival's."""
    page = (DOCS / "resources.md").read_text(encoding="utf-8")
    cores = []
    for profile in OURS:
        for arch in Config(profile=profile).constants.architectures:
            row = re.search(rf"\| `{profile}`, {arch} \| [\d,]+ \| ([\d,]+) \| (\d+) \|", page)
            if not row:
                raise ValueError(f"docs/resources.md has no row for {profile}, {arch}")
            cores.append(Design(profile, arch, int(row[1].replace(",", "")), int(row[2])))
    rival = place_and_route(SkrlicCore())
    return [*cores, Design("skrlic-integer", "sequential", rival.lc, rival.bram)]


def publish_choices(results: Results, mitdb: Standings, cores: Sequence[Design]) -> None:
    def size(profile: str, arch: str) -> str:
        placed = [core for core in cores if (core.detector, core.arch) == (profile, arch)]
        return f"{placed[0].lc:,} + {placed[0].bram}" if placed else "none"

    rows = [
        [
            f"`{name}`",
            reason,
            f"{mitdb[name].score.der:.2f} %",
            f"{against_best_rival(results, name):.2f}",
            size(name, "parallel"),
            size(name, "compact"),
        ]
        for name, reason in CHOOSE_IF.items()
    ]
    columns = ["DER on MIT-BIH", "Errors against the best rival", "`parallel`", "`compact`"]
    publish("../README.md", "choices", ["Profile", "Choose it if", *columns], rows, text=2)


def plot_cost(cores: Sequence[Design], mitdb: Standings) -> Figure:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    panel = figure.subplots()
    names = list(dict.fromkeys(core.detector for core in cores))
    ders = {name: mitdb[name].score.der for name in names}
    for index, name in enumerate(names):
        own = sorted((core for core in cores if core.detector == name), key=lambda c: c.lc)
        colour, der = f"C{index}" if name in OURS else "0.3", ders[name]
        cells = [core.lc for core in own]
        label = f"{name if name in OURS else 'Škrlić (rival)'}: {der:.2f} %"
        panel.plot(cells, [der] * len(own), "o:", color=colour, label=label)
        # Of two close lines, the lower one takes its labels below.
        below = any(0 < other - der < 0.15 for other in ders.values())
        for core in own:
            arch = core.arch if name in OURS else "Škrlić"
            panel.annotate(
                f"{arch}\n{core.lc} + {core.bram} RAM",
                (core.lc, der),
                (0, -8 if below else 7),
                textcoords="offset points",
                ha="center",
                va="top" if below else "bottom",
                color=colour,
                fontsize=9,
            )
    panel.set_xlim(0, 1.1 * max(core.lc for core in cores))
    panel.set_ylim(0, 1.2 * max(ders.values()))
    panel.set_xlabel("Logic cells on iCE40 UP5K (labels: cells + block RAMs)")
    panel.set_ylabel("DER % on MIT-BIH, protocol whole")
    panel.set_title("Errors against size: lower left is better")
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def save(figure: Figure, name: str) -> None:
    with atomic_path(DOCS / "images" / name) as scratch:
        figure.savefig(scratch, dpi=110)


def headline() -> None:
    results = score_test_part(Harness(entrants=pick(HEADLINE)))
    publish_test_part(results)
    in_hardware = Harness(entrants=pick([*OURS, "skrlic-integer"]))
    mitdb, cores = run(in_hardware, "mitdb", RECORDS["mitdb"]), designs()
    publish_choices(results, mitdb, cores)
    save(plot_cost(cores, mitdb), "der-vs-cells.png")


def noise() -> None:
    """Romero's test: record 100 with electrode motion."""
    harness = Harness(entrants=pick(HEADLINE))
    sweep = harness.sweep(find_database("mitdb") / "100", [find_database("nstdb") / "em"])["em"]
    curves = {name: {snr: each.score for snr, each in row.items()} for name, row in sweep.items()}
    title = "MIT-BIH record 100 with electrode motion noise, protocol whole"
    save(plot_sweep(curves, title=title, bold=OURS), "comparison-noise.png")


def published() -> None:
    """Each baseline on the records and leads of its paper."""
    rows = []
    for name, (se, ppv) in PUBLISHED.items():
        own = {"cwt": [*map(str, ROMERO_RECORDS)], "wapid": RECORDS["mitdb"][:22]}
        alone = Harness(entrants=pick([name]))
        score = total(
            run(replace(alone, channel=lead), "mitdb", own.get(name, RECORDS["mitdb"]))[name].score
            for lead in range(2 if name == "wapid" else 1)
        )
        rows.append([f"`{name}`", f"{se:.2f}", f"{ppv:.2f}", f"{score.se:.2f}", f"{score.ppv:.2f}"])
    columns = ["Detector", "Published Se", "+P", "Here Se", "+P"]
    publish("comparison.md", "published", columns, rows)


if __name__ == "__main__":
    run_steps(headline, noise, published)
