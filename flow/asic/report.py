"""The flip-flops, gates and area of each stage and of the whole core."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from amaranth.hdl import Shape

from mamemi.golden.config import Config

from .. import tools
from ..export import Export
from ..resources import row_of, row_order
from ..verilog.banks import BANK_SUFFIX
from ..verilog.design import Design
from ..verilog.scopes import Scope
from .library import read_library
from .mapping import CLOCK_GATE, area_of, modules_in, synthesise
from .timing import fmax_mhz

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
    "$_DLATCH_P_": 12,
    CLOCK_GATE: 22,
}
_STORAGE = "$_DFF_P_", "$_DLATCH_P_"

Place = tuple[str, ...]  # of a module: the instance names that lead to it


def asic_resources(
    config: Config, *, liberty: Path | None = None, **options: Any
) -> dict[str, Any]:
    """Measure a core, and return the sizes that ``mamemi resources --target asic --json`` prints.

    `options` are those of `Export`. Each of `stages`, and `total`, has `ff`, `clock_gates`,
    `nand2`, `ram_bits` and `rom_bits`, and with a library `area`, in that library's unit. RAM is
    built of flip-flops, or with clock gating of latches, which count in `ff` too. ROM is built of
    gates. The total area is that of the core synthesised flat.
    `total` also has `ff_logic`, `nand2_logic` and `area_logic`, which leave out the RAM, as if it
    were a macro, and with a library `fmax_mhz`, unless `notes` says why not.
    """
    export = Export(config=config, **options, asic=True)
    library = None if liberty is None else read_library(liberty)
    costs: defaultdict[Place, dict[str, float]] = defaultdict(dict)
    if library is not None:
        for place, cells in _cells(synthesise(export, liberty, flat=False), export.name):
            costs[place]["area"] = sum(library.cells[cell].area for cell in cells)
    for place, cells in _cells(synthesise(export, flat=False), export.name):
        costs[place]["ff"] = sum(map(cells.count, _STORAGE))
        costs[place]["clock_gates"] = cells.count(CLOCK_GATE)
        costs[place]["nand2"] = round(sum(TRANSISTORS[cell] for cell in cells) / 4)
    for place, kind, bits in _memories(Design(export.build()[0], export.name, {}, {}).top):
        costs[place][kind] = bits

    sizes = ["ff", "nand2", *["area"] * (library is not None)]
    keys = [*sizes, "clock_gates", "ram_bits", "rom_bits"]
    stages = {
        row: _sum([cost for place, cost in costs.items() if row_of(place) == row], keys)
        for row in row_order(export, map(row_of, costs))
    }
    total = _sum(list(costs.values()), keys)
    notes = []
    if liberty is not None:
        total["area"] = area_of(export, liberty)
        try:
            total["fmax_mhz"] = fmax_mhz(export, liberty)
        except tools.ToolError as error:
            notes.append(f"There is no Fmax: {error}")
    ram = _sum([cost for cost in costs.values() if "ram_bits" in cost], sizes)
    total |= {f"{key}_logic": round(total[key] - ram[key], 3) for key in sizes}
    return {"tools": [tools.version("yosys")], "stages": stages, "total": total, "notes": notes}


def _cells(folder: Path, top: str) -> Iterator[tuple[Place, list[str]]]:
    """Each module of a netlist, with the types of its cells. Gates and banks count as its own."""
    modules = modules_in(folder)
    parts = {name for name in modules if name.endswith(("_clock_gate", BANK_SUFFIX))} - {top}

    def own(name: str) -> Iterator[str]:
        for cell in modules[name]["cells"].values():
            if cell["type"] in parts:
                yield from own(cell["type"])
            elif cell["type"] not in modules:
                yield cell["type"]

    pending: list[tuple[Place, str]] = [((), top)]
    while pending:
        place, name = pending.pop()
        for instance, cell in modules[name]["cells"].items():
            if cell["type"] in modules.keys() - parts:
                pending.append(((*place, instance), cell["type"]))
        yield place, list(own(name))


def _memories(scope: Scope, place: Place = ()) -> Iterator[tuple[Place, str, int]]:
    if scope.is_memory:
        data = scope.fragment._data
        kind = "ram_bits" if scope.fragment._write_ports else "rom_bits"
        yield place, kind, Shape.cast(data.shape).width * data.depth
    for child in scope.children:
        yield from _memories(child, (*place, child.name))


def _sum(costs: list[dict[str, float]], keys: list[str]) -> dict[str, float]:
    return {key: round(sum(cost.get(key, 0) for cost in costs), 3) for key in keys}
