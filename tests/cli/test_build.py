import json
import re
import sys
from pathlib import Path

import pytest

from mamemi.boards import protocol
from mamemi.boards.catalog import BOARDS, Board
from mamemi.cli import build as command
from mamemi.golden.config import DEFAULT_PROFILE
from tests.boards.support import need_toolchain

# Each source on each family, and each architecture, in one build for each board.
BUILDS = {
    "icebreaker": ("adc", "parallel"),
    "icestick": ("serial", "compact"),
    "ulx3s-12f": ("demo", "parallel"),
    "ulx3s-85f": ("serial", "compact"),
    "ecp5-evn": ("adc", "compact"),
}
TOO_LARGE = ["icestick", "--source", "demo", "--bits", 24]


def flags(board):
    source, arch = BUILDS[board]
    return [board, "--source", source, "--arch", arch]


@pytest.mark.slow
@pytest.mark.parametrize("board", BOARDS)
def test_every_board_builds_and_meets_timing(mamemi, board, tmp_path):
    need_toolchain()
    out, err = mamemi("build", *flags(board), "-o", tmp_path / "a b" / "c", "--json")
    report = json.loads(out)
    assert (report["source"], report["arch"]) == BUILDS[board]
    assert report["config"]["profile"] == DEFAULT_PROFILE
    assert report["fmax_mhz"] >= report["clock_mhz"] == (25 if "ulx3s" in board else 12)
    assert 300 < report["lc"] < (700 if board == "icestick" else 2000)
    preamble = b"\x7e\xaa\x99\x7e" if board.startswith("ice") else b"\xff\xff\xbd\xb3"
    assert preamble in Path(report["bitstream"]).read_bytes()[:100]
    assert ("USB serial adapter" in err) == (board == "ecp5-evn")
    assert ("clips at ±1.5 mV" in err) == (report["source"] == "adc")


@pytest.mark.slow
def test_a_design_that_does_not_fit_names_one_that_does(mamemi, tmp_path):
    need_toolchain()
    error = mamemi("build", *TOO_LARGE, "--arch", "parallel", "-o", tmp_path / "out", fails=True)
    assert re.search(r"does not fit icestick: it needs \d,\d{3} logic cells, .* 1,280", error)
    assert "--arch compact gives the same results and fits" in error
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_with_no_arch_the_core_that_fits_is_built(mamemi, tmp_path, monkeypatch):
    need_toolchain()
    monkeypatch.chdir(tmp_path)
    out, err = mamemi("build", *TOO_LARGE)
    assert "(compact)" in out and "does not fit icestick" in err
    assert (tmp_path / "build" / "icestick" / "mamemi.bin").is_file()


@pytest.mark.slow
def test_the_default_design_builds_for_the_smallest_board(mamemi, tmp_path):
    """With the parallel core it all but fills the FPGA, so it is the placer that decides."""
    need_toolchain()
    report = json.loads(mamemi("build", "icestick", "-o", tmp_path, "--json")[0])
    assert (report["config"]["profile"], report["source"]) == (DEFAULT_PROFILE, "serial")
    assert report["lc"] <= 1280 and (tmp_path / "mamemi.bin").is_file()


def fast_icebreaker():
    from amaranth.build import Clock, Pins, Resource
    from amaranth_boards.icebreaker import ICEBreakerPlatform

    class Fast(ICEBreakerPlatform):
        resources = (
            Resource("clk12", 0, Pins("35", dir="i"), Clock(200e6)),
            *ICEBreakerPlatform.resources[1:],
        )

    return Fast()


@pytest.mark.slow
def test_a_new_board_that_misses_timing_gets_no_bitstream(mamemi, tmp_path, monkeypatch):
    need_toolchain()
    platform = f"{__name__}:fast_icebreaker"
    monkeypatch.setitem(BOARDS, "fast", Board(platform=platform, programmer="", connector=("", 0)))
    # So that the answer is a build already made.
    monkeypatch.setattr("mamemi.boards.bitstream.BOARDS", {"icestick": BOARDS["icestick"]})
    error = mamemi("build", "fast", "--arch", "compact", "-o", tmp_path, fails=True)
    assert re.search(r"misses timing on fast: .* the clock is 200 MHz. It fits icestick", error)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icestick", "ulx3s-12f", "ecp5-evn"])
def test_program_hands_the_bitstream_to_the_boards_programmer(mamemi, board, tmp_path, monkeypatch):
    need_toolchain()
    tool = tmp_path / "programmer"
    tool.write_text(f"#!{sys.executable}\nimport sys\nprint('loading', *sys.argv[1:])\n")
    tool.chmod(0o755)
    monkeypatch.setenv(BOARDS[board].programmer.upper(), str(tool))
    out, err = mamemi("build", *flags(board), "-o", tmp_path, "--program", "--json")
    assert json.loads(out)["board"] == board
    assert re.search(r"loading .*mamemi\.(bin|bit|svf).*\nProgrammed", err)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tool", "message"), [("false", "could not program the board"), ("absent", "install iceprog")]
)
def test_a_programmer_that_fails_leaves_the_bitstream(mamemi, tool, message, tmp_path, monkeypatch):
    need_toolchain()
    monkeypatch.setenv("ICEPROG", tool)
    assert message in mamemi("build", *flags("icestick"), "-o", tmp_path, "--program", fails=True)
    assert (tmp_path / "mamemi.bin").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["arty"], "unknown board 'arty': choose icebreaker, icestick"),
        (["icestick", "--source", "adc", "--bits", 11], "leave out --bits"),
        (["icestick", "--baud", 5_000_000], "cannot make 5000000 baud"),
        (["icestick", "-o", Path(__file__, "out")], "a file is in the way"),
    ],
)
def test_refusals(mamemi, arguments, message):
    need_toolchain()
    assert message in mamemi("build", *arguments, fails=True)


def test_missing_boards_package_names_the_install_command(mamemi, monkeypatch):
    monkeypatch.setitem(sys.modules, "amaranth_boards.icestick", None)
    assert "pip install" in mamemi("build", "icestick", fails=True)


def test_the_help_is_in_step_with_the_code_that_it_must_not_import(mamemi):
    words = re.findall(r"[\w-]+", mamemi("build", "--help")[0])
    assert {*BOARDS, *protocol.SOURCES, *protocol.ARCHS} <= set(words)
    assert command.BAUD == protocol.BAUD


@pytest.mark.slow
def test_the_network_fits_the_smallest_board_with_the_link(mamemi, tmp_path):
    need_toolchain()
    report = json.loads(
        mamemi("build", "icestick", "--profile", "neural", "-o", tmp_path, "--json")[0]
    )
    assert (report["arch"], report["source"]) == ("compact", "serial")
    assert report["lc"] < 1000 and report["bram"] <= 16 and report["config"]["weights"]
