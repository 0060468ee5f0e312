import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from mamemi.flow import export_verilog
from mamemi.flow.export import Export
from mamemi.golden import Config, detect
from mamemi.hdl import QRSDetector
from tests.flow.exports import any_simulator, run_bench
from tests.support import real_ecg


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("ecg.npy", real_ecg()[: 360 * 20 : 2])
    return tmp_path


def test_it_writes_the_file_and_needs_no_tool(mamemi, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("MAMEMI_TOOLCHAIN", "native")
    report = json.loads(mamemi("export", "-o", "core.v", "--json")[0])
    assert Path("core.v").read_text() == export_verilog()
    assert (report["latency"], report["files"]) == (Config().latency, ["core.v"])
    assert {"name": "sample_data", "direction": "input", "bits": 11} in report["ports"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--profile paper-lite --fs 384.5 --bits 16 --signed --gain 1234.5678 --name b --asic",
        "--arch compact --channels 12 --interface axis --reset async-low",
        "--profile paper --delay-line ff",
        "--max-rate 400 --min-qrs 0.15 --pause 2.5 --clock-gating",
        "--clock-gating --delay-line bram",
        "--no-pipeline",
    ],
)
def test_the_command_in_the_header_gives_the_same_file(flags, mamemi):
    mamemi("export", "-o", "first.v", *flags.split())
    text = Path("first.v").read_text()
    command = re.search(r"mamemi (export .*?)\n//\n", text, re.DOTALL)[1].replace("\\\n//", "")
    assert all(flag.strip() in command for flag in flags.split("--"))
    report = json.loads(mamemi(*shlex.split(command), "--json")[0])
    assert Path(report["files"][0]).read_text() == text


@pytest.mark.slow
def test_a_hand_over_folder_passes_its_bench(mamemi, folder):
    out, _ = mamemi("export", "--handover", "new/ip", "--name", "qrs", "--clock-mhz", 25, "--asic")
    names = {path.name for path in (folder / "new/ip").iterdir()}
    assert names == {
        "qrs.v",
        "qrs.sdc",
        "qrs.core",
        "qrs_tb.v",
        "qrs_vectors.txt",
        "qrs_readme.txt",
        *("qrs_model.c", "qrs_model.h", "qrs_dpi.c", "qrs_dpi_tb.sv"),
    }
    assert all(name in out for name in names)
    assert "set period 40\n" in Path("new/ip/qrs.sdc").read_text()
    output = run_bench(Export(name="qrs"), folder / "new/ip", simulator=any_simulator())
    assert int(re.search(r"PASS: \d+ samples and (\d+) beats", output)[1]) > 15


def test_a_compact_hand_over_states_its_lowest_clock_and_accepts_it(mamemi):
    flags = ["--handover", "ip", "--arch", "compact", "--channels", 12, "--seconds", 1]
    hertz = 12 * 360 * QRSDetector(arch="compact").clocks_per_sample
    refusal = mamemi("export", *flags, "--clock-mhz", (hertz - 1) / 1e6, fails=True)
    out, _ = mamemi("export", *flags, *re.search(r"--clock-mhz \S+", refusal)[0].split(), "--json")
    assert json.loads(out)["lowest_clock_mhz"] == hertz / 1e6
    for name in ("mamemi.v", "mamemi.sdc", "mamemi_readme.txt"):
        assert f" {hertz} Hz" in Path("ip", name).read_text()


@pytest.mark.slow
def test_a_hand_over_folder_is_the_same_every_time(mamemi):
    for name in ("a", "b"):
        mamemi("export", "--handover", name, "--seconds", 3)
    assert all(
        path.read_bytes() == Path("b", path.name).read_bytes() for path in Path("a").iterdir()
    )


def test_the_vectors_come_from_the_users_recording(mamemi):
    source = ["--recording", "ecg.npy", "--fs", 180, "--unit", "mV"]
    mamemi("export", "--handover", "ip", *source, "--seconds", 10)
    assert "180 Hz" in Path("ip/mamemi.v").read_text()
    rows, latency = np.loadtxt("ip/mamemi_vectors.txt", skiprows=1), Config(fs=180).latency
    ecg = np.load("ecg.npy")[:1800]
    assert len(rows) == len(ecg) + latency
    assert np.abs(rows[:1800, 0] - 1024 - 200 * (ecg - np.median(ecg))).max() <= 1
    assert (np.flatnonzero(rows[:, 1]) - latency).tolist() == detect(ecg, 180).tolist()


def test_only_vectors_that_leave_a_flag_low_draw_a_note(mamemi):
    assert mamemi("export", "--handover", "ip")[1] == ""
    assert "never raise noisy or lost" in mamemi("export", "--handover", "ip", "--seconds", 3)[1]


def test_vectors_without_a_beat_draw_a_warning(mamemi):
    np.save("flat.npy", np.zeros(2000))
    source = ["--recording", "flat.npy", "--fs", 360, "--unit", "mV"]
    assert "no beat" in mamemi("export", "--handover", "ip", *source)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give -o FILE.v"),
        ("-o missing/core.v", "create the folder"),
        ("-o missing/core.v --handover ip", "create the folder"),
        ("-o .", "is a folder"),
        ("-o core.v --name wire", "reserved word"),
        ("-o core.v --bits 7", "8 to 24"),
        ("-o core.v --channels 2", "compact"),
        ("-o core.v --arch compact --delay-line ff", "delay line"),
        ("-o core.v --recording ecg.npy", "without --handover"),
        ("-o core.v --clock-mhz 5", "without --handover"),
        ("--handover ip --unit mV", "without --recording"),
        ("--handover ecg.npy", "is a file"),
        ("--handover ip --clock-mhz 0", "MHz"),
        ("--handover ip --arch compact --channels 12 --clock-mhz 0.032768", "too slow"),
        ("-o core.v --weights ecg.npy", "takes no weights"),
        ("-o core.v --fifo-depth 4", "for a bus peripheral"),
        ("--handover ip --seconds nan", "--seconds"),
        ("--handover ip --arch compact --channels 0", "1 to 12"),
        ("--handover ip --arch compact --channels 100000000", "1 to 12"),
        ("--handover ip --recording none.edf", "none.edf"),
        ("--handover ip -o ip/mamemi_tb.v", "choose another -o"),
        ("--handover ip -o ip/../ip/mamemi_tb.v", "choose another -o"),
        ("--handover ip -o ecg.npy --recording ecg.npy --fs 180 --unit mV", "would be lost"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(arguments, message, mamemi, folder):
    before = Path("ecg.npy").read_bytes()
    assert message in mamemi("export", *arguments.split(), fails=True)
    assert [path.name for path in folder.iterdir()] == ["ecg.npy"]
    assert Path("ecg.npy").read_bytes() == before


def test_a_folder_is_rewritten_whole_or_not_at_all(mamemi):
    mamemi("export", "--handover", "ip", "--seconds", 3)
    Path("ip/mamemi_tb.v").unlink()
    Path("ip/mamemi_tb.v").mkdir()
    assert "is a folder" in mamemi("export", "--handover", "ip", "--bits", 12, fails=True)
    assert Path("ip/mamemi.v").read_text() == export_verilog()
