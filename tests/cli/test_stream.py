"""The real command, in its own process, against the simulated board on a pseudo-terminal."""

import contextlib
import dataclasses
import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from mamemi.boards.simulated import Cable
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import load_record
from mamemi.evaluation.scoring import score
from mamemi.golden import Config
from mamemi.golden.millivolts import to_codes
from tests.boards.support import ADC, FaultyBoard, flip, make_board, model_beats, need_simulator
from tests.support import database, real_codes, real_ecg

pytestmark = pytest.mark.slow

MAMEMI = [sys.executable, "-c", "from mamemi.cli.main import main; main()"]


@contextlib.contextmanager
def started(*arguments, cwd=None):
    with subprocess.Popen(
        [*MAMEMI, *map(str, arguments)],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=240)
    assert "Traceback" not in err
    return process.returncode, out, err


def stream(port, *arguments, cwd=None):
    with started("stream", "--port", port, *arguments, cwd=cwd) as process:
        return finish(process)


@contextlib.contextmanager
def sim_board(*arguments):
    need_simulator()
    with started("sim-board", *arguments) as process:
        port = process.stdout.readline().strip()
        assert port, finish(process)
        yield port
        process.send_signal(signal.SIGINT)
        status, _, err = finish(process)
        assert status == 0 and "The LED flashed" in err


def saved(path):
    """A capture's codes and R peaks."""
    *_, codes, peaks = np.loadtxt(path, delimiter=",", skiprows=2).T
    return codes.astype(int), np.flatnonzero(peaks).tolist()


@pytest.fixture
def recording(tmp_path):
    np.save(tmp_path / "ecg.npy", real_ecg()[: 30 * 360].astype(np.float32))
    return [tmp_path / "ecg.npy", "--fs", 360, "--unit", "mV"]


def test_a_real_record_through_the_serial_link_and_the_next_after_it(tmp_path, recording):
    path = database("mitdb") / "100"
    record, config = load_record(path), Config()
    with sim_board("--arch", "compact") as port:
        status, out, _ = stream(port, path, "--seconds", 30, "--json", "-o", tmp_path / "100.csv")
        again = stream(port, *recording, "--seconds", 10)
    report, codes = json.loads(out), to_codes(record.signal, config)[: 30 * 360]
    assert (status, report["arch"], report["error"]) == (0, "compact", None)
    assert report["beats"] == model_beats(config, codes) == saved(tmp_path / "100.csv")[1]
    assert saved(tmp_path / "100.csv")[0].tolist() == codes.tolist()
    result = score(record.beats[record.beats < 30 * 360], np.array(report["beats"]), 360)
    assert result.tp >= 36 and result.fp == 0
    assert again[0] == 0 and "The board equals the model on all 3,600 samples" in again[1]


def test_a_recording_at_another_rate_has_its_beats_in_its_own_samples(mamemi, tmp_path):
    ecg = real_ecg()[: 10 * 360]
    np.save(tmp_path / "slow.npy", ecg[::2] * 1000)
    with Cable(make_board()) as cable:
        flags = ["--fs", 180, "--unit", "uV", "--json"]
        out, err = mamemi("stream", "--port", cable.port, tmp_path / "slow.npy", *flags)
    report = json.loads(out)
    assert report["fs"] == 180 and "resampled from 180 Hz to 360 Hz" in err
    expected = model_beats(Config(), to_codes(ecg[::2], Config(), fs=180))
    np.testing.assert_allclose(report["beats"], np.array(expected) / 2, atol=0.5)


def test_a_real_ecg_through_the_converter_and_its_capture_in_detect(mamemi, tmp_path, recording):
    flags = [recording[0], "--recording-fs", *recording[2:]]
    with sim_board("--source", "adc", "--fast", *flags) as port:
        status, out, _ = stream(port, "--seconds", 8, cwd=tmp_path)
    (capture,) = tmp_path.glob("capture-*.csv")
    codes = to_codes(np.load(recording[0]), ADC)
    beats = [beat for beat in model_beats(ADC, codes) if beat < 8 * 360]
    assert status == 0 and len(beats) > 10
    assert saved(capture)[0].tolist() == codes[: 8 * 360].tolist() and saved(capture)[1] == beats
    assert f"{beats[5] / 360:9.2f} s  {21600 / (beats[5] - beats[4]):3.0f} bpm" in out

    detected = json.loads(mamemi("detect", capture, "--json")[0])
    assert detected["fs"] == 360
    assert score(np.array(beats), np.array(detected["beats"]), 360).tp >= len(beats) - 1


