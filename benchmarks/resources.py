"""Measure the core on FPGAs, and rewrite the tables of docs/resources.md.

python benchmarks/resources.py
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from pages import publish

from mamemi.flow.resources import fpga_resources
from mamemi.flow.synthesis import place_and_route
from mamemi.flow.top import Top
from mamemi.golden import PROFILES, Config

ELEMENTS = {"adders": "Adders", "comparators": "Comparators"}
STORAGE = {"register_bits": "Register bits", "memory_bits": "Memory bits"}
PLACED = {"lc": "Logic cells", "bram": "Block RAMs", "fmax_mhz": "Fmax, MHz"}
WIRES = ("scale", "glue")  # next to no logic


def table(
    name: str, title: str, columns: Mapping[str, str], rows: Iterable[tuple[str, Any]]
) -> None:
    cells = ([label, *(f"{row[key]:,.0f}" for key in columns)] for label, row in rows)
    publish("resources.md", name, [title, *columns.values()], cells)


def whole(target: str, profile: str, **options: Any) -> dict[str, Any]:
    core = Top(config=Config(profile=profile), **options).core()
    return asdict(place_and_route(core, target=target)) | {"clocks": core.clocks_per_sample}


def main() -> None:
    cores = {
        f"`{profile}`, {arch}": {"profile": profile, "arch": arch}
        for profile in PROFILES
        for arch in Config(profile=profile).constants.architectures
    }
    variants = {
        "`robust`, compact, 12 leads": {"profile": "robust", "arch": "compact", "channels": 12},
        "`robust`, 2 fused leads": {"profile": "robust", "channels": 2, "fuse": True},
        "`neural`, 2 fused leads": {"profile": "neural", "channels": 2, "fuse": True},
        "`neural`, 2 fused leads, `--rhythm`": {
            "profile": "neural",
            "channels": 2,
            "fuse": True,
            "rhythm": True,
        },
        "`robust`, parallel, `--delay-line ff`": {"profile": "robust", "delay_line": "ff"},
        "`paper`, parallel, `--delay-line ff`": {"profile": "paper", "delay_line": "ff"},
    }
    parallel = {name: core for name, core in cores.items() if core["arch"] == "parallel"}
    rows = [(name, whole("ice40", **core)) for name, core in (cores | variants).items()]
    table("ice40", "Core", {"clocks": "Clocks a sample", **PLACED}, rows)
    table(
        "ecp5", "Core", PLACED, [(name, whole("ecp5", **core)) for name, core in parallel.items()]
    )

    report = fpga_resources(Config(profile="paper"))
    lite, paper = fpga_resources(Config(profile="paper-lite"))["total"], report["total"]
    stages = [(name, row) for name, row in report["stages"].items() if name not in WIRES]
    columns = ELEMENTS | STORAGE | {"lut": "LUTs"}
    table("stages of paper", "`paper`", columns, [*stages, ("whole core", paper)])

    in_flip_flops = whole("ice40", "paper", delay_line="ff")
    shares = []
    for name, full, keys in (
        ("Adders and comparators", paper, ELEMENTS),
        ("Bits of storage", paper, STORAGE),
        ("iCE40 logic cells, delay line in flip-flops", in_flip_flops, ["lc"]),
        ("iCE40 logic cells, delay line in block RAM", paper, ["lc"]),
    ):
        before, after = (sum(total[key] for key in keys) for total in (full, lite))
        shares.append([name, f"{before:,}", f"{after:,}", f"{100 * after / before:.0f} %"])
    publish("resources.md", "triangle", ["Measure", "`paper`", "`paper-lite`", "Left"], shares)


if __name__ == "__main__":
    main()
