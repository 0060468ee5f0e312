"""Measure the core in standard cells, and rewrite the tables of docs/power.md and docs/verilog.md.

python benchmarks/asic.py SKY130_LIBERTY IHP_LIBERTY [TABLE ...]

The tables are those of `TABLES`, by default all. It needs OpenSTA and MIT-BIH.
"""

import inspect
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pages import publish

from mamemi.ecg.stimulus import bench_codes
from mamemi.evaluation import find_database, load_record
from mamemi.flow.asic import area_of, asic_resources, energy, mapped_netlist, synthesise
from mamemi.flow.cache import cached
from mamemi.flow.export import Export
from mamemi.golden import PROFILES, Config, to_codes
from mamemi.sim import gates, power
from mamemi.sim.power import default_clock_mhz, default_seconds, measure_power
from mamemi.sim.vectors import model_vectors
from tests.sim import faults as faults_module
from tests.sim.faults import sample_faults, undetected

TABLES = ("sky130", "steps", "stages", "faults", "ihp")
RECORD = "100"
FAULTS = {"parallel": 1000, "compact": 200}
HEADINGS = [
    "Area, µm²",
    "A sample, pJ",
    "An idle clock, pJ",
    "Leakage, µW",
    "Clock, kHz",
    "Power, µW",
]
# Every profile as it is built by default, and the default profile's other architecture.
CORES = [*((profile, None) for profile in PROFILES), ("robust", "compact")]
STEPS = {
    "No gating": {},
    "Gates: `--clock-gating --delay-line bram`": {"delay_line": "bram"},
    "A shift register: `--clock-gating`": {"delay_line": "ff"},
    "No pipeline: `--clock-gating --no-pipeline`": {"pipelined": False},
}


def core(profile: str, **options: Any) -> Export:
    return Export(config=Config(profile=profile), **options, asic=True)


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def remembered(export: Export, liberty: Path, codes: Any, measure: Callable[[], Any]) -> Any:
    """What `measure` gives. A run is slow, so it is repeated only if its inputs change."""
    code = [inspect.getsource(module) for module in (energy, faults_module, gates, power)]
    key = [synthesise(export, liberty).name, repr(codes.tolist()), *code]
    folder = cached("figures", key, lambda new: (new / "it.json").write_text(json.dumps(measure())))
    return json.loads((folder / "it.json").read_text())


def figures(export: Export, liberty: Path) -> list[str]:
    record = load_record(find_database("mitdb") / RECORD)
    signal = record.signal[: round(default_seconds(export) * record.fs)]
    codes = to_codes(signal, export.config, fs=record.fs)
    clock_mhz = default_clock_mhz(export)
    spent = remembered(
        export, liberty, codes, lambda: measure_power(export, liberty, codes, clock_mhz)
    )
    return [
        f"{round(area_of(export, liberty), -1):,.0f}",
        *(rounded(spent[key]) for key in ("energy_pj", "idle_clock_pj", "leakage_uw")),
        f"{1000 * clock_mhz:.0f}",
        rounded(spent["power_uw"]),
    ]


def every_core(name: str, liberty: Path) -> None:
    rows = []
    for profile, arch in CORES:
        # Nobody would build a compact core's RAM of flip-flops without gating them.
        for gated in (False, True) if core(profile, arch=arch).arch == "parallel" else (True,):
            export = core(profile, arch=arch, clock_gating=gated)
            label = f"`{profile}`, {export.arch}{', gated' * gated}"
            rows.append([label, *figures(export, liberty)])
    publish("power.md", name, ["Core", *HEADINGS], rows)


def steps(liberty: Path) -> None:
    rows = (
        [name, *figures(core("robust", **options, clock_gating=bool(options)), liberty)]
        for name, options in STEPS.items()
    )
    publish("power.md", "steps", ["Step", *HEADINGS], rows)


def stages(liberty: Path) -> None:
    report = asic_resources(Config(), clock_gating=True, liberty=liberty)
    columns = {"ff": "Flip-flops", "clock_gates": "Clock gates", "nand2": "NAND2 equivalents"}
    columns["area"] = "Area, µm²"
    named = report["stages"] | {
        f"whole core, Fmax {report['total']['fmax_mhz']:.0f} MHz": report["total"]
    }
    rows = ([name, *(f"{row[key]:,.0f}" for key in columns)] for name, row in named.items())
    publish("power.md", "stages", ["Stage", *columns.values()], rows)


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
    exports = (core(profile, arch=arch) for profile, arch in CORES if profile != "neural")
    rows = (coverage(export, liberty) for export in exports)
    publish("verilog.md", "faults", ["Core", "Samples", "Faults drawn", "Found"], rows)


def main() -> None:
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(TABLES):
        sys.exit(f"{__doc__}\nTABLES = {TABLES}")
    sky130, ihp = map(Path, sys.argv[1:3])
    for name in sys.argv[3:] or TABLES:
        if name in ("sky130", "ihp"):
            every_core(name, ihp if name == "ihp" else sky130)
        else:
            {"steps": steps, "stages": stages, "faults": faults}[name](sky130)


if __name__ == "__main__":
    main()
