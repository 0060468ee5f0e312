"""What each stage and the whole core cost on an FPGA."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mamemi.golden.config import Config

from . import elements, tools
from .cache import cached
from .synthesis import find_target, place_and_route, to_rtlil
from .top import Top

CELLS = ("lut", "ff", "bram", "dsp")
GLUE = "glue"  # the row for logic that is in no stage
_WRAPPERS = ("compact", "core", "detector")  # submodules whose own submodules are the rows


def fpga_resources(
    config: Config, *, target: str = "ice40", seed: int = 1, **options: Any
) -> dict[str, Any]:
    """Measure a core, and return what ``mamemi resources --json`` prints of it.

    `options` are those of `Top`.

    `stages` has, for each stage (or each part of the compact machine), its `elements.ELEMENTS`,
    and its `CELLS` when it is synthesised apart from its neighbours. `total` has the sum of the
    elements, and the `CELLS`, `lc` and `fmax_mhz` of the core synthesised whole.
    """
    device = find_target(target)
    top = Top(config=config, **options)
    core = top.core()
    elaborated, mapped = _netlists(to_rtlil(core), device.synthesis)

    rows: dict[str, Counter[str]] = {}
    for path, counts in elements.count_elements(elaborated["core"]).items():
        rows.setdefault(row_of(path), Counter()).update(counts)
    for name, module in mapped.items():
        if name.partition(".")[0] == "core":
            rows.setdefault(row_of(name.split(".")[1:]), Counter()).update(device.count(module))
    stages = {
        name: {key: rows.get(name, Counter())[key] for key in (*elements.ELEMENTS, *CELLS)}
        for name in row_order(top, rows)
    }

    placed = place_and_route(core, target=target, seed=seed)
    total = {key: sum(row[key] for row in stages.values()) for key in elements.ELEMENTS}
    return {
        "device": device.device,
        "tools": [tools.version("yosys"), tools.version(device.nextpnr)],
        "seed": seed,
        "stages": stages,
        "total": total | {key: getattr(placed, key) for key in ("lc", *CELLS, "fmax_mhz")},
    }


def row_of(path: Sequence[str]) -> str:
    """The row of the table for a submodule, given its path below the core."""
    return next((name for name in path if name not in _WRAPPERS), GLUE)


def row_order(top: Top, found: Iterable[str]) -> list[str]:
    """The rows of the table: the detector's stages or parts, the rhythm unit, and the glue."""
    parts = top.config.stages if top.arch == "parallel" else sorted(set(found) - {"rhythm", GLUE})
    return [*parts, *["rhythm"] * top.rhythm, GLUE]


def _netlists(design: str, synthesis: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The modules of the design as elaborated, and as mapped with its hierarchy kept."""
    script = f"""
        read_rtlil core.il
        design -save source
        {elements.SCRIPT}
        write_json elaborated.json
        design -load source
        {synthesis} -top core -noflatten -json mapped.json
    """

    def build(folder: Path) -> None:
        (folder / "core.il").write_text(design, encoding="utf-8")
        tools.yosys(script, cwd=folder)

    folder = cached("stages", [design, script, tools.version("yosys")], build)
    elaborated, mapped = (
        json.loads((folder / name).read_bytes())["modules"]
        for name in ("elaborated.json", "mapped.json")
    )
    return elaborated, mapped
