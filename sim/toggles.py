"""Register toggles: a measure of energy that needs no cell library."""

import re
from collections.abc import Iterator
from pathlib import Path

from mamemi.flow.export import Export
from mamemi.flow.handover import Vectors, handover_files

from .verilog import run_plain

_COUNTER = """
module toggles;
  reg [63:0] count = 0;
  integer position;
  task add(input [255:0] change, input integer width);
    for (position = 0; position < width; position = position + 1)
      if (change[position] === 1'b1) count = count + 1;
  endtask
{watchers}endmodule
"""
_WATCHER = """\
  reg [{msb}:0] last{index};
  always @({path}) begin add({path} ^ last{index}, {width}); last{index} = {path}; end
"""


def toggles_per_sample(export: Export, vectors: Vectors, folder: Path) -> float:
    """Run the hand-over bench on Icarus, and count the bits that change in registers and RAM.

    A bit that leaves X does not count, and neither does the clock.
    """
    files = handover_files(export, vectors)
    bench, core = f"{export.name}_tb", f"{export.name}.v"
    watchers = (
        _WATCHER.format(index=index, path=path, width=width, msb=width - 1)
        for index, (path, width) in enumerate(_storage(files[core], export.name, f"{bench}.dut"))
    )
    files["toggles.v"] = _COUNTER.format(watchers="".join(watchers))
    report = '$display("toggles %0d", toggles.count); $finish;'
    files[f"{bench}.v"] = files[f"{bench}.v"].replace("$finish;", report)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    output = run_plain(folder, [f"{bench}.v", core, "toggles.v"])
    return int(output.rpartition("toggles ")[2].split()[0]) / len(vectors)


def _storage(verilog: str, module: str, path: str) -> Iterator[tuple[str, int]]:
    """The hierarchical name and the width of each register and memory word."""
    body = verilog.partition(f"\nmodule {module} (")[2].partition("\nendmodule")[0]
    for msb, name, last in re.findall(r"\breg +(?:\[(\d+):0\] )?(\w+)(?: \[0:(\d+)\])?", body):
        words = [f"[{word}]" for word in range(int(last) + 1)] if last else [""]
        yield from ((f"{path}.{name}{word}", int(msb or 0) + 1) for word in words)
    for child, instance in re.findall(r"^  (\w+) (\w+) \($", body, re.MULTILINE):
        yield from _storage(verilog, child, f"{path}.{instance}")