def test_the_demo_reports_its_heart_rate(mamemi, tmp_path):
    with Cable(make_board("demo"), realtime=False) as cable:
        out, _ = mamemi("stream", "--port", cable.port, "--seconds", 3, "-o", tmp_path / "a.csv")
    assert out.count(" 72 bpm") == 4 and "4 beats in 3.0 s" in out


def test_a_signal_that_stops_is_reported_and_gives_no_false_rate(mamemi, tmp_path):
    codes = real_codes(ADC, 8)
    codes[2 * 360 : 7 * 360] = codes[2 * 360]
    with Cable(make_board("adc", codes=codes), realtime=False) as cable:
        out, _ = mamemi("stream", "--port", cable.port, "--seconds", 8, "-o", tmp_path / "a.csv")
    _, after = out.split("no beats: check the electrodes\n")
    assert "first beat" in after.splitlines()[0]


@pytest.mark.parametrize("fault", ["gap", "flat", "pause"])
def test_a_played_recording_has_its_unusable_stretches_and_pauses(fault, mamemi, tmp_path):
    signal = synthetic_ecg(24, 250, rate=60, pauses=[(8, 8)], noise=0.01).signal
    if fault != "pause":
        signal[8 * 250 : 16 * 250] = np.nan if fault == "gap" else 0
    np.save(tmp_path / "a.npy", signal)
    with Cable(make_board("serial"), realtime=False) as cable:
        flags = tmp_path / "a.npy", "--fs", 250, "--unit", "mV", "--json"
        found = json.loads(mamemi("stream", "--port", cable.port, *flags)[0])
    there, other = ("pauses_s", "unusable_s")[:: 1 if fault == "pause" else -1]
    np.testing.assert_allclose(found[there], [[8, 16]], atol=0.7)
    assert (found[other], found["mean_bpm"]) == ([], pytest.approx(60, abs=2))


@pytest.mark.parametrize("end", ["SIGINT", "SIGTERM", "SIGKILL", "unplug"])
def test_a_capture_survives(end, tmp_path):
    codes, path = real_codes(ADC, 300), tmp_path / "capture.csv"
    with (
        Cable(make_board("adc", codes=codes)) as cable,
        started("stream", "--port", cable.port, "-o", path) as process,
    ):
        shown = [float(process.stdout.readline().split()[0]) for _ in range(2)]
        cable.unplug() if end == "unplug" else process.send_signal(getattr(signal, end))
        status, out, err = finish(process)
    kept, peaks = saved(path)
    assert kept.tolist() == codes[: len(kept)].tolist()
    assert [round(peak / 360, 2) for peak in peaks[:2]] == shown
    assert status == {"SIGKILL": -9, "unplug": 1}.get(end, 0)
    assert ("Saved" in out) == (end != "SIGKILL")
    assert ("error: lost the connection" in err) == (end == "unplug")


def test_ctrl_c_while_playing_is_no_success(tmp_path, recording):
    path = tmp_path / "played.csv"
    with (
        Cable(make_board()) as cable,
        started("stream", "--port", cable.port, *recording, "--realtime", "-o", path) as process,
    ):
        assert "first beat" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        status, _, err = finish(process)
    assert status == 130 and "Stopped before the end" in err
    assert 100 < len(saved(path)[0]) < 30 * 360


def test_a_corrupt_byte_ends_in_an_error_and_only_right_beats(recording):
    board = make_board(kind=FaultyBoard)
    board.spoil("in", 2 + 10 * 2000 + 1, flip(0x40))
    with Cable(board) as cable:
        status, out, err = stream(cable.port, *recording, "--json")
    report, codes = json.loads(out), to_codes(np.load(recording[0]), Config())
    assert status == 1 and report["samples"] == 2000
    assert err.endswith(f"error: {report['error']}\n") and "at sample 2000" in report["error"]
    assert report["beats"] == model_beats(Config(), codes[:2000], tail=False)


