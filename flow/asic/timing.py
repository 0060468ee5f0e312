"""Static timing of a mapped core, with OpenSTA."""

import re
import shutil
import tempfile
from pathlib import Path

from .. import tools
from ..export import Export
from ..handover import CLOCK_MHZ, constraints
from .library import read_library
from .mapping import synthesise, tool_library

_SETUP = """
read_liberty cells.lib
set_cmd_units -time ns
read_verilog netlist.v
link_design {name}
read_sdc core.sdc
"""
# A latch borrows time, so its slack is 0 at any clock. Those of a RAM are close behind a register.
PATHS = """
foreach pin [all_registers -level_sensitive -data_pins] { set_false_path -to $pin }
set_false_path -to [all_outputs]
report_checks -from [all_registers -clock_pins] -digits 3
"""


def opensta(export: Export, liberty: Path, commands: str) -> str:
    """Run Tcl commands on the flat netlist, under its constraints, and return what they print."""
    if not shutil.which("sta"):
        raise tools.MissingTool("OpenSTA's `sta` is not on PATH.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copyfile(synthesise(export, liberty) / "netlist.v", folder / "netlist.v")
        texts = {
            "cells.lib": tool_library(read_library(liberty)),
            "core.sdc": constraints(export, CLOCK_MHZ),
            "script.tcl": _SETUP.format(name=export.name) + commands,
        }
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        output = tools.capture(
            ["sta", "-no_init", "-no_splash", "-exit", "script.tcl"], cwd=folder
        ).stdout
    if complaint := re.search(r"^(?:Error|Warning: core\.sdc).*", output, re.MULTILINE):
        raise tools.ToolError(f"OpenSTA failed: {complaint[0]}", output)
    return output


def fmax_mhz(export: Export, liberty: Path) -> float:
    """The limit from a register to another or to a clock gate, with an ideal clock and no wires."""
    gate = read_library(liberty).clock_gate
    if export.clock_gating and gate and not gate.gates_clock:
        # A latch's input is timed from half a period, which says nothing of the whole.
        raise tools.ToolError(f"the library has no clock-gating cell, so {gate.name} stands in.")
    output = opensta(export, liberty, PATHS)
    if not (slacks := re.findall(r"(-?[\d.]+)\s+slack", output)):
        raise tools.ToolError("OpenSTA failed: it found no path", output)
    return round(1000 / (1000 / CLOCK_MHZ - min(map(float, slacks))), 1)
