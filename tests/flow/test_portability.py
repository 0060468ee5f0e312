"""The export in other vendors' flows, and under a second front end."""

import json
import re

import pyslang
import pytest

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.golden import PROFILES, Config
from tests.flow.exports import INTERFACES, SLOW_ADC, hand_over
from tests.support import require

pytestmark = pytest.mark.slow

FLOWS = ["synth_xilinx", "synth_gowin -noflatten", "synth_intel_alm -noflatten"]
_BOTH = "module both; (* keep *) p one (); (* keep *) c other (); endmodule\n"


@pytest.mark.parametrize("flow", FLOWS)
def test_it_is_synthesised_without_flattening_and_its_memories_become_ram(flow, tmp_path):
    require(tools.available("yosys"), "Yosys")
    cores = (Export(arch=arch, name=arch[0]).verilog() for arch in ("parallel", "compact"))
    (tmp_path / "cores.v").write_text("".join(cores) + _BOTH)
    script = f"read_verilog cores.v; {flow} -top both; tee -o cells.json stat -json"
    tools.yosys(script, cwd=tmp_path)
    modules = json.loads((tmp_path / "cells.json").read_text())["modules"]
    # For Intel, Yosys finds the delay line too small for a block, and builds it of flip-flops.
    for ram in ["c_compact_ram_words", *["p_triangle_line"] * ("intel" not in flow)]:
        cells = modules[f"\\{ram}"]["num_cells_by_type"]
        assert any(re.search("RAM|DP|M10K|MLAB", cell) for cell in cells), cells
        assert sum(count for cell, count in cells.items() if re.search("FF|FD", cell)) < 64, cells


def slang_errors(folder):
    compilation = pyslang.ast.Compilation()
    for path in sorted(folder.glob("*.v")):
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(path.read_text(), path.name))
    errors = [found for found in compilation.getAllDiagnostics() if found.isError()]
    return pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, errors)


@pytest.mark.parametrize("clock_gating", [False, True])
@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("profile", PROFILES)
def test_slang_reads_the_core_and_its_bench(profile, interface, clock_gating, tmp_path):
    arch = "compact" if interface == "axis" else None
    options = {"arch": arch, "interface": interface, "clock_gating": clock_gating}
    hand_over(Export(config=Config(profile=profile), **options), [[0] * 7], tmp_path)
    assert slang_errors(tmp_path) == ""


def test_slang_can_object(tmp_path):
    hand_over(Export(config=Config(**SLOW_ADC)), [[0] * 7], tmp_path)
    bench = tmp_path / "mamemi_tb.v"
    bench.write_text(bench.read_text().replace('{"", path}', "path"))
    assert "no implicit conversion" in slang_errors(tmp_path)