def test_refusals_leave_no_file(mamemi, tmp_path, monkeypatch, recording):
    monkeypatch.chdir(tmp_path)
    with Cable(make_board()) as serial, Cable(make_board("demo")) as demo:
        for arguments, message in [
            ([serial.port], "name a RECORDING"),
            ([demo.port, *recording], "takes its own samples (demo)"),
            ([demo.port, "--seconds", "nan"], "--seconds must be a positive number"),
            ([demo.port, "--fs", 250], "describe a RECORDING"),
            ([demo.port, "--baud", 0], "must be positive"),
            ([demo.port, "-o", "absent/a.csv"], "create the folder"),
            ([serial.port, *recording, "-o", recording[0]], "a capture is CSV"),
            (["absent"], "there is no port absent"),
        ]:
            assert message in mamemi("stream", "--port", *arguments, fails=True)
    assert "add --source adc" in mamemi("sim-board", recording[0], fails=True)
    assert [path.name for path in tmp_path.iterdir()] == ["ecg.npy"]


def test_a_board_reports_its_settings_and_its_capture_opens(mamemi, tmp_path):
    ecg = synthetic_ecg(12, 180, rate=150, qrs_height=2.5)  # played at 360 Hz: 300 a minute
    np.save(tmp_path / "fast.npy", ecg.signal)
    flags = [tmp_path / "fast.npy", "--recording-fs", 360, "--unit", "mV", "--max-rate", 350]
    flags += ["--min-qrs", 0.2, "--pause", 2]
    with sim_board("--source", "adc", "--fast", *flags) as port:
        status, out, err = stream(port, "--seconds", 5, "--json", "-o", tmp_path / "a.csv")
    report = json.loads(out)
    assert (status, report["config"]["max_rate"], report["config"]["weights"]) == (0, 350, None)
    assert (report["config"]["min_qrs"], report["config"]["pause"]) == (0.2, 2)
    assert report["mean_bpm"] == pytest.approx(300, rel=0.03)
    assert "up to 350 beats a minute" in err and "converter's range of ±1.5 mV" in err
    assert " gain=1365 max_rate=350 min_qrs=0.2 pause=2\n" in (tmp_path / "a.csv").read_text()
    detected = json.loads(mamemi("detect", tmp_path / "a.csv", "--json", "--max-rate", 350)[0])
    assert (detected["fs"], detected["heart_rate"]) == (360, pytest.approx(300, rel=0.03))


def test_a_neural_board_is_checked_against_its_own_weights(mamemi, tmp_path, recording):
    shipped = Config(profile="neural").constants.weights
    own = dataclasses.replace(shipped, threshold=shipped.threshold + 1)
    (tmp_path / "own.json").write_text(own.to_json())
    (tmp_path / "other.json").write_text(shipped.to_json())
    flags = [*recording, "--seconds", 5, "--json", "-o", tmp_path / "a.csv"]
    with sim_board("--profile", "neural", "--weights", tmp_path / "own.json") as port:
        for wrong in ([], ["--weights", tmp_path / "other.json"]):
            error = mamemi("stream", "--port", port, *flags, *wrong, fails=True)
            assert f"other weights (checksum {own.checksum:08x})" in error
        out, _ = mamemi("stream", "--port", port, *flags, "--weights", tmp_path / "own.json")
    report, config = json.loads(out), Config(profile="neural", weights=own)
    assert (report["arch"], report["config"]["weights"]) == ("compact", f"{own.checksum:08x}")
    assert report["beats"] == model_beats(config, to_codes(np.load(recording[0]), config)[:1800])
    assert len(report["beats"]) > 6
    assert f" weights={own.checksum:08x}\n" in (tmp_path / "a.csv").read_text()
    assert json.loads(mamemi("detect", tmp_path / "a.csv", "--json")[0])["fs"] == 360


def test_a_heart_that_is_too_fast_for_the_board_gets_a_warning(mamemi, tmp_path):
    np.save(tmp_path / "fast.npy", synthetic_ecg(18, 120, rate=100).signal)
    with Cable(make_board()) as cable:
        _, err = mamemi("stream", "--port", cable.port, tmp_path / "fast.npy", "--fs", 360)
    assert "too fast for the detector" in err and "--max-rate 3" in err
