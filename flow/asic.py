"""What the core costs in standard cells: the `--asic` export, synthesised module by module."""

import hashlib
import json
import re
import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from amaranth.hdl import MemoryInstance, Shape

from mamemi.golden.config import Config

from . import tools
from .cache import cached
from .export import Export
from .handover import CLOCK_MHZ, constraints
from .resources import GLUE, row_of

# Transistors in the usual static CMOS circuit for each gate. A NAND2 equivalent is four.
TRANSISTORS = {
    "$_NOT_": 2,
    "$_NAND_": 4,
    "$_NOR_": 4,
    "$_AOI3_": 6,
    "$_OAI3_": 6,
    "$_AOI4_": 8,
    "$_OAI4_": 8,
    "$_XOR_": 12,
    "$_XNOR_": 12,
    "$_NMUX_": 10,
    "$_MUX_": 12,
    "$_DFF_P_": 24,
}
_FLIP_FLOP = "$_DFF_P_"

_GATES = """
    dfflegalize -cell $_DFF_P_ x
    abc -g cmos
"""
# Mapped for area, since speed is to spare, and then buffered so that the timing means something.
_CELLS = """
    dfflibmap -liberty cells.lib
    abc -liberty cells.lib -script +strash;dch;amap,-m;topo;buffer,-p,-N,10;upsize;dnsize
"""
_SCRIPT = """
    read_verilog core.v
    synth -top {name} -noabc
    {mapping}
    opt_clean -purge
    write_json netlist.json
    flatten
    splitnets
    opt_clean -purge
    rename -hide
    write_verilog -noattr netlist.v
"""
_TIMING = """
read_liberty cells.lib
set_cmd_units -time ns
read_verilog netlist.v
link_design {name}
read_sdc core.sdc
report_checks -from [all_registers -clock_pins] -to [all_registers -data_pins] -digits 3
"""

Place = tuple[str, ...]  # of a module: the instance names that lead to it


def asic_resources(
    config: Config, *, arch: str = "parallel", channels: int = 1, liberty: Path | None = None
) -> dict[str, Any]:
    """Measure a core, and return what ``mamemi resources --target asic --json`` prints of it.

    Each of `stages`, and `total`, has `ff`, `nand2`, `ram_bits` and `rom_bits`, and with a library
    `area`, in that library's unit. RAM is built of flip-flops and ROM of gates. `total` also has
    `ff_logic`, `nand2_logic` and `area_logic`, which leave out the RAM, as if it were a macro, and
    with a library and OpenSTA, `fmax_mhz`.
    """
    export = Export(config=config, arch=arch, channels=channels, asic=True)
    areas = None if liberty is None else read_areas(liberty)
    costs: defaultdict[Place, dict[str, float]] = defaultdict(dict)
    for place, cells in _cells(synthesise(export), export.name):
        costs[place]["ff"] = cells.count(_FLIP_FLOP)
        costs[place]["nand2"] = round(sum(TRANSISTORS[cell] for cell in cells) / 4)
    if areas is not None:
        for place, cells in _cells(synthesise(export, liberty), export.name):
            costs[place]["area"] = _area(cells, areas)
    for place, kind, bits in _memories(export.build()[0]):
        costs[place][kind] = bits

    sizes = ["ff", "nand2", *["area"] * (areas is not None)]
    keys = [*sizes, "ram_bits", "rom_bits"]
    rows = config.stages if arch == "parallel" else sorted(set(map(row_of, costs)) - {GLUE})
    stages = {
        row: _sum([cost for place, cost in costs.items() if row_of(place) == row], keys)
        for row in (*rows, GLUE)
    }
    logic = _sum([cost for cost in costs.values() if "ram_bits" not in cost], sizes)
    total = _sum(list(costs.values()), keys) | {f"{key}_logic": logic[key] for key in sizes}
    if liberty is not None and shutil.which("sta"):
        total["fmax_mhz"] = fmax_mhz(export, liberty)
    return {"tools": [tools.version("yosys")], "stages": stages, "total": total}


