"""Comments for the Verilog, taken from the docstrings and comments of the Amaranth source."""

import inspect
import linecache
import re
import textwrap
import unicodedata
from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import memory

_MEMORY = (
    "A memory and nothing else, so that a macro can take its place. `read_data` comes one clock "
    "after its address, and holds until the next read."
)


def description(component: Any) -> list[str]:
    """Comment lines with a component's docstring, up to its lists of parameters and attributes."""
    if component is None or isinstance(component, Module):
        return []
    text = _MEMORY if isinstance(component, memory.Memory) else type(component).__doc__ or ""
    prose = re.split(r"^\w+\n-{3,}$", inspect.cleandoc(text), flags=re.MULTILINE)[0]
    lines: list[str] = []
    for paragraph in filter(str.strip, prose.split("\n\n")):
        wrapped = textwrap.wrap(_plain(paragraph), 97, break_on_hyphens=False)
        lines += ["//"] * bool(lines) + [f"// {line}" for line in wrapped]
    return lines


def remark(signal: Signal) -> str:
    """The comment at the end of the line that made a signal, if there is one."""
    line = linecache.getline(*signal.src_loc)
    found = re.match(r"\s*[\w.]+ = (?:Signal|Signal\.like)\([^#]*\)  # (.*)", line)
    return _plain(found[1]) if found else ""


def _plain(text: str) -> str:
    """On one line and in ASCII, which is all that some tools read."""
    text = unicodedata.normalize("NFKD", " ".join(text.split()).translate(_SIGNS))
    return text.encode("ascii", "ignore").decode()


_SIGNS = str.maketrans({"`": "", "µ": "u", "×": "x", "–": "-", "−": "-"})
