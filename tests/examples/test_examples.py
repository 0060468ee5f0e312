"""The scripts in examples/, and the commands and code in the manual, run as a reader would."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mamemi.flow import tools
from tests.support import ROOT, database, require


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    """Run a script in an empty folder. Give what it printed, and its names."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        names = runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out, names

    return run


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def test_every_script_is_run_and_listed():
    tested = Path(__file__).read_text("utf-8") + "".join(blocks("tutorial.md", "sh"))
    index = (ROOT / "docs/index.md").read_text("utf-8")
    for script in (ROOT / "examples").glob("*.py"):
        assert script.name in tested
        assert script.name in index


def test_beats(example):
    ecg = example("make_recording.py")[1]["ecg"]
    out, _ = example("beats.py", "ecg.csv")
    assert out.startswith(f"{len(ecg.beats)} beats, 0 of them found in noise\nheart rate 72 ")


def test_the_alarm_comes_with_the_first_long_interval(example):
    out, _ = example("alarm.py")
    assert 10 < float(re.fullmatch(r"alarm at (.*) s\n", out)[1]) < 11


@pytest.mark.slow
def test_score_your_detector(example):
    out, _ = example("score_your_detector.py", database("mitdb"))
    plain, ours = map(float, re.findall(r"of 10638, DER (.*) %", out))
    assert ours < plain < 1


@pytest.mark.slow
def test_the_timing_diagram_shows_what_the_manual_says(example, tmp_path):
    waves = example("timing_diagram.py", "out.png")[1]["simulate"]()
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")

    def edges(port, bus):
        clocks = zip(waves[f"{port}_valid"], waves[f"{port}_ready"], waves[bus], strict=True)
        return {name: t for t, (valid, ready, name) in enumerate(clocks, 1) if valid and ready}

    samples, results = edges("sample", "sample_data"), edges("result", "result_*")
    assert (samples["s0"], results["r0"]) == (2, 7)
    assert samples["s7"] - samples["s6"] == results["r2"] - results["r1"] == 4
    assert [t for t, beat in enumerate(waves["result_beat"], 1) if beat] == [results["r3"]]


def test_the_overview(example, tmp_path):
    example("overview.py", "out.png")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_verilog_in_the_readme_fits_the_export(tmp_path):
    require(shutil.which("iverilog"), "Icarus Verilog")
    (lines,) = blocks("../README.md", "verilog")
    command = lines.split("\n")[0].removeprefix("// mamemi").split()
    subprocess.run([Path(sys.executable).with_name("mamemi"), *command], cwd=tmp_path, check=True)
    top = f"module top(input clk, rst, adc_valid, input [10:0] adc_code);\n{lines}endmodule\n"
    (tmp_path / "top.v").write_text(top)
    compiler = ["iverilog", "-g2005", "-Wall", "-Wno-timescale", "top.v", "mamemi.v"]
    done = subprocess.run(compiler, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_code_on_the_accuracy_page(capsys):
    database("mitdb")
    exec("\n".join(blocks("accuracy.md", "python")), {})
    assert capsys.readouterr().out.startswith("DER 0.")


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(tmp_path):
    require(tools.available("yosys", "nextpnr-ice40", "icepack"), "the fpga extra")
    require(shutil.which("iverilog") and shutil.which("bash"), "Icarus Verilog and bash")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    script = "".join(blocks("tutorial.md", "sh"))
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for shown in blocks("tutorial.md", "text"):
        assert shown in done.stdout
    assert (tmp_path / "build/icebreaker/mamemi.bin").stat().st_size
