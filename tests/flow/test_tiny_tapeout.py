import json
import os
import sysconfig

import pytest
import yaml

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.tiny_tapeout import project, tiny_tapeout
from mamemi.flow.tiny_tapeout.area import choose_tiles, sky130_area
from mamemi.golden import Config
from tests.flow.exports import OSU018, SLOW_ADC, require_simulator, vectors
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
def test_paper_lite_fits_1x2_and_its_test_can_fail(tmp_path):
    require(tools.available("yosys"), "Yosys")
    write(made := tiny_tapeout(Export(config=SMALL, name="ecg"), vectors(SMALL, 2)), tmp_path)
    assert (made.facts["tiles"], made.facts["top_module"]) == ("1x2", "tt_um_ecg")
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
    assert sky130_area(design, "t", None) == pytest.approx(20.0192 + 3.7536, abs=0.001)


def test_tiles_hold_60_per_cent_of_their_area():
    areas = (10_772, 10_773, 21_808, 21_809, 45_361, 45_362)
    assert [choose_tiles(area) for area in areas] == ["1x1", "1x2", "1x2", "2x2", "2x2", "3x2"]
    with pytest.raises(ValueError, match="the largest block, 8x2"):
        choose_tiles(190_000)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ({"interface": "spi", "sample_clock": True}, {}, "drop --sample-clock"),
        ({}, {"clock_mhz": 0.0005}, "from 0.0008 to 50 MHz"),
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
