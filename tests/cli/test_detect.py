import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import wfdb

from mamemi.ecg import outputs
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation.scoring import score
from mamemi.golden import PROFILES, Config
from tests.cli.records import write_record
from tests.ecg.records import room_for
from tests.support import ROOT


@pytest.fixture(autouse=True)
def in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("profile", PROFILES)
def test_beats_and_heart_rate(profile, mamemi, tmp_path):
    ecg = write_record(tmp_path)
    out, err = mamemi("detect", "rec", "--json", "--profile", profile)
    found = json.loads(out)
    np.testing.assert_allclose(found["beats"], ecg.beats, atol=3)
    assert found["rr"] == [None, *np.diff(found["beats"])]
    assert found["heart_rate"] == pytest.approx(60 * 250 / np.diff(ecg.beats).mean(), abs=0.1)
    assert (found["fs"], found["profile"], found["warnings"]) == (250, profile, [])
    assert all(choice in err for choice in ("'II'", "250 Hz", "mV"))
    summary = mamemi("detect", "rec", "--profile", profile)[0]
    assert f"Beats       {len(ecg.beats)}" in summary
    assert f"Heart rate  {found['heart_rate']:.0f}"[:-1] in summary


def test_every_output_holds_the_same_beats(mamemi, tmp_path):
    write_record(tmp_path)
    found = json.loads(mamemi("detect", "rec", "--json", "-o", "beats.JSON")[0])
    assert json.loads(Path("beats.JSON").read_text()) == found

    mamemi("detect", "rec", "-o", "beats.csv")
    assert mamemi("detect", "rec", "-o", "-")[0] == Path("beats.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(Path("beats.csv").read_text())))
    assert [int(row["sample"]) for row in rows] == found["beats"]
    assert [row["rr_s"] for row in rows[:2]] == ["", f"{found['rr'][1] / 250:.4f}"]

    for record, annotator in [("rec", "qrs"), ("rec", "qrs"), ("my ecg.v2", "pu0")]:
        mamemi("detect", "rec", "-o", f"{record}.{annotator}")
        annotations = wfdb.rdann(record, annotator)
        assert annotations.sample.tolist() == found["beats"]
        assert (annotations.fs, set(annotations.symbol)) == (250, {"N"})


@pytest.mark.parametrize("command", ["detect", "report"])
@pytest.mark.parametrize(
    "target", ["rec.hea", "rec.dat", "rec.atr", "rec.man", "link.qrs", "in.csv"]
)
def test_nothing_of_the_input_is_overwritten(command, target, mamemi, tmp_path):
    np.savetxt("in.csv", write_record(tmp_path, 5).signal)
    Path("rec.man").write_bytes(Path("rec.atr").read_bytes())
    Path("link.qrs").symlink_to("rec.atr")
    before = contents(tmp_path)
    source = "in.csv" if target == "in.csv" else "rec"
    assert target in mamemi(command, source, "--fs", 250, "-o", target, fails=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("command", ["detect", "report"])
def test_the_weights_are_not_overwritten(command, mamemi, tmp_path):
    write_record(tmp_path, 5)
    shutil.copy(ROOT / "golden/config/weights.json", "w.json")
    before = contents(tmp_path)
    flags = "--profile", "neural", "--weights", "w.json", "-o", "w.json"
    assert "w.json is the input" in mamemi(command, "rec", *flags, fails=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("command", "target"),
    [("detect", "b.csv"), ("detect", "b.json"), ("detect", "b.qrs"), ("report", "b.html")],
)
def test_a_full_disk_leaves_the_old_file_and_is_named(command, target, mamemi, tmp_path):
    np.save("in.npy", synthetic_ecg(400, 250).signal)
    mamemi(command, "in.npy", "--fs", 250, "-o", target)
    before = contents(tmp_path)
    with room_for(len(before[target]) - 10):
        error = mamemi(command, "in.npy", "--fs", 250, "-o", target, fails=True)
    assert error == f"error: cannot write {target}: File too large"
    assert contents(tmp_path) == before


def test_running_out_of_memory_is_one_message(mamemi, tmp_path, monkeypatch):
    write_record(tmp_path, 5)
    monkeypatch.setattr(outputs, "as_json", lambda findings: np.empty(1 << 60, np.uint8))
    assert "not enough memory" in mamemi("detect", "rec", "--json", fails=True)


def test_gaps_and_resampling_are_reported(mamemi):
    ecg = synthetic_ecg(20, 2000, first_beat=0.8)
    ecg.signal[16_000:20_000] = np.nan
    np.save("fast.npy", ecg.signal)
    out, err = mamemi("detect", "fast.npy", "--fs", 2000, "--json")
    found = json.loads(out)
    assert (found["gaps"], found["gaps_s"]) == ([[16_000, 20_000]], [[8, 10]])
    assert found["rr"].count(None) == 2
    result = score(ecg.beats[np.isfinite(ecg.signal[ecg.beats])], found["beats"], 2000)
    assert result.fp + result.fn <= 1
    assert "1 gap, 2 s in all: 8 s to 10 s" in err
    assert "resampled to 1000 Hz" in err


@pytest.mark.parametrize("signal", [np.zeros(5000), np.ones(3), np.full(900, np.nan)])
def test_no_beats_is_a_result(signal, mamemi):
    np.save("flat.npy", signal)
    out, err = mamemi("detect", "flat.npy", "--fs", 250, "--json", "-o", "flat.qrs")
    assert (json.loads(out)["beats"], json.loads(out)["heart_rate"]) == ([], None)
    assert "warning: no ECG" in err
    assert len(wfdb.rdann("flat", "qrs").sample) == 0


def test_names_cannot_drive_the_terminal(mamemi):
    name = "[red]a\x1b[2J.npy"
    np.save(name, np.zeros(9))
    out, err = mamemi("detect", name, "--fs", 250)
    assert out.startswith("[red]a\\x1b[2J.npy")
    assert "\x1b" not in err + mamemi("detect", name, fails=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "there is no file nothing"),
        (["rec", "--format", "json"], "give -o FOLDER"),
        (["rec", "--channel", "V5"], "no channel 'V5'.* 0 'II'"),
        (["rec", "--fs", "2"], "at least 25 Hz"),
        (["rec", "--profile", "x"], "unknown profile"),
        (["rec", "--max-rate", "900"], "from 100 to 800"),
        (["rec", "--max-rate", "300", "--profile", "paper"], "takes no max_rate"),
        (["rec", "--weights", "rec.dat"], "takes no weights"),
        (["rec", "--engine", "x"], "unknown engine"),
        (["rec", "-o", "beats.xlsx"], r"\.csv, \.json"),
        (["rec", "-o", "new/beats.csv"], "create the folder"),
        (["rec", "-o", "-", "--json"], "only one"),
    ],
)
def test_refusals(arguments, message, mamemi, tmp_path):
    write_record(tmp_path, 5)
    assert re.fullmatch(f"error: .*{message}.*", mamemi("detect", *arguments, fails=True))


