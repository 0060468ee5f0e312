import json

import numpy as np
import pytest
import wfdb

from mamemi.baselines import DETECTORS
from mamemi.baselines.libraries import LIBRARIES
from mamemi.evaluation import detectors as entrants
from mamemi.golden import PROFILES, Config
from tests.ecg.records import annotate, write_record
from tests.networks import random_network


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Record 2 lacks two annotations. An nstdb with one noise lies beside the folder."""
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "toy $[red]"
    write_record(folder, "1")
    annotate(folder, "2", write_record(folder, "2", fs=250).beats[:-2])
    (tmp_path / "nstdb").mkdir()
    noise = np.random.default_rng(0).normal(size=(3600, 1))
    wfdb.wrsamp("em", 360, ["mV"], ["noise"], noise, fmt=["16"], write_dir=str(tmp_path / "nstdb"))
    return folder


@pytest.fixture
def compare(folder, mamemi):
    def run(*arguments, fails=False):
        answer = mamemi("compare", folder, "-j1", *arguments, fails=fails)
        if "--json" in arguments:
            return json.loads(answer[0], parse_constant=pytest.fail), answer[1]
        return answer

    return run


@pytest.mark.slow
def test_every_detector_runs(compare):
    result, err = compare("--json")
    assert (result["protocol"], result["run_time_relative_to"], err) == (
        "whole",
        Config().profile,
        "",
    )
    assert set(result["detectors"]) == {*PROFILES, *DETECTORS, *LIBRARIES}
    del result["detectors"]["zalabarria-printed"]
    for name, entry in result["detectors"].items():
        assert entry["total"]["beats"] == 46, name
        assert entry["total"]["fn"] <= 2, name
        assert entry["records"]["2"]["fp"] in (1, 2), name
        assert entry["timing_median_ms"] < 40, name
        assert entry["run_time"] > 0, name


def test_table_and_picture(compare, folder):
    out, err = compare("--detectors", "cwt, paper", "--protocol", "paper", "-o", "der.svg")
    assert out.startswith(f"{folder}, channel 0: 2 records\nProtocol paper: 222 ms")
    rows = [line.split() for line in out.splitlines() if line.startswith(("paper", "cwt"))]
    assert [row[:6] for row in rows] == [
        [name, "2", "0", "100.00", "95.83", "4.348"] for name in ("paper", "cwt")
    ]
    assert [row[6:8] for row in rows] == [["1", "0.00"]] * 2
    assert err == "wrote der.svg\n"
    assert "DER %" in (folder.parent / "der.svg").read_text()


def test_evaluate_gives_the_same_figures(compare, mamemi, folder):
    ours = compare("--detectors", "robust,paper", "--max-rate", 300, "--json")[0]["detectors"]
    for profile, flags in (("robust", ["--max-rate=300"]), ("paper", [])):
        out, _ = mamemi("evaluate", folder, "-j1", "--profile", profile, *flags, "--json")
        alone, entry = json.loads(out)["total"], ours[profile]
        assert entry["total"].items() <= alone.items()
        assert entry["timing_p95_ms"] == alone["timing"]["p95_ms"]


def test_json_file(compare, folder):
    result, _ = compare("--detectors", "cwt-*", "--records", "1", "--json", "-o", "out.json")
    assert json.loads((folder.parent / "out.json").read_text()) == result
    assert set(result["detectors"]) == {name for name in DETECTORS if name.startswith("cwt-")}
    assert list(result["detectors"]["cwt-td"]["records"]) == ["1"]


@pytest.mark.slow
def test_noise(compare, folder):
    result, _ = compare("--detectors", "paper", "--noise", "--json")
    curve = result["noise"]["detectors"]["paper"]
    assert [point["snr_db"] for point in curve] == list(range(-10, 11))
    assert curve[0]["der"] > curve[-1]["der"]
    assert (folder.parent / "compare-noise.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_crash_is_reported_and_the_run_goes_on(compare, monkeypatch):
    monkeypatch.setitem(DETECTORS, "cwt", lambda signal, fs: 1 / 0)
    out, err = compare("--detectors", "cwt,wapid", "--noise")
    assert "cwt failed on record 1, 2 (ZeroDivisionError: division by zero)" in err
    assert "cwt failed at -10 dB, " in err
    rows = [line.split() for line in out.splitlines() if line.startswith(("cwt", "wapid"))]
    assert (rows[0][1:3], rows[0][-1], rows[1][1:3]) == (["0", "46"], "2", ["2", "0"])


def test_a_package_that_is_not_installed(compare, monkeypatch):
    monkeypatch.setattr(entrants, "installed_version", lambda package: None)
    result, err = compare("--detectors", "s*", "--json")
    assert "skrlic" in result["detectors"]
    assert "left out, not installed: sleepecg" in err
    assert "pip install" in compare("--detectors", "paper,sleepecg", fails=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--detectors nope", "unknown detector 'nope': choose from"),
        ("--protocol nope", "unknown protocol"),
        ("--records 1 --listed", "give one of them"),
        ("--detectors paper --max-rate 300", "--max-rate is for robust"),
        ("--detectors paper --weights mine.json", "--weights is for neural"),
        ("--records 9", "no record 9"),
        ("--channel 7", "7"),
        ("-o out.txt", "end its name in .png"),
        ("-o absent/out.png", "create the folder"),
        ("--noise-kind ma", "add --noise"),
        ("--noise --noise-kind hum", "unknown noise"),
        ("--noise --noise-kind ma", "no noise record ma in nstdb: give --noise-from"),
    ],
)
def test_refusals(compare, folder, arguments, message):
    before = set(folder.parent.iterdir())
    assert message in compare(*arguments.split(), fails=True)
    assert set(folder.parent.iterdir()) == before


def test_the_weights_are_not_overwritten(compare, tmp_path):
    (tmp_path / "own.json").write_text(text := random_network(4, (1, 2)).to_json())
    flags = "--detectors", "neural", "--weights", "own.json", "-o", "./own.json"
    assert "would be lost" in compare(*flags, fails=True)
    assert (tmp_path / "own.json").read_text() == text
