import json
import re
import shutil
from collections import Counter

import pytest

from mamemi.flow import asic, tools
from mamemi.flow.asic import timing
from mamemi.flow.asic.library import read_library
from mamemi.flow.export import Export
from mamemi.golden import Config
from mamemi.golden.config import DEFAULT_PROFILE
from tests.flow.exports import SLOW_ADC, hand_over, require_simulator, run_bench, vectors
from tests.flow.libraries import osu018, small_library
from tests.profiles import BY_RULES
from tests.support import require

pytestmark = pytest.mark.slow

PAPER = Config(profile="paper")
LITE = Config(profile="paper-lite")


@pytest.fixture(autouse=True)
def yosys():
    require(tools.available("yosys"), "Yosys")


def test_gates_are_counted_for_each_stage_without_a_library():
    report = asic.asic_resources(PAPER)
    stages, total = report["stages"], report["total"]
    assert list(stages) == [*PAPER.stages, "glue"]
    assert "area" not in total
    for key in ("ff", "nand2", "ram_bits", "rom_bits"):
        assert total[key] == sum(stage[key] for stage in stages.values())
    assert all(stage["nand2"] >= 6 * stage["ff"] for stage in stages.values())
    assert stages["highpass"]["ff"] == 0 < stages["highpass"]["nand2"]
    # The delay line: 2 beta samples, each one bit wider than a code.
    assert stages["triangle"]["ram_bits"] == total["ram_bits"] == 2 * 15 * 12
    assert total["ff"] - total["ff_logic"] == total["ram_bits"] + 2 * 12  # and its read register
    assert total["nand2"] - total["nand2_logic"] > 6 * total["ram_bits"]


def test_the_compact_cores_ram_grows_with_its_leads_and_its_rom_is_logic():
    config = Config(profile="paper-lite", **SLOW_ADC)
    one, two = (asic.asic_resources(config, arch="compact", channels=n) for n in (1, 2))
    assert two["total"]["ram_bits"] >= 2 * one["total"]["ram_bits"] > 0
    assert two["total"]["nand2_logic"] < 1.25 * one["total"]["nand2_logic"]
    sequencer = one["stages"]["sequencer"]
    assert sequencer["rom_bits"] == one["total"]["rom_bits"] > 10 * sequencer["ff"]
    assert sequencer["nand2"] > 6 * sequencer["ff"] + sequencer["rom_bits"] / 10


def test_the_area_is_what_yosys_finds_in_the_netlist(tmp_path):
    report = asic.asic_resources(LITE, liberty=osu018())
    total = report["total"]
    shutil.copy(asic.synthesise(Export(config=LITE, asic=True), osu018()) / "netlist.v", tmp_path)
    shutil.copy(osu018(), tmp_path / "cells.lib")
    script = """
        read_liberty -lib cells.lib; read_verilog netlist.v
        tee -o area.json stat -json -liberty cells.lib -top mamemi
    """
    tools.yosys(script, cwd=tmp_path)
    counted = json.loads((tmp_path / "area.json").read_text())["design"]
    assert total["area"] == counted["area"]
    assert total["ff"] == pytest.approx(counted["num_cells_by_type"]["DFFPOSX1"], abs=4)
    apart = sum(stage["area"] for stage in report["stages"].values())
    assert apart == pytest.approx(total["area"], rel=0.08)
    # The count without a library is of the same order as this library's own NAND2 equivalents.
    assert 0.6 < total["area"] / read_library(osu018()).cells["NAND2X1"].area / total["nand2"] < 1.2


def test_opensta_reads_the_constraints_and_times_the_netlist():
    require(shutil.which("sta"), "OpenSTA")
    assert 30 < asic.asic_resources(LITE, liberty=osu018())["total"]["fmax_mhz"] < 1000


@pytest.mark.slow
def test_the_latches_of_a_ram_do_not_set_the_fmax(tmp_path):
    """A latch borrows time, and so has a slack of 0 at any clock."""
    require(shutil.which("sta"), "OpenSTA")
    export = Export(
        config=Config(profile="paper", fs=500), asic=True, clock_gating=True, delay_line="bram"
    )
    with pytest.raises(ValueError, match="for a gated RAM a latch"):
        asic.area_of(export, small_library(tmp_path, without=["latch"]))
    used = Counter(one.cell.name for one in asic.mapped_netlist(export, osu018()).instances)
    assert used["LATCH"] > 42 * 13  # the delay line, and one in each clock gate
    assert float(re.findall(r"(\S+) +slack", timing.opensta(export, osu018(), timing.PATHS))[0]) > 0


def test_banned_cells_are_not_used_and_the_clock_gate_is(tmp_path):
    export = Export(config=LITE, asic=True, clock_gating=True)
    netlist = asic.mapped_netlist(export, small_library(tmp_path))
    used = Counter(instance.cell.name for instance in netlist.instances)
    assert used.keys() <= {"inv", "buf_1", "nand2", "nor2", "xor2", "fa", "dff", "icg"}
    assert used["icg"] == export.verilog().count(".gated_clk(") > 5
    assert used["fa"] > 20


@pytest.mark.parametrize(
    ("without", "message"),
    [("dff", "needs a D flip-flop"), ("gate latch", "leave out --clock-gating")],
)
def test_a_library_that_lacks_a_cell_is_refused(without, message, tmp_path):
    path = small_library(tmp_path, without=without.split())
    with pytest.raises(ValueError, match=message):
        asic.asic_resources(LITE, liberty=path, clock_gating=True)


def netlist_case(profile, arch, folder, **options):
    """Gates are slow to simulate, and the compact core needs many clocks of them."""
    require_simulator("icarus")
    facts, seconds = ({}, 6) if arch == "parallel" else (SLOW_ADC, 1.5)
    export = Export(config=Config(profile=profile, **facts), arch=arch, **options)
    hand_over(export, vectors(export.config, seconds), folder)
    return export


@pytest.mark.parametrize(
    ("profile", "arch", "gated"),
    [
        *((profile, "parallel", False) for profile in BY_RULES),
        (DEFAULT_PROFILE, "parallel", True),
        ("paper-lite", "compact", False),
        ("paper-lite", "compact", True),
    ],
)
def test_the_standard_cell_netlist_equals_the_model(profile, arch, gated, tmp_path):
    """On the library's own models, in which every flip-flop starts as X."""
    export = netlist_case(profile, arch, tmp_path, asic=True, clock_gating=gated)
    netlist = asic.synthesise(export, osu018()) / "netlist.v"
    assert "PASS" in run_bench(export, tmp_path, netlist, osu018().with_suffix(".v"))


@pytest.mark.parametrize(
    ("profile", "arch"), [*((p, "parallel") for p in BY_RULES), (DEFAULT_PROFILE, "compact")]
)
def test_the_ice40_netlist_equals_the_model(profile, arch, tmp_path):
    export = netlist_case(profile, arch, tmp_path)
    script = """
        read_verilog mamemi.v; synth_ice40 -top mamemi
        setundef -zero -params; splitnets; opt_clean -purge; write_verilog -noattr netlist.v
    """
    tools.yosys(script, cwd=tmp_path)
    has_memory = arch == "compact" or "triangle" in export.config.stages
    assert ("SB_RAM40_4K" in (tmp_path / "netlist.v").read_text()) == bool(has_memory)
    cells, flags = tools.yosys_data() / "ice40/cells_sim.v", ["-DNO_ICE40_DEFAULT_ASSIGNMENTS"]
    assert "PASS" in run_bench(export, tmp_path, "netlist.v", cells, flags=flags)
