import json
import subprocess
import sys
from contextlib import nullcontext

import pytest

from mamemi.golden import PROFILES, Model
from mamemi.hdl import triangle
from tests.sim.tools import require_cxxrtl


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_it_needs_no_data_and_no_tools(mamemi, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("MAMEMI_TOOLCHAIN", "native")
    monkeypatch.delenv("MAMEMI_DATA", raising=False)
    out, _ = mamemi("demo")
    for line in ("12 (0 missed, 0 false)", "73 bpm", "matches the model bit for bit"):
        assert line in out
    assert [path.name for path in tmp_path.iterdir()] == ["mamemi-demo.png"]
    assert (tmp_path / "mamemi-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("profile", PROFILES)
def test_the_model_alone_claims_no_agreement(mamemi, profile):
    out, _ = mamemi("demo", "--profile", profile, "--engine", "golden", "--json")
    report = json.loads(out)
    assert [report[key] for key in ("tp", "fp", "fn", "samples_matching_model")] == [12, 0, 0, None]


@pytest.mark.slow
def test_the_compact_core_is_plotted_from_the_model(mamemi, tmp_path):
    require_cxxrtl()
    out, _ = mamemi("demo", "--arch", "compact", "--engine", "cxxrtl", "-o", "a.svg", "--json")
    assert json.loads(out)["samples_matching_model"] > 3600
    assert "the stages of the model" in (tmp_path / "a.svg").read_text()


@pytest.mark.slow
def test_the_network_runs_on_cxxrtl_by_default(mamemi):
    require_cxxrtl()
    report = json.loads(mamemi("demo", "--profile", "neural", "--json")[0])
    assert [report[key] for key in ("engine", "arch", "tp", "fp")] == ["cxxrtl", "compact", 12, 0]


@pytest.mark.slow
def test_without_tools_the_network_gets_a_shorter_ecg(mamemi, monkeypatch):
    """The model stands in for Amaranth's simulator, which would take minutes."""
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("MAMEMI_TOOLCHAIN", "native")
    monkeypatch.setattr("mamemi.sim.simulator", lambda config, **_: nullcontext(Model(config)))
    out, err = mamemi("demo", "--profile", "neural")
    assert "takes minutes" in err
    for text in ("3 s of synthetic ECG", "compact RTL on amaranth", "(0 missed, 0 false)"):
        assert text in out


@pytest.mark.slow
def test_waveforms(mamemi, tmp_path):
    require_cxxrtl()
    mamemi("demo", "--profile", "paper", "--engine", "cxxrtl", "--vcd", "a.vcd")
    assert "$scope module trackers $end" in (tmp_path / "a.vcd").read_text()


@pytest.mark.slow
def test_wrong_rtl_fails_and_is_named(mamemi, monkeypatch, tmp_path):
    monkeypatch.setattr(triangle, "below", lambda a, b: a > b)
    assert "in triangle: model" in mamemi("demo", "--profile", "paper", fails=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--engine icarus", "choose golden, amaranth, cxxrtl"),
        ("--engine golden --arch serial", "choose parallel, compact"),
        ("--profile best", "unknown profile"),
        ("-o plot.txt", "end its name in .png"),
        ("-o missing/plot.png", "create the folder"),
        ("--engine golden --vcd a.vcd", "--vcd needs"),
    ],
)
def test_refusals(mamemi, tmp_path, flags, message):
    assert message in mamemi("demo", *flags.split(), fails=True)
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-c", "from mamemi.cli.main import main; main()"]
    done = subprocess.run([*command, "--help"], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "demo" in done.stdout
    assert "mamemi.cli.demo" in imported
    assert not imported & {"numba", "wfdb", "matplotlib", "scipy"}
