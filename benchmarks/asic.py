"""Print the tables of standard-cell figures in docs/verilog.md.

python benchmarks/asic.py [LIBERTY]

It needs Icarus, OpenSTA, Debian's qflow-tech-osu018 or another library, and MIT-BIH.
"""

import sys
import tempfile
from pathlib import Path

from mamemi.evaluation.databases import find_database, load_record
from mamemi.flow.asic import asic_resources
from mamemi.flow.export import Export
from mamemi.golden import PROFILES, Config
from mamemi.golden.millivolts import to_codes
from mamemi.hdl import ARCHITECTURES
from mamemi.sim.toggles import toggles_per_sample
from mamemi.sim.vectors import model_vectors

OSU018 = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib"
RECORD, SECONDS = "100", 10
COLUMNS = {
    "ff": "Flip-flops",
    "ram_bits": "of which RAM",
    "rom_bits": "ROM bits",
    "nand2": "NAND2 eq.",
    "nand2_logic": "without RAM",
    "area": "Area, µm²",
    "area_logic": "without RAM",
    "fmax_mhz": "Fmax, MHz",
    "toggles": "Toggles per sample",
}
BY_STAGE = {key: COLUMNS[key] for key in ("ff", "nand2", "area")}


def toggles(config: Config, arch: str) -> float:
    record = load_record(find_database("mitdb") / RECORD)
    codes = to_codes(record.signal[: round(SECONDS * record.fs)], config, fs=record.fs)
    export = Export(config=config, arch=arch, asic=True)
    with tempfile.TemporaryDirectory() as folder:
        return toggles_per_sample(export, model_vectors(config, codes).tolist(), Path(folder))


def table(title: str, columns: dict[str, str], rows: dict[str, dict[str, float]]) -> None:
    print("|", " | ".join([title, *columns.values()]), "|\n|---|" + "--:|" * len(columns))
    for name, row in rows.items():
        print("|", " | ".join([name, *(f"{row[key]:,.0f}" for key in columns)]), "|")
    print()


def main() -> None:
    liberty = Path(sys.argv[1] if len(sys.argv) > 1 else OSU018)
    totals = {}
    for arch in ARCHITECTURES:
        for config in (Config(profile=profile) for profile in PROFILES):
            total = asic_resources(config, arch=arch, liberty=liberty)["total"]
            if "fmax_mhz" not in total:
                sys.exit("timing needs OpenSTA: put `sta` on PATH")
            totals[f"`{config.profile}`, {arch}"] = total | {"toggles": toggles(config, arch)}
    table("Core", COLUMNS, totals)
    table("Stage", BY_STAGE, asic_resources(Config(), liberty=liberty)["stages"])


if __name__ == "__main__":
    main()