def test_a_real_pipe():
    ecg = synthetic_ecg(10, 250, first_beat=0.8)
    command = [sys.executable, "-c", "from mamemi.cli.main import main; main()", "detect", "-"]
    text = "\n".join(map(str, ecg.signal)).encode("utf-16")
    run = subprocess.run([*command, "--fs=250", "--json"], input=text, capture_output=True)
    np.testing.assert_allclose(json.loads(run.stdout)["beats"], ecg.beats, atol=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["recordings", "hard-recordings", "failing"])
def test_recordings_with_known_beats(name, mamemi):
    """A folder beside MAMEMI_DATA, whose expected.json gives each file's flags and beat times."""
    folder = Path(os.environ.get("MAMEMI_DATA", "")).parent / name
    if not (folder / "expected.json").is_file():
        pytest.skip(f"no {name} folder beside MAMEMI_DATA")  # it is published nowhere
    for file, expected in json.loads((folder / "expected.json").read_text()).items():
        found = json.loads(mamemi("detect", folder / file, "--json", *expected["flags"])[0])
        fs, samples = found["fs"], found["samples"]
        assert (fs, samples) == (expected["fs"], expected.get("samples", samples)), file
        assert found["heart_rate"], file
        if name == "recordings":
            assert (found["gaps_s"], found["warnings"]) == (expected.get("gaps_s", []), []), file
        if stretches := expected.get("unusable_s"):  # whatever was counted there is left out
            np.testing.assert_allclose(found["unusable_s"], stretches, atol=1, err_msg=file)
            assert found["heart_rate"] == pytest.approx(expected["heart_rate"], abs=1), file
            continue
        reference = np.rint(fs * np.array(expected["beat_times_s"])).astype(int)
        result = score(reference, found["beats"], fs)
        edges = [0, *np.ravel(found["gaps"]), samples]
        allowed = {reference[abs(reference - edge).argmin()] for edge in edges}
        if "channels" in found:  # a change of lead may cost one interval
            allowed |= set(result.missed[:1])
        assert (result.fp, set(result.missed) - allowed) == (0, set()), file
        if tolerance := expected.get("rr_tolerance_s"):
            assert abs(np.diff(found["beats"] - reference)).max() <= tolerance * fs, file


