"""Rewrite the tables of docs/rhythm.md: the unit's accuracy, its cost, and its model's speed."""

import time

import numpy as np
from pages import publish, run_steps

from mamemi.evaluation.databases import find_database
from mamemi.evaluation.record import load_record
from mamemi.evaluation.rhythm import RhythmHarness
from mamemi.evaluation.rhythm_reference import DS2, interval_tables, read_labels
from mamemi.evaluation.rhythm_scoring import Rates, RhythmScore, total_rhythm
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config, find_beats, find_rhythm
from mamemi.hdl.rhythm import RhythmUnit
from mamemi.training import split

PROFILES = ("neural", "robust")


def _pair(rates: Rates) -> str:
    return f"{rates.se:.1f} / {rates.ppv:.1f}"


def _column(profile: str) -> dict[str, str]:
    """Every figure is from people whom the network was not fitted to."""
    harness = RhythmHarness(profile, jobs=1)

    def scored(database: str, names: list[str] | tuple[str, ...]) -> RhythmScore:
        paths = [find_database(database) / name for name in names]
        return total_rhythm(score for score, _ in harness.score(paths))

    ds2, svdb = scored("mitdb", DS2), scored("svdb", split.records("test")["svdb"])
    tables = interval_tables(find_database("afdb-intervals"))
    drawn = scored("afdb-intervals", [f"{name}.csv" for name in tables])
    labels = read_labels(folder := find_database("challenge-2017"))
    tests = {
        n: label for n, label in labels.items() if split.part_of("challenge-2017", n) == "test"
    }
    short = harness.survey(folder, tests)
    return {
        f"V, DS2 ({ds2.beats('V'):,} beats)": _pair(ds2.rates("V")),
        f"S, DS2 ({ds2.beats('S'):,})": _pair(ds2.rates("S")),
        f"V, svdb ({svdb.beats('V'):,})": _pair(svdb.rates("V")),
        f"S, svdb ({svdb.beats('S'):,})": _pair(svdb.rates("S")),
        "AF duration, DS2": _pair(ds2.af_seconds.rates),
        f"AF episodes, DS2 ({ds2.af_episodes.reference})": _pair(ds2.af_episodes.rates),
        "AF duration, afdb-intervals": _pair(drawn.af_seconds.rates),
        f"AF records, challenge-2017 ({short.af.reference} of {len(tests)})": _pair(short.af.rates),
        "The same, F1": f"{short.af_f1:.2f}",
        "Normal records flagged, %": f"{short.normal_flagged:.1f}",
    }


def accuracy() -> None:
    columns = [_column(profile) for profile in PROFILES]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    publish("rhythm.md", "accuracy", ["Se / +P, %", *(f"`{name}`" for name in PROFILES)], rows)


def cost() -> None:
    unit = RhythmUnit(Config(profile="neural"))
    placed = place_and_route(unit)
    day = np.tile(load_record(find_database("mitdb") / "208").signal, 48)
    extra = []
    for profile in PROFILES:
        seconds = []
        for find in (find_beats, find_rhythm):
            find(day[:10_000], 360, profile=profile)  # compiles
            start = time.process_time()
            find(day, 360, profile=profile)
            seconds.append(time.process_time() - start)
        extra.append(f"{seconds[1] / seconds[0] - 1:.0%}".replace("%", " %"))
    rows = [
        ["Logic cells on iCE40", placed.lc],
        ["Block RAMs", placed.bram],
        ["Fmax on the UP5K, MHz", f"{placed.fmax_mhz:.0f}"],
        ["Most clocks for a sample", f"{unit.clocks_per_sample:,}"],
        ["Time added to `find_beats` on a day, `neural` and `robust`", " and ".join(extra)],
    ]
    publish("rhythm.md", "cost", ["The unit alone", ""], rows)


if __name__ == "__main__":
    run_steps(accuracy, cost)
