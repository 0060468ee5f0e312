import json
import os
import re
import sysconfig

import pytest
import yaml

from mamemi.flow import tools
from mamemi.flow.asic import cell_area
from mamemi.flow.export import Export
from mamemi.flow.tiny_tapeout import project, tiny_tapeout
from mamemi.flow.tiny_tapeout.area import BANNED, choose_tiles, sky130_area
from mamemi.golden import Config
from tests.flow.exports import OSU018, SLOW_ADC, require_simulator, vectors
from tests.flow.libraries import CELLS, small_library
from tests.sim import verilog
from tests.support import require

SMALL = Config(profile="paper-lite", **SLOW_ADC, signed=True)


def write(made, folder):
    for name, text in made.files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def make(folder):
    """Run the project's test, as Tiny Tapeout's workflow does."""
    require_simulator("icarus")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    (folder / "test/results.xml").unlink(missing_ok=True)
    return tools.capture(["make"], cwd=folder / "test", env={**os.environ, "PATH": path}).stdout


@pytest.mark.slow
def test_robust_fits_2x2_and_passes_its_test_on_real_ecg(tmp_path):
    require(tools.available("yosys"), "Yosys")
    write(made := tiny_tapeout(Export(), vectors(Config(), 2)), tmp_path)
    info = yaml.safe_load(made.files["info.yaml"])
    assert (info["project"]["tiles"], made.facts["tiles"]) == ("2x2", "2x2")
    assert info["project"]["clock_hz"] == 10_000_000
    assert (len(info["pinout"]), info["pinout"]["uio[3]"]) == (24, "spi_sck")
    assert "layout flow" in made.summary
    assert "PASS=1" in make(tmp_path)

    require_simulator("verilator")
    top = ["--top-module", info["project"]["top_module"]]
    assert verilog.lint(tmp_path / "src", *top, *info["project"]["source_files"]) == ""


@pytest.mark.slow
def test_paper_lite_needs_2x2_and_its_test_can_fail(tmp_path):
    require(tools.available("yosys"), "Yosys")
    write(made := tiny_tapeout(Export(config=SMALL, name="ecg"), vectors(SMALL, 2)), tmp_path)
    assert (made.facts["tiles"], made.facts["top_module"]) == ("2x2", "tt_um_ecg")
    ecg = json.loads(made.files["test/ecg.json"])
    ecg["beats"][-1][3] += 1
    (tmp_path / "test/ecg.json").write_text(json.dumps(ecg))
    assert "assert beats == " in make(tmp_path)


@pytest.mark.slow
def test_two_decimated_leads_pass_their_test(tmp_path, monkeypatch):
    monkeypatch.setattr(project, "sky130_area", lambda *_: 1.0)
    design = Export(config=SMALL, arch="compact", channels=2, decimate=2, interface="spi")
    write(tiny_tapeout(design, vectors(SMALL, 1.5, 2)), tmp_path)
    assert "PASS=1" in make(tmp_path)


@pytest.mark.slow
def test_the_estimate_counts_sky130s_areas():
    require(tools.available("yosys"), "Yosys")
    design = "module t(input c, a, b, output reg q); always @(posedge c) q <= !(a && b); endmodule"
    assert sky130_area(design, "t", None) == pytest.approx(21.2704 + 6.256, abs=0.001)


def test_the_cells_that_the_flow_bans_are_left_out_of_a_library(tmp_path):
    require(tools.available("yosys"), "Yosys")

    def edit(text):
        weak = CELLS["nand"].replace("nand2", "nand2_1").replace("area : 4", "area : 1")
        text = text.replace(CELLS["nand"], weak + CELLS["nand"].replace("nand2", "nand2_2"))
        return text.replace("cell (", "cell (sky130_fd_sc_hd__")

    design = "module t(input a, b, output y); assign y = !(a && b); endmodule"
    path = small_library(tmp_path, edit=edit)
    assert (cell_area(design, "t", path), sky130_area(design, "t", path)) == (1, 4)


@pytest.mark.parametrize(
    ("cells", "banned"),
    [
        ("dfxtp_1 maj3_2 mux2i_1 xor3_2 xnor2_1 o21ai_0 clkinv_2 ha_1 edfxtp_1 mux4_4", True),
        ("dfxtp_2 buf_1 inv_2 mux2_1 mux4_2 dlxtp_1 xnor2_2 o21ai_2 or3_2 buf_12", False),
    ],
)
def test_which_cells_are_banned(cells, banned):
    found = {bool(re.fullmatch(BANNED, f"sky130_fd_sc_hd__{cell}")) for cell in cells.split()}
    assert found == {banned}


def test_tiles_hold_60_per_cent_of_their_rows():
    """The template of one tile has 39 rows of 338 sites."""
    areas = (9_895, 9_897, 20_553, 20_554, 43_538, 43_539)
    assert [choose_tiles(area) for area in areas] == ["1x1", "1x2", "1x2", "2x2", "2x2", "3x2"]
    with pytest.raises(ValueError, match="the largest block, 8x2"):
        choose_tiles(190_000)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ({"interface": "spi", "sample_clock": True}, {}, "drop --sample-clock"),
        ({}, {"clock_mhz": 0.0005}, "from 0.0008 to 50 MHz"),
        ({"rhythm": True}, {}, "neither --fuse nor --rhythm"),
        ({}, {"clock_mhz": 51}, "from 0.0008 to 50 MHz"),
        ({}, {"fifo_depth": 0}, "from 1 to 256"),
        ({}, {"liberty": OSU018}, "no sky130_fd_sc_hd cells"),
    ],
)
def test_refusals(design, options, message):
    require("liberty" not in options or OSU018.exists(), "osu018")
    with pytest.raises(ValueError, match=message):
        tiny_tapeout(Export(config=SMALL, **design), vectors(SMALL, 2), **options)


def test_an_ecg_without_a_beat_is_refused():
    with pytest.raises(ValueError, match="no beat"):
        tiny_tapeout(Export(config=SMALL), [[0] * 7] * 100)