@pytest.mark.parametrize("command", ["detect", "report"])
def test_a_fast_heart_is_told_the_flag_that_helps(command, mamemi):
    np.save("mouse.npy", synthetic_ecg(40, 250, rate=100).signal)
    flags = ["mouse.npy", "--fs", 1000]
    out, err = mamemi(command, *flags)
    assert re.search(r"warning: the signal repeats about (39|40)\d times", err)
    assert "doubtful" in out or "unknown" in out
    (limit,) = re.findall(r"give --max-rate (\d+)", err)
    out, err = mamemi(command, *flags, "--max-rate", limit)
    assert "warning" not in err
    assert float(re.search(r"Heart rate +([\d.]+) bpm\n", out)[1]) == pytest.approx(400, rel=0.02)
    assert (f"--max-rate {limit} -o" in out) == (command == "report")


def test_the_json_says_which_weights_ran(mamemi, tmp_path):
    write_record(tmp_path, 5)
    own = shutil.copy(ROOT / "golden/config/weights.json", "w.json")
    checksum = f"{Config(profile='neural').constants.weights.checksum:08x}"
    for flags, expected in [
        ((), (None, None)),
        (("--profile", "neural"), (None, checksum)),
        (("--profile", "neural", "--weights", own), (own, checksum)),
    ]:
        found = json.loads(mamemi("detect", "rec", "--json", *flags)[0])
        assert (found["weights"], found["weights_checksum"]) == expected


def test_a_jump_of_weeks_takes_no_room_and_moves_every_position(mamemi):
    ecg, jump = synthetic_ecg(40, 250, first_beat=0.8, noise=0.01), 17 * 86_400 * 250
    ecg.signal[7000:8500] = 0
    rows = np.arange(10_000) + jump * (np.arange(10_000) >= 5000)
    np.savetxt("a.csv", np.c_[rows / 250, ecg.signal], "%.3f", ",", header="t,ecg_mV", comments="")
    mamemi("detect", "a.csv", "-o", "a.qrs")
    tracemalloc.start()
    found = json.loads(mamemi("detect", "a.csv", "--json")[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    assert (found["samples"], found["gaps"]) == (10_000 + jump, [[5000, 5000 + jump]])
    beats = rows[ecg.beats[ecg.signal[ecg.beats] > 0]]
    np.testing.assert_allclose(found["beats"], beats, rtol=0, atol=3)
    assert wfdb.rdann("a", "qrs").sample.tolist() == found["beats"]
    flat = rows[[7000, 8500]] / 250
    np.testing.assert_allclose(found["unusable_s"], [*found["gaps_s"], flat], rtol=0, atol=1)
    assert found["heart_rate"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("command", ["detect", "report"])
def test_a_pause_and_an_unusable_stretch_are_told_apart(command, mamemi):
    signal = synthetic_ecg(60, 250, rate=60, variability=0, pauses=[(10, 7)], noise=0.01).signal
    signal[30 * 250 : 45 * 250] = 5
    np.save("a.npy", signal)
    out, err = mamemi(command, "a.npy", "--fs", 250)
    assert "Pauses      1, of 8.0 s" in out and "Heart rate  60.0 bpm" in out
    assert re.search(r"Usable      7[2-6] %", out)
    assert "no beats for 8.0 s on a quiet baseline" in err and "no usable ECG for 1" in err
    assert "Pauses      " not in mamemi(command, "a.npy", "--fs", 250, "--pause", 9)[0]
