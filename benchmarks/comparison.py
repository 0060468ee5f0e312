"""Regenerate the tables and plots of docs/comparison.md: python benchmarks/comparison.py

The databases are found as `mamemi evaluate` finds them. The page's text is left as it is: only
what stands between a ``<!-- name -->`` and the next ``<!-- end -->`` is replaced.
"""

import argparse
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from matplotlib.figure import Figure

from mamemi.baselines.libraries import LIBRARIES
from mamemi.baselines.skrlic_rtl import SkrlicCore
from mamemi.cli.scores import open_database, progress_bar
from mamemi.ecg.files import atomic_path, write_atomic
from mamemi.evaluation.comparison import Comparison, Standing
from mamemi.evaluation.detectors import HEADLINE, OURS, pick
from mamemi.evaluation.plots import plot_sweep
from mamemi.evaluation.scoring import Score, total
from mamemi.flow.synthesis import Placed, place_and_route
from mamemi.golden import Config
from mamemi.hdl import ARCHITECTURES, QRSDetector

DOCS = Path(__file__).resolve().parent.parent / "docs"
DATABASES = ("mitdb", "svdb", "nstdb")
DEFAULT = OURS[0]
RIVALS = [name for name in HEADLINE if name not in OURS]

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

Standings = dict[str, Standing]
Sweep = dict[str, dict[int, Score]]


@dataclass(frozen=True)
class Design:
    """A core, and the detector whose beats it gives."""

    detector: str
    arch: str
    placed: Placed
    clocks: int


def run(database: str, comparison: Comparison, records: Sequence[str] = ()) -> Standings:
    folder, names = open_database(database, records)
    with progress_bar(database) as progress:
        return comparison.run(folder, names, progress=progress)[0]


def noise_test(jobs: int | None) -> Sweep:
    """Romero's test: record 100 with electrode motion."""
    record, noise = open_database("mitdb")[0] / "100", open_database("nstdb")[0] / "em"
    sweep = Comparison(entrants=pick(HEADLINE), jobs=jobs).sweep(record, noise)
    return {name: {snr: each.score for snr, each in row.items()} for name, row in sweep.items()}


def as_published(mitdb: Standings, jobs: int | None) -> dict[str, Score]:
    """Each detector on the records and leads of its paper."""
    scores = {name: standing.score for name, standing in mitdb.items()}
    own = Comparison(entrants=pick(["paper"]), protocol="paper", jobs=jobs)
    scores["paper"] = run("mitdb", own)["paper"].score
    for name in (name for name in mitdb if name.startswith("cwt")):
        scores[name] = total(mitdb[name].records[str(record)].score for record in ROMERO_RECORDS)
    first_22 = list(mitdb["wapid"].records)[:22]
    second = run("mitdb", Comparison(entrants=pick(["wapid*"]), channel=1, jobs=jobs), first_22)
    for name, standing in second.items():
        scores[name] = total([standing.score, *(mitdb[name].records[r].score for r in first_22)])
    return scores


def designs() -> list[Design]:
    cores = [
        (profile, arch, QRSDetector(Config(profile=profile), arch=arch))
        for profile in OURS
        for arch in ARCHITECTURES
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


def accuracy(results: Mapping[str, Standings]) -> str:
    mitdb = results["mitdb"]
    best = {db: min(each.score.der for each in results[db].values()) for db in DATABASES}

    def row(name: str) -> list[str]:
        cells = [f"`{name}`"]
        for database in DATABASES:
            score = results[database][name].score
            mark = "**" * (score.der == best[database])
            cells += [pair(score), f"{mark}{score.der:.2f}{mark}"]
        timing = f"{mitdb[name].timing_ms(0.5):.0f} / {mitdb[name].timing_ms(0.95):.0f}"
        return [*cells, timing, f"{mitdb[name].time_ratio(mitdb[DEFAULT]):.1f}"]

    columns = [text for db in DATABASES for text in (f"{db} Se / +P", "DER")]
    sizes = ", ".join(
        f"{db} {len(each[DEFAULT].records)} records ({each[DEFAULT].score.beats:,} beats)"
        for db, each in results.items()
    )
    versions = ", ".join(f"{name} {metadata.version(name)}" for name, _ in LIBRARIES.values())
    failures = [
        f"`{name}` on {db} {', '.join(standing.failures)}"
        for db, each in results.items()
        for name, standing in each.items()
        if standing.failures
    ]
    return (
        table(["Detector", *columns, "Timing ms", "Run time"], map(row, mitdb))
        + f"\n\nData: {sizes}. Packages: {versions}. Crashes: {'; '.join(failures) or 'none'}."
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
    return table([*columns, "Within 0.5, or better"], map(row, PUBLISHED), text=2)


def cost(cores: Sequence[Design]) -> str:
    rows = [
        [
            f"`{core.detector}`",
            core.arch,
            core.placed.lc,
            core.placed.bram,
            core.placed.dsp,
            core.clocks,
            f"{core.placed.fmax_mhz:.0f}",
        ]
        for core in cores
    ]
    columns = ["Logic cells", "Block RAMs", "DSP blocks", "Clocks per sample", "Fmax MHz"]
    return table(["Detector", "Architecture", *columns], rows, text=2)


def losses(results: Mapping[str, Standings], sweep: Sweep) -> str:
    """For each test, the rivals with a lower DER than the default profile's."""
    tests = {
        db: {name: standing.score.der for name, standing in each.items()}
        for db, each in results.items()
    }
    for snr in (10, 0):
        tests[f"noise test, {snr} dB"] = {name: row[snr].der for name, row in sweep.items()}
    rows = []
    for test, ders in tests.items():
        ranked = sorted((der, name) for name, der in ders.items() if name not in OURS)
        better = [f"`{name}` {der:.2f}" for der, name in ranked if der < ders[DEFAULT]]
        rows.append([test, ", ".join(better) or "none", f"{ders[DEFAULT]:.2f}"])
    return table(["Test", "Better rivals", f"`{DEFAULT}`"], rows, text=2)


def lost_records(results: Mapping[str, Standings]) -> str:
    """The three records of each database on which a rival saves the most errors."""
    rows = []
    for database, standings in results.items():
        found = []
        for record in standings[DEFAULT].records:
            scores = {name: standings[name].records[record].score for name in (DEFAULT, *RIVALS)}
            rival = min(RIVALS, key=lambda name: scores[name].fp + scores[name].fn)
            ours, theirs = scores[DEFAULT], scores[rival]
            cells = [f"{database} {record}", f"`{rival}`", f"{theirs.fp} / {theirs.fn}"]
            saved = ours.fp + ours.fn - theirs.fp - theirs.fn
            found.append((saved, [*cells, f"{ours.fp} / {ours.fn}"]))
        rows += [cells for saved, cells in sorted(found, reverse=True)[:3] if saved > 0]
    return table(["Record", "Best rival", "Its FP / FN", f"`{DEFAULT}` FP / FN"], rows, text=2)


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
    figure.legend(loc="outside lower center", ncols=len(names), frameon=False)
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
    comparison = Comparison(entrants=pick(["*", *LIBRARIES]), jobs=jobs)
    cores = designs()
    results = {database: run(database, comparison) for database in DATABASES}
    sweep = noise_test(jobs)
    blocks = {
        "accuracy": accuracy(results),
        "cost": cost(cores),
        "losses": losses(results, sweep),
        "records": lost_records(results),
        "published": published(as_published(results["mitdb"], jobs)),
    }
    page = fill((DOCS / "comparison.md").read_text("utf-8"), blocks)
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


if __name__ == "__main__":
    main()
