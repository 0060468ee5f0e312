"""Counting computing elements and storage in an elaborated netlist, before any mapping."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

ELEMENTS = ("adders", "comparators", "multipliers", "register_bits", "memory_bits")
# Only repeated expressions and logic whose result nothing reads are dropped.
SCRIPT = "proc -norom; opt_merge; flatten; memory_collect; opt_clean -purge"

_EQUALITY = ("$eq", "$ne")
_KINDS = {
    **dict.fromkeys(("$add", "$sub", "$neg"), "adders"),
    **dict.fromkeys(("$lt", "$le", "$gt", "$ge", *_EQUALITY), "comparators"),
    **dict.fromkeys(("$mul", "$div", "$mod", "$divfloor", "$modfloor", "$pow"), "multipliers"),
}


def count_elements(module: dict[str, Any]) -> dict[tuple[str, ...], Counter[str]]:
    """Count `ELEMENTS` in a module of Yosys's JSON after `SCRIPT`, by the submodule they came from.

    An adder of which only the sign is used is a comparator. A test for equality with a constant,
    such as a state's decoding or a counter's end, is one AND gate, and is not counted.
    """
    read = set(_bits_read(module))
    counts: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for name, cell in module["cells"].items():
        kind, connections, own = cell["type"], cell["connections"], counts[_path(name)]
        if kind.startswith("$mem"):
            own["memory_bits"] += _number(cell, "WIDTH") * _number(cell, "SIZE")
        elif "Q" in connections:
            own["register_bits"] += sum(bit in read for bit in connections["Q"])
        elif kind in _KINDS and not _decodes(cell):
            used = [bit for bit in connections["Y"] if bit in read]
            only_sign = kind in ("$add", "$sub") and used == connections["Y"][-1:]
            own["comparators" if only_sign else _KINDS[kind]] += 1
    return counts


def _decodes(cell: dict[str, Any]) -> bool:
    """Whether a cell tests equality of single bits, or with a constant (strings, in the JSON)."""
    operands = (cell["connections"][port] for port in "AB")
    return cell["type"] in _EQUALITY and any(
        len(bits) == 1 or all(isinstance(bit, str) for bit in bits) for bits in operands
    )


def _bits_read(module: dict[str, Any]) -> Iterator[int | str]:
    for port in module["ports"].values():
        if port["direction"] == "output":
            yield from port["bits"]
    for cell in module["cells"].values():
        for port, bits in cell["connections"].items():
            if cell["port_directions"][port] == "input":
                yield from bits


def _path(cell: str) -> tuple[str, ...]:
    """Yosys names a flattened cell ``$flatten\\a.\\b.$12``, or ``a.b.name``."""
    return tuple(cell.removeprefix("$flatten").replace("\\", "").partition("$")[0].split(".")[:-1])


def _number(cell: dict[str, Any], parameter: str) -> int:
    return int(cell["parameters"][parameter], 2)
