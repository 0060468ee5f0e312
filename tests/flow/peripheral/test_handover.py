import json
import re
import shutil

import numpy as np
import pyslang
import pytest

from mamemi.flow import tools
from mamemi.flow.asic import synthesise
from mamemi.flow.bench import columns
from mamemi.flow.export import Export
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config, to_codes
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import BUSES, ApbPeripheral
from mamemi.sim.vectors import vectors_for
from tests import rhythms
from tests.flow.exports import OSU018, SLOW_ADC, hand_over, require_simulator, run_bench, vectors
from tests.sim import verilog
from tests.support import require

pytestmark = pytest.mark.slow

# Every bus, and among them every option.
CASES = {
    "apb": {"profile": "paper-lite", "arch": "compact", "channels": 3, "decimate": 2},
    "axi-lite": {"fifo_depth": 3, "reset": "async-high", "clock_gating": True},
    "wishbone": {"fifo_depth": 256, "reset": "sync-low", "asic": False, "name": "ecg"},
    "spi": {"fifo_depth": 1, "reset": "async-low", "sample_clock": True, "decimate": 4},
}


def handed_over(bus, folder, profile="robust", **options):
    config = Config(profile=profile, **SLOW_ADC, signed=bus == "apb")
    export = Export(config=config, interface=bus, **{"asic": True, **options})
    hand_over(export, vectors(config, 3 if export.channels == 1 else 2, export.channels), folder)
    return export


@pytest.mark.parametrize("bus", BUSES)
def test_the_bench_passes_and_the_verilog_is_clean(bus, tmp_path):
    export = handed_over(bus, tmp_path, **CASES[bus])
    assert run_bench(export, tmp_path).startswith("PASS")
    require_simulator("verilator")
    assert verilog.lint(tmp_path, f"{export.name}.v") == ""
    compilation = pyslang.ast.Compilation()
    for suffix in (".v", "_tb.v"):
        source = str(tmp_path / f"{export.name}{suffix}")
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromFile(source))
    assert [d.code for d in compilation.getAllDiagnostics() if d.isError()] == []


@pytest.mark.slow
def test_the_bench_follows_fused_leads_and_their_rhythm(tmp_path):
    options = {"channels": 2, "fuse": True, "rhythm": True, "decimate": 2}
    export = Export(config=Config(**SLOW_ADC), interface="wishbone", asic=True, **options)
    signal, _ = rhythms.ecg(rhythms.steady(150, 5))
    first = to_codes(signal, export.config, fs=rhythms.FS)
    second = first.copy()
    second[200:300] = export.config.code_min
    rows = vectors_for(export, np.column_stack([first, second]))
    seen = dict(zip(columns(export), rows.T, strict=True))
    assert seen["tachy"].any()
    assert {1, 3} <= set(seen["leads"].tolist())
    hand_over(export, rows.tolist(), tmp_path)
    assert "PASS" in run_bench(export, tmp_path, simulator="verilator")
    assert verilog.lint(tmp_path, "mamemi.v") == ""


def test_the_bench_passes_on_verilator(tmp_path):
    export = handed_over("spi", tmp_path, "paper-lite", **CASES["spi"])
    assert "PASS" in run_bench(export, tmp_path, simulator="verilator")


@pytest.mark.parametrize(
    ("wire", "stuck"),
    [
        ("irq", "1'b0"),
        ("trigger", "1'b0"),
        ("dut.bank.set_events_beat_dropped", "1'b0"),
        ("dut.bank.command_reset", "1'b0"),
        ("dut.supervisor.restart", "1'b0"),
        ("dut.supervisor.peak_time", "32'd0"),
    ],
)
def test_the_bench_fails_on_a_stuck_wire(wire, stuck, tmp_path):
    export = handed_over("apb", tmp_path, "paper-lite", fifo_depth=2)
    (tmp_path / "fault.v").write_text(
        f"module fault; initial force mamemi_tb.{wire} = {stuck}; endmodule"
    )
    with pytest.raises(tools.ToolError, match="FAIL: the peripheral differs"):
        run_bench(export, tmp_path, "mamemi.v", "fault.v")


def test_opensta_reads_the_constraints_of_three_clocks(tmp_path):
    require(shutil.which("sta") and OSU018.exists() and tools.available("yosys"), "OpenSTA, osu018")
    export = Export(
        config=Config(profile="paper-lite", **SLOW_ADC),
        interface="spi",
        asic=True,
        fifo_depth=1,
        sample_clock=True,
    )
    hand_over(export, vectors(export.config, 3), tmp_path)
    (tmp_path / "check.tcl").write_text(
        f"read_liberty {OSU018}\nread_verilog {synthesise(export, OSU018) / 'netlist.v'}\n"
        "link_design mamemi\nread_sdc mamemi.sdc\ncheck_setup -no_clock -no_input_delay\n"
        "report_checks -format end\nreport_checks -from spi_mosi\n"
    )
    output = tools.capture(["sta", "-no_init", "-no_splash", "-exit", "check.tcl"], cwd=tmp_path)
    assert not any(word in output.stdout for word in ("Error", "Warning", "VIOLATED")), (
        output.stdout
    )
    assert all(f"group {clock}" in output.stdout for clock in ("clk", "sample_clk", "spi_sck"))
    assert re.search(r"50.00 +clock spi_sck \(fall edge\)", output.stdout)  # MOSI has half a period


def interface_of(port):
    prefixes = ("s_axis", "m_axis", "s_axi", "sample", "result", "wb", "spi", "p")
    return next((prefix for prefix in prefixes if port.startswith(prefix)), port)


def joined_interfaces(export, folder):
    """The pairs of interfaces with a combinational path from the first to the second."""
    require(tools.available("yosys"), "Yosys")
    (folder / "top.v").write_text(export.verilog())
    script = "read_verilog top.v; hierarchy -top mamemi; proc; flatten; memory_collect; opt_clean"
    tools.yosys(f"{script}; write_json top.json", cwd=folder)
    top = json.loads((folder / "top.json").read_text())["modules"]["mamemi"]
    sources = {}
    for cell in top["cells"].values():
        if "dff" not in cell["type"]:
            bits = {"input": [], "output": []}
            for pin, direction in cell["port_directions"].items():
                bits[direction] += cell["connections"][pin] * (not pin.startswith("WR_"))
            sources |= dict.fromkeys(bits["output"], bits["input"])
    ports = top["ports"].items()
    inputs = {bit: name for name, p in ports if p["direction"] == "input" for bit in p["bits"]}
    pairs = set()
    for name, port in ports:
        seen, pending = set(), port["bits"] * (port["direction"] == "output")
        while pending:
            if (bit := pending.pop()) not in seen:
                seen.add(bit)
                pending += sources.get(bit, [])
        pairs |= {(interface_of(inputs[bit]), interface_of(name)) for bit in seen & inputs.keys()}
    return {(start, end) for start, end in pairs if start not in (end, "rst")}


@pytest.mark.parametrize("interface", ["stream", "axis", *BUSES])
def test_only_the_bare_core_has_a_path_between_interfaces(interface, tmp_path):
    wanted = {("result", "sample")} if interface == "stream" else set()
    assert joined_interfaces(Export(interface=interface), tmp_path) == wanted


def test_apb_adds_at_most_300_cells():
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    core, whole = place_and_route(QRSDetector()), place_and_route(ApbPeripheral(QRSDetector()))
    assert 0 < whole.lc - core.lc <= 300
