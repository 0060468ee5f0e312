"""Synthesis for area, to a library's cells or to plain gates."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from .. import tools
from ..cache import cached
from ..export import Export
from ..verilog.banks import BANK_SUFFIX
from . import liberty
from .library import Cell, Library, read_library
from .netlist import Netlist, read_netlist

CLOCK_GATE = "clock_gate"  # the cell that stands for one where there is no library

# Speed is to spare, so every adder ripples. One bit of it is a cell of the type `$fa`.
# A RAM's banks are all alike, so one is mapped, and only then copied.
_SCRIPT = """
    {cells}
    read_verilog core.v
    setattr -mod -set keep_hierarchy 1 *{bank}
    synth -top {top} {flatten} -run :fine
    opt -fast -full
    memory_map
    opt -full
    maccmap
    techmap -map ripple.v -map +/techmap.v -dont_map $fa
    opt -fast -full
    {adders}
    techmap
    opt -fast
    dffunmap
    {mapping}
    {finish}
    splitnets
    opt_clean -purge
    write_json netlist.json
    rename -hide
    write_verilog -noattr netlist.v
"""
_GATES = """
    dfflegalize -cell $_DFF_P_ x -cell $_DLATCH_P_ x
    abc -g cmos
"""
# The library's full adder is worth its area only where both of its outputs are read.
_ADDERS = """
    splitnets
    opt_clean -purge
    select -set read c:* %ci1:+[A,B,C,D,S,E,R] o:* %u w:* %i
    select -set sum t:$fa %co1:+[Y] @read %i %ci1:+[Y]
    select -set carry t:$fa %co1:+[X] @read %i %ci1:+[X]
    techmap -map adder.v @sum @carry %i t:$fa %i
"""
_ADDER = """
(* techmap_celltype = "$fa" *)
module full_adder (input A, B, C, output X, Y);
  parameter WIDTH = 1, _TECHMAP_CONSTMSK_A_ = 0, _TECHMAP_CONSTMSK_B_ = 0, _TECHMAP_CONSTMSK_C_ = 0;
  wire _TECHMAP_FAIL_ = _TECHMAP_CONSTMSK_A_ || _TECHMAP_CONSTMSK_B_ || _TECHMAP_CONSTMSK_C_;
  {instance}
endmodule
"""
_LATCHES = r"""
module \$_DLATCH_P_ (input E, D, output Q);
  {high}
endmodule
module \$_DLATCH_N_ (input E, D, output Q);
  {low}
endmodule
"""
# Mapped, simplified with what the mapping shows, mapped again, and buffered to ten loads a gate.
_CELLS = """
    dfflibmap -liberty cells.lib
    abc -liberty cells.lib -script +strash;dch;amap,-m;mfs2,-a;strash;dch;amap,-m;{buffers}
"""
_BUFFERS = "topo;buffer,-p,-N,10;dnsize"


def synthesise(export: Export, liberty: Path | None = None, *, flat: bool = True) -> Path:
    """A folder with ``netlist.json`` and ``netlist.v``, in a library's cells or in plain gates."""
    library = None if liberty is None else read_library(liberty)
    return _synthesise(export.verilog(registers=True), export.name, library, flat=flat)


def mapped_netlist(export: Export, liberty: Path) -> Netlist:
    """The export as a flat netlist of a library's cells."""
    folder = synthesise(export, liberty)
    return read_netlist(folder / "netlist.json", export.name, read_library(liberty))


def area_of(export: Export, liberty: Path) -> float:
    """The area of an export's cells, in the library's unit."""
    return cell_area(export.verilog(registers=True), export.name, liberty)


def cell_area(verilog: str, top: str, liberty: Path) -> float:
    """The area of any design's cells, in the library's unit, when it is synthesised flat."""
    return area_in(read_library(liberty), verilog, top)


def area_in(library: Library, verilog: str, top: str) -> float:
    """`cell_area`, in a library that has been read."""
    cells = modules_in(_synthesise(verilog, top, library, flat=True))[top]["cells"].values()
    return round(sum(library.cells[cell["type"]].area for cell in cells), 3)


def modules_in(folder: Path) -> dict[str, Any]:
    """The modules that `synthesise` left in a folder, without the cells that they are made of."""
    modules = json.loads((folder / "netlist.json").read_bytes())["modules"]
    return {name: one for name, one in modules.items() if "blackbox" not in one["attributes"]}


def tool_library(library: Library) -> str:
    """A Liberty file of the cells that a netlist may have."""
    others = [library.clock_gate, library.latch, library.full_adder and library.full_adder[0]]
    return library.text([*library.logic, *library.flip_flops, *filter(None, others)])


