"""Measure the bus peripheral on iCE40, and rewrite the table of docs/peripheral.md.

    python benchmarks/peripheral.py [SKY130.lib]

It also prints how fast the clocks may be. Given the library, it rewrites the table of
docs/tiny-tapeout.md instead.
"""

import json
import sys
import tempfile
from pathlib import Path

from pages import publish

from mamemi.ecg.stimulus import resting_codes
from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.synthesis import TARGETS
from mamemi.flow.tiny_tapeout import tiny_tapeout
from mamemi.flow.tiny_tapeout.area import DENSITY
from mamemi.golden import Config
from mamemi.sim.vectors import model_vectors

DESIGNS = {
    "The core alone": {},
    **{f"`--interface {bus}`": {"interface": bus} for bus in ("axis", "apb", "spi")},
}
# Everything at once.
MONITOR = {"channels": 2, "fuse": True, "rhythm": True, "interface": "spi"}
PROJECTS = [
    {},
    {"profile": "paper-lite"},
    {"profile": "paper"},
]


def nextpnr_report(export, *options):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "top.v").write_text(export.verilog(), encoding="utf-8")
        tools.yosys("read_verilog top.v; synth_ice40 -top mamemi -json top.json", cwd=folder)
        files = ["--json", "top.json", "--report", "report.json", "--quiet"]
        tools.run("nextpnr-ice40", [*TARGETS["ice40"].options, *files, *options], cwd=folder)
        return json.loads((folder / "report.json").read_bytes())


def sizes(report):
    return [f"{report['utilization'][f'ICESTORM_{kind}']['used']:,}" for kind in ("LC", "RAM")]


def routed(export):
    """An SPI export has few enough ports to be routed to real pins."""
    report = nextpnr_report(export, "--seed", "1", "--timing-allow-fail")
    clocks = {name.split("$")[0]: round(f["achieved"], 1) for name, f in report["fmax"].items()}
    paths = {
        f"{path['from'].split('$')[0]} to {path['to'].split('$')[0]}": round(
            sum(step["delay"] for step in path["path"]), 1
        )
        for path in report["critical_paths"]
    }
    print(f"Fastest clocks in MHz: {clocks}\nLongest paths in ns: {paths}")
    return report, clocks


def fpga_costs():
    rows = [
        [name, *sizes(nextpnr_report(Export(**options), "--pack-only"))]
        for name, options in DESIGNS.items()
    ]
    monitor = Export(config=Config(profile="neural"), **MONITOR)
    report, clocks = routed(monitor)
    name = (
        "Two fused `neural` leads, `--rhythm` and SPI; it needs "
        f"{monitor.lowest_clock_hz / 1e6:.2f} MHz and reaches {clocks['clk']}"
    )
    rows.append([name, *sizes(report)])
    publish("peripheral.md", "cost", ["Export", "Cells", "Block RAMs"], rows)


def projects(liberty):
    rows = []
    for facts in PROJECTS:
        config = Config(**facts)
        vectors = model_vectors(config, resting_codes(config, None, None)).tolist()
        measured, estimated = (
            tiny_tapeout(Export(config=config), vectors, liberty=path).facts
            for path in (liberty, None)
        )
        areas = (f"{each['area_um2']:,}" for each in (measured, estimated))
        share = DENSITY * measured["area_um2"] / measured["capacity_um2"]
        rows.append([f"`{config.profile}`", *areas, measured["tiles"], f"{share:.0%}"])
    publish(
        "tiny-tapeout.md", "tiles", ["Profile", "Cells, µm²", "Estimate", "Tiles", "Full"], rows
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        projects(Path(sys.argv[1]))
    else:
        fpga_costs()
