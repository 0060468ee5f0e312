"""Measure the core in standard cells, and rewrite the tables of docs/power.md and docs/verilog.md.

python benchmarks/asic.py SKY130_LIBERTY IHP_LIBERTY [TABLE ...]

The tables are those of `TABLES`, by default all. It needs OpenSTA and MIT-BIH.
"""

import inspect
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pages import publish

from mamemi.ecg.stimulus import bench_codes
from mamemi.evaluation import find_database, load_record
from mamemi.flow.asic import area_of, energy, mapped_netlist, synthesise
from mamemi.flow.cache import cached
from mamemi.flow.export import Export
from mamemi.golden import PROFILES, Config, to_codes
from mamemi.sim import gates, power
from mamemi.sim.power import default_clock_mhz, default_seconds, measure_power
from mamemi.sim.vectors import model_vectors
from tests.sim import faults as faults_module
from tests.sim.faults import sample_faults, undetected

TABLES = ("sky130", "faults", "ihp")
RECORD = "100"
FAULTS = {"parallel": 1000, "compact": 200}
HEADINGS = {
    "area": "Area, µm²",
    "energy_pj": "A sample, pJ",
    "idle_clock_pj": "An idle clock, pJ",
    "leakage_uw": "Leakage, µW",
    "clock": "Clock, kHz",
    "power_uw": "Power, µW",
}
CORES = {
    "`robust`, ungated": {"profile": "robust", "clock_gating": False},
    "`robust`": {"profile": "robust"},
    "`robust`, `--no-pipeline`": {"profile": "robust", "pipelined": False},
    "`robust`, compact": {"profile": "robust", "arch": "compact"},
    **{f"`{profile}`": {"profile": profile} for profile in PROFILES if profile != "robust"},
    "`neural`, small": {"profile": "neural", "weights": "small"},
    "`robust`, `--rhythm`": {"profile": "robust", "rhythm": True},
}
ON_IHP = ("`robust`", "`paper-lite`", "`neural`")


def core(profile: str, weights: str | None = None, **options: Any) -> Export:
    return Export(config=Config(profile=profile, weights=weights), **options, asic=True)


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def remembered(export: Export, liberty: Path, codes: Any, measure: Callable[[], Any]) -> Any:
    """What `measure` gives. A run is slow, so it is repeated only if its inputs change."""
    code = [inspect.getsource(module) for module in (energy, faults_module, gates, power)]
    key = [synthesise(export, liberty).name, repr(codes.tolist()), *code]
    folder = cached("figures", key, lambda new: (new / "it.json").write_text(json.dumps(measure())))
    return json.loads((folder / "it.json").read_text())


def figures(export: Export, liberty: Path) -> dict[str, str]:
    record = load_record(find_database("mitdb") / RECORD)
    signal = record.signal[: round(default_seconds(export) * record.fs)]
    codes = to_codes(signal, export.config, fs=record.fs)
    clock_mhz = default_clock_mhz(export)
    spent = remembered(
        export, liberty, codes, lambda: measure_power(export, liberty, codes, clock_mhz)
    )
    return {key: rounded(value) for key, value in spent.items()} | {
        "area": f"{round(area_of(export, liberty), -1):,.0f}",
        "clock": f"{1000 * clock_mhz:,.0f}",
    }


def table(name: str, liberty: Path, cores: Iterable[str], columns: Sequence[str]) -> None:
    rows = []
    for label in cores:
        measured = figures(core(**{"clock_gating": True, **CORES[label]}), liberty)
        rows.append([label, *(measured[key] for key in columns)])
    publish("power.md", name, ["Core", *(HEADINGS[key] for key in columns)], rows)


def coverage(export: Export, liberty: Path) -> list[str]:
    netlist, count = mapped_netlist(export, liberty), FAULTS[str(export.arch)]
    codes = bench_codes(export.config, None, None, short=export.arch == "compact")
    vectors, drawn = model_vectors(export.config, codes), sample_faults(netlist, count, seed=2)
    missed = remembered(
        export, liberty, np.append(vectors, count), lambda: len(undetected(netlist, vectors, drawn))
    )
    return [
        f"`{export.config.profile}`, {export.arch}",
        f"{len(vectors):,}",
        f"{count:,}",
        f"{100 - missed / count * 100:.1f} %",
    ]


def faults(liberty: Path) -> None:
    exports = [core(profile) for profile in PROFILES if profile != "neural"]
    exports.append(core("robust", arch="compact"))
    rows = (coverage(export, liberty) for export in exports)
    publish("verilog.md", "faults", ["Core", "Samples", "Faults drawn", "Found"], rows)


def main() -> None:
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(TABLES):
        sys.exit(f"{__doc__}\nTABLES = {TABLES}")
    sky130, ihp = map(Path, sys.argv[1:3])
    for name in sys.argv[3:] or TABLES:
        if name == "sky130":
            table(name, sky130, CORES, list(HEADINGS))
        elif name == "ihp":
            table(name, ihp, ON_IHP, ["area", "leakage_uw", "power_uw"])
        else:
            faults(sky130)


if __name__ == "__main__":
    main()
