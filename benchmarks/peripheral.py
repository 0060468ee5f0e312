"""What the bus peripheral costs on iCE40, and how fast its SPI clock may be.

    python benchmarks/peripheral.py [SKY130.lib]

With the library it also gives the area and the tiles of some Tiny Tapeout projects.
"""

import json
import sys
import tempfile
from pathlib import Path

from mamemi.ecg.stimulus import resting_codes
from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.synthesis import TARGETS
from mamemi.flow.tiny_tapeout import tiny_tapeout
from mamemi.flow.tiny_tapeout.area import DENSITY
from mamemi.golden import Config
from mamemi.hdl.bus import BUSES
from mamemi.sim.vectors import model_vectors

DESIGNS = {
    "The core alone": {},
    **{f"`--interface {bus}`": {"interface": bus} for bus in ("axis", *BUSES)},
    "APB with `--fifo-depth 1`": {"interface": "apb", "fifo_depth": 1},
    "APB with `--fifo-depth 256`": {"interface": "apb", "fifo_depth": 256},
    "APB with `--decimate 16`": {"interface": "apb", "decimate": 16},
    "APB with `--sample-clock`": {"interface": "apb", "sample_clock": True},
}
PROJECTS = [
    {},
    {"profile": "paper"},
    {"profile": "paper-lite"},
    {"profile": "paper-lite", "fs": 128, "bits": 8, "gain": 64},
]


def nextpnr_report(export, *options):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "top.v").write_text(export.verilog(), encoding="utf-8")
        tools.yosys("read_verilog top.v; synth_ice40 -top mamemi -json top.json", cwd=folder)
        files = ["--json", "top.json", "--report", "report.json", "--quiet"]
        tools.run("nextpnr-ice40", [*TARGETS["ice40"].options, *files, *options], cwd=folder)
        return json.loads((folder / "report.json").read_bytes())


def fpga_costs():
    print("| Export | Cells | Added | Block RAMs added |\n|---|--:|--:|--:|")
    bare = None
    for name, options in DESIGNS.items():
        used = nextpnr_report(Export(**options), "--pack-only")["utilization"]
        cells, rams = (used[kind]["used"] for kind in ("ICESTORM_LC", "ICESTORM_RAM"))
        bare = bare or (cells, rams)
        print(f"| {name} | {cells:,} | {cells - bare[0]} | {rams - bare[1]} |", flush=True)


def spi_clock():
    """The SPI export has few enough ports to be routed to real pins."""
    for seed in (1, 2, 3):
        report = nextpnr_report(Export(interface="spi"), "--seed", str(seed))
        clocks = {name.split("$")[0]: round(f["achieved"], 1) for name, f in report["fmax"].items()}
        paths = {
            f"{path['from'].split('$')[0]} to {path['to'].split('$')[0]}": round(
                sum(step["delay"] for step in path["path"]), 1
            )
            for path in report["critical_paths"]
        }
        print(f"\nSeed {seed}: fastest clocks in MHz {clocks}\nlongest paths in ns {paths}")


def projects(liberty):
    print("\n| Flags | Cells, µm² | Estimate, µm² | Tiles | Cells / block |\n|---|--:|--:|---|--:|")
    for facts in PROJECTS:
        config = Config(**facts)
        rows = model_vectors(config, resting_codes(config, None, None)).tolist()
        measured, estimated = (
            tiny_tapeout(Export(config=config), rows, liberty=path).facts
            for path in (liberty, None)
        )
        flags = " ".join(f"--{name} {value}" for name, value in facts.items())
        share = DENSITY * measured["area_um2"] / measured["capacity_um2"]
        print(
            f"| {f'`{flags}`' if flags else 'none'} | {measured['area_um2']:,} "
            f"| {estimated['area_um2']:,} | {measured['tiles']} | {share:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    fpga_costs()
    spi_clock()
    if sys.argv[1:]:
        projects(Path(sys.argv[1]))