def synthesise(export: Export, liberty: Path | None = None) -> Path:
    """A folder with ``netlist.json`` and the flat ``netlist.v``, in a library's cells or gates."""
    verilog = export.verilog()
    library = b"" if liberty is None else liberty.read_bytes()
    script = _SCRIPT.format(name=export.name, mapping=_GATES if liberty is None else _CELLS)

    def build(folder: Path) -> None:
        (folder / "core.v").write_text(verilog, encoding="utf-8")
        (folder / "cells.lib").write_bytes(library)
        try:
            tools.yosys(script, cwd=folder)
        except tools.ToolError as error:
            if liberty is None or isinstance(error, tools.MissingTool):
                raise
            raise ValueError(
                f"cannot map the core to {liberty}, which needs a D flip-flop, a buffer and logic "
                f"gates ({error})"
            ) from error
        (folder / "cells.lib").unlink()  # it may be large, and it is not ours to keep

    key = [verilog, script, hashlib.sha256(library).hexdigest(), tools.version("yosys")]
    return cached("asic", key, build)


def read_areas(liberty: Path) -> dict[str, float]:
    """The area of each cell in a Liberty file."""
    try:
        text = liberty.read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise type(error)(f"cannot read the cell library {liberty}: {error.strerror}") from None
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
    _, *pieces = re.split(r'\bcell\s*\(\s*"?([^\s")]+)"?\s*\)', text)
    areas = {
        cell: float(found[1])
        for cell, body in zip(pieces[::2], pieces[1::2], strict=True)
        if (found := re.search(r'\barea\s*:\s*"?(\d*\.?\d+(?:[eE][-+]?\d+)?)', body))
    }
    if not areas:
        raise ValueError(f"{liberty} has no cells with areas: give an uncompressed Liberty file")
    return areas


def fmax_mhz(export: Export, liberty: Path) -> float:
    """OpenSTA's limit from register to register, with an ideal clock and no wires."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copyfile(synthesise(export, liberty) / "netlist.v", folder / "netlist.v")
        shutil.copyfile(liberty, folder / "cells.lib")
        (folder / "core.sdc").write_text(constraints(export, CLOCK_MHZ), encoding="utf-8")
        (folder / "timing.tcl").write_text(_TIMING.format(name=export.name), encoding="utf-8")
        done = subprocess.run(
            ["sta", "-no_init", "-no_splash", "-exit", "timing.tcl"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    output = done.stdout + done.stderr
    slack = re.search(r"(-?[\d.]+)\s+slack", output)
    complaint = re.search(r"^(?:Error|Warning: core\.sdc).*", output, re.MULTILINE)
    if complaint or not slack:
        raise tools.ToolError(f"OpenSTA failed: {complaint[0] if complaint else 'no path'}", output)
    return round(1000 / (1000 / CLOCK_MHZ - float(slack[1])), 1)


def _cells(folder: Path, top: str) -> Iterator[tuple[Place, list[str]]]:
    """Each module of a netlist, with the types of its own cells."""
    modules = json.loads((folder / "netlist.json").read_bytes())["modules"]
    modules = {name: module for name, module in modules.items() if name.startswith(top)}
    pending: list[tuple[Place, str]] = [((), top)]
    while pending:
        place, name = pending.pop()
        kinds = {instance: cell["type"] for instance, cell in modules[name]["cells"].items()}
        pending += [((*place, child), kind) for child, kind in kinds.items() if kind in modules]
        yield place, [kind for kind in kinds.values() if kind not in modules]


def _memories(fragment: Any, place: Place = ()) -> Iterator[tuple[Place, str, int]]:
    if isinstance(fragment, MemoryInstance):
        bits = Shape.cast(fragment._data.shape).width * fragment._data.depth
        yield place, "ram_bits" if fragment._write_ports else "rom_bits", bits
    for child, name, _ in fragment.subfragments:
        yield from _memories(child, (*place, name))


def _area(cells: list[str], areas: Mapping[str, float]) -> float:
    if unknown := sorted(set(cells) - areas.keys()):
        raise ValueError(f"the cell library gives no area for {', '.join(unknown)}")
    return sum(areas[cell] for cell in cells)


def _sum(costs: list[dict[str, float]], keys: list[str]) -> dict[str, float]:
    return {key: round(sum(cost.get(key, 0) for cost in costs), 3) for key in keys}
