"""Print the tables of docs/resources.md.

python benchmarks/resources.py
"""

from collections.abc import Iterable, Mapping
from typing import Any

from mamemi.flow.resources import fpga_resources
from mamemi.golden import PROFILES, Config

ELEMENTS = {"adders": "Adders", "comparators": "Comparators", "multipliers": "Multipliers"}
STORAGE = {"register_bits": "Register bits", "memory_bits": "Memory bits"}
CELLS = {"lut": "LUTs", "ff": "Flip-flops", "bram": "Block RAMs"}


def table(title: str, columns: Mapping[str, str], rows: Iterable[tuple[str, Any]]) -> None:
    print("|", " | ".join([title, *columns.values()]), "|\n|---|" + "--:|" * len(columns))
    for name, row in rows:
        print("|", " | ".join([name, *(f"{row[key]:,.0f}" for key in columns)]), "|")
    print()


def measure(profile: str, **options: Any) -> dict[str, Any]:
    return fpga_resources(Config(profile=profile), **options)


def main() -> None:
    cores = {f"`{profile}`": (profile, "bram") for profile in PROFILES}
    cores |= {f"`{p}`, `--delay-line ff`": (p, "ff") for p in PROFILES if "triangle" in Config(profile=p).stages}
    for target in ("ice40", "ecp5"):
        totals = {
            name: measure(profile, target=target, delay_line=line)["total"]
            for name, (profile, line) in cores.items()
        }
        columns = {"lc": "Logic cells", **CELLS, "dsp": "DSP", "fmax_mhz": "Fmax, MHz"}
        table(f"`--target {target}`", columns, totals.items())

    for profile in PROFILES:
        if profile != "paper-lite":
            report = measure(profile)
            rows = [*report["stages"].items(), ("whole core", report["total"])]
            table(f"`{profile}`", ELEMENTS | STORAGE | CELLS, rows)

    lite, paper = measure("paper-lite")["total"], measure("paper")["total"]
    in_flip_flops = measure("paper", delay_line="ff")["total"]
    print("| Measure | `paper` | `paper-lite` | Left |\n|---|--:|--:|--:|")
    for name, full, keys in (
        ("Adders and comparators", paper, ELEMENTS),
        ("Bits of storage", paper, STORAGE),
        ("iCE40 logic cells, delay line in flip-flops", in_flip_flops, ["lc"]),
        ("iCE40 logic cells, delay line in block RAM", paper, ["lc"]),
    ):
        before, after = (sum(total[key] for key in keys) for total in (full, lite))
        print(f"| {name} | {before:,} | {after:,} | {100 * after / before:.0f} % |")


if __name__ == "__main__":
    main()