def _synthesise(verilog: str, top: str, library: Library | None, *, flat: bool) -> Path:
    sources = {
        "core.v": _GATE_BODY.sub(lambda found: found[1] + _gate(library) + found[2], verilog),
        "ripple.v": files(__package__).joinpath("ripple.v").read_text("utf-8"),
    }
    steps = {"cells": "read_verilog -lib gate.v", "adders": "", "mapping": _GATES}
    if library is None:
        sources["gate.v"] = f"module {CLOCK_GATE} (input C, E, T, output G);\nendmodule\n"
    else:
        steps["cells"] = "read_liberty -lib cells.lib"
        steps["mapping"] = _CELLS.format(buffers=_BUFFERS)
        if library.latch:
            sources["latch.v"] = _LATCHES.format(
                high=_latch(library.latch, "E", "D", "Q"), low=_latch(library.latch, "!E", "D", "Q")
            )
            steps["mapping"] = "techmap -map latch.v; techmap; opt_merge" + steps["mapping"]
        if library.full_adder:
            cell, total, carry = library.full_adder
            pins = dict(zip(cell.inputs, "ABC", strict=True)) | {total: "Y", carry: "X"}
            sources["adder.v"] = _ADDER.format(instance=_instance(cell, pins))
            steps["adders"] = _ADDERS
    steps["finish"] = "setattr -mod -unset keep_hierarchy; flatten -noscopeinfo" * flat
    script = _SCRIPT.format(top=top, bank=BANK_SUFFIX, flatten="-flatten" * flat, **steps)

    def build(folder: Path) -> None:
        for name, text in sources.items():
            (folder / name).write_text(text, encoding="utf-8")
        if library is None:
            tools.yosys(script, cwd=folder)
        else:
            _map(script, library, folder)

    digest = library.digest + ",".join(cell.name for cell in library.logic) if library else ""
    return cached("asic", [*sources.values(), script, digest, tools.version("yosys")], build)


def _map(script: str, library: Library, folder: Path) -> None:
    (folder / "cells.lib").write_text(tool_library(library), encoding="utf-8")
    try:
        tools.yosys(script, cwd=folder)
        modules = modules_in(folder)
        kinds = {cell["type"] for one in modules.values() for cell in one["cells"].values()}
        if unmapped := kinds - modules.keys() - library.cells.keys():
            raise tools.ToolError(f"{', '.join(sorted(unmapped))} is left over")
    except tools.MissingTool:
        raise
    except tools.ToolError as error:
        raise ValueError(
            f"cannot map the core to {library.path}, which needs a D flip-flop, a buffer, logic "
            f"gates, and for a gated RAM a latch ({error})"
        ) from error
    (folder / "cells.lib").unlink()  # it may be large, and it is not ours to keep


_GATE_BODY = re.compile(r"(^module \w+_clock_gate \(.*?\);\n).*?(\nendmodule)", re.M | re.S)


def _gate(library: Library | None) -> str:
    """A body for the export's clock gate, as an integrator would write it."""
    if library is None:
        return f"{CLOCK_GATE} gate (.C(clk), .E(enable), .T(test_enable), .G(gated_clk));"
    cell = library.clock_gate
    if cell is None:
        raise ValueError(
            f"{library.path} has neither a clock-gating cell nor a latch: leave out --clock-gating"
        )
    either = "enable || test_enable"
    if cell.gates_clock:
        test = cell.pin_marked("clock_gate_test_pin")
        roles = {"clock": "clk", "enable": "enable" if test else either, "out": "gated_clk"}
        pins = {str(cell.pin_marked(f"clock_gate_{role}_pin")): net for role, net in roles.items()}
        return _instance(cell, pins | ({test: "test_enable"} if test else {}))
    latch = _latch(cell, "!clk", either, "passing")
    return f"wire passing;\n{latch}\nassign gated_clk = clk && passing;"


def _latch(cell: Cell, is_open: str, data: str, output: str) -> str:
    assert cell.latch
    (enable,), opens = liberty.pins_in(cell.latch.text("enable")), cell.latch.text("enable")
    held = next(
        name for name, pin in cell.outputs.items() if pin.text("function") == cell.latch.name
    )
    level = is_open if liberty.evaluate(opens, {enable: 1}) else f"!({is_open})"
    return _instance(cell, {enable: level, held: output, cell.latch.text("data_in"): data})


def _instance(cell: Cell, pins: dict[str, str]) -> str:
    """The names are escaped, since they come from the user's file."""
    names = ["".join(name.split()) for name in (cell.name, *pins)]
    connections = (f".\\{pin} ({net})" for pin, net in zip(names[1:], pins.values(), strict=True))
    return f"\\{names[0]} library_cell ({', '.join(connections)});"
