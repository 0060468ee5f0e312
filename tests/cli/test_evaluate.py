import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import mamemi.sim
from mamemi.cli.main import main
from mamemi.evaluation import detectors
from mamemi.evaluation.disturbances import DISTURBANCES
from mamemi.evaluation.records import RECORDS
from mamemi.golden import PROFILES, Model
from mamemi.golden.config.weights import load_weights
from tests.ecg.records import annotate, go_offline, write_record
from tests.networks import random_network
from tests.support import database


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Record 1 is annotated rightly. Record 2 lacks two annotations and has one too many."""
    go_offline(monkeypatch)
    monkeypatch.delenv("MAMEMI_DATA", raising=False)
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path / "cache"))
    folder = tmp_path / "toy"
    write_record(folder, "1")
    beats = write_record(folder, "2", fs=250, unit="uV").beats
    annotate(folder, "2", np.sort([*beats[2:], beats[5] + 100]))
    return folder


@pytest.fixture
def evaluate(monkeypatch, capsys):
    """Run the command in this process. Give its stdout and stderr, or its error message."""

    def run(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["mamemi", "evaluate", "-j1", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert bool(end.value.code) == fails, (end.value.code, err)
        if fails:
            assert not out
            return end.value.code
        return (json.loads(out, parse_constant=pytest.fail) if "--json" in arguments else out), err

    yield run
    detectors._engine.cache_clear()


def counts(entry):
    return entry["tp"], entry["fp"], entry["fn"]


@pytest.mark.parametrize("profile", PROFILES)
def test_json(evaluate, folder, profile):
    result, err = evaluate(folder, "--profile", profile, "--json")
    assert (result["protocol"], result["profile"], err) == ("whole", profile, "")
    assert {name: counts(entry) for name, entry in result["records"].items()} == {
        "1": (24, 0, 0),
        "2": (22, 2, 1),
    }
    assert counts(result["total"]) == (46, 2, 1)
    assert result["total"]["der"] == pytest.approx(300 / 47)
    assert result["total"]["records_over_5_percent"] == 1
    assert result["total"]["intervals_off"] == 0
    assert result["total"]["timing"]["median_samples"] <= 1
    earliest = -20 if profile == "neural" else 0  # its trigger can come on the way up to the peak
    assert earliest <= result["total"]["trigger"]["median_ms"] <= 80


def test_table_names_its_protocol_and_is_whole_in_a_narrow_terminal(evaluate, folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    write_record(folder, "em", annotated=False)
    out, err = evaluate(folder.rename(folder.with_name("[bold]x")), "--protocol", "paper")
    assert "[bold]x" in out
    assert "Protocol paper: 222 ms" in out
    assert "total 47 46 2 1 97.87 95.83 6.383" in " ".join(out.split())
    assert "Records with DER over 5 %: 1 of 2 (2)" in out
    assert err == "passed over, having no .atr file: em\n"


@pytest.mark.slow
def test_two_processes_give_the_same(evaluate, folder):
    assert evaluate(folder, "--json", "-j2") == evaluate(folder, "--json")


def test_records_channel_and_annotator_are_picked(evaluate, folder):
    annotate(folder, "2", [100, 200], annotator="ref")
    result, _ = evaluate(folder, "--records=2", "--channel=V1", "--annotator=ref", "--json")
    assert list(result["records"]) == ["2"]
    assert counts(result["total"]) == (0, 0, 2)
    assert result["total"]["ppv"] is None


def test_unlabelled_ends_can_be_left_out(evaluate, folder):
    assert counts(evaluate(folder, "--unlabelled-ends", "--json")[0]["total"]) == (46, 0, 1)


def test_a_wrong_checksum_and_gain_0_are_shown(evaluate, folder):
    (folder / "1.hea").write_text("1 2 360 7200\n1.dat 16 0\n1.dat 16 0\n")
    data = (folder / "2.dat").read_bytes()
    (folder / "2.dat").write_bytes(data[:8000] + bytes(2000) + data[10_000:])
    result, err = evaluate(folder, "--json")
    first, second = result["records"].values()
    assert (first["calibrated"], second["calibrated"]) == (False, True)
    assert "checksum" in second["warnings"][0]
    assert "warning: record 1: uncalibrated" in err
    assert f"warning: record 2: {second['warnings'][0]}" in err


def test_max_rate_reaches_the_detector(evaluate, tmp_path):
    beats = write_record(tmp_path, "baby", fs=250).beats
    header = (tmp_path / "baby.hea").read_text()
    (tmp_path / "baby.hea").write_text(header.replace(" 250 ", " 1000 ", 1))  # 288 a minute
    assert evaluate(tmp_path, "--json")[0]["total"]["fn"] > 5
    result, _ = evaluate(tmp_path, "--max-rate", 400, "--json")
    assert (result["max_rate"], counts(result["total"])) == (400, (len(beats), 0, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "beats", "der"),
    [
        ("nstdb", 25_590, 23.2),
        ("svdb", 68_321, 1.1),
        ("qtdb", 27_478, 1.2),
        ("ludb", 906, 5.4),
        ("challenge-2014", 34_994, None),
        ("wrist", 4_960, None),
    ],
)
def test_the_listed_databases_need_no_flag_to_be_read_rightly(mamemi, name, beats, der):
    out, _ = mamemi("evaluate", database(name), "--profile=paper", "--listed", "-j1", "--json")
    result = json.loads(out)
    assert list(result["records"]) == list(RECORDS[name])
    assert result["total"]["beats"] == beats
    # The last two were measured on converted copies, whose signals may differ from PhysioNet's.
    assert der is None or result["total"]["der"] == pytest.approx(der, abs=0.05)


def test_a_protocol_that_leaves_nothing_warns(evaluate, folder):
    out, err = evaluate(folder, "--protocol", "ec57")
    assert "no annotated beat is left" in err
    assert out.split()[-10:] == ["total", "0", "0", "0", "0", "-", "-", "-", "-", "-"]


@pytest.mark.slow
def test_the_rtl_scores_as_the_model(evaluate, tmp_path):
    write_record(tmp_path, "1", seconds=3, fs=128)
    rtl, model = (evaluate(tmp_path, "--json", "--engine", e)[0] for e in ("amaranth", "golden"))
    assert rtl["total"] == model["total"]
    assert counts(rtl["total"]) == (3, 0, 0)


def test_it_is_the_engine_s_own_output_that_is_scored(evaluate, folder, monkeypatch):
    asked = []

    class Deaf(Model):
        def __init__(self, config, **options):
            asked.append((config.fs, options))
            super().__init__(config)

        def process(self, codes, **options):
            return replace(super().process(codes, **options), beat=np.zeros(len(codes), bool))

    monkeypatch.setattr(mamemi.sim, "simulator", Deaf)
    result, _ = evaluate(folder, "--engine", "cxxrtl", "--arch", "compact", "--json")
    assert counts(result["total"]) == (0, 0, 47)
    options = {"engine": "cxxrtl", "arch": "compact", "channels": 1, "fuse": False}
    assert asked == [(fs, options) for fs in (360, 250)]


@pytest.mark.slow
def test_stress_with_the_databases_beside_mitdb(evaluate, folder):
    mitdb = shutil.copytree(folder, folder.with_name("mitdb"))
    write_record(folder.with_name("nstdb"), "118e00")
    write_record(folder.with_name("nstdb"), "em", annotated=False, seed=1, seconds=7)
    result, err = evaluate(mitdb, "--stress", "--json")
    assert list(result["stress"]) == [*DISTURBANCES, "nstdb"]
    assert counts(result["total"]) == counts(result["stress"]["fs1000"]) == (46, 2, 1)
    assert counts(result["stress"]["nstdb"]) == (24, 0, 0)
    assert "svdb is left out" in err
    assert "records 1, 2: ends before the disturbance at 300 s" in err
    sweep = result["noise_sweep"]["noises"]["em"]
    assert [point["snr_db"] for point in sweep] == list(range(-10, 11))
    assert sweep[0]["der"] > sweep[-1]["der"]
    out, _ = evaluate(mitdb, "--stress")
    assert all(label in out for label, _ in DISTURBANCES.values())
    assert f"-10 {sweep[0]['se']:.1f} {sweep[0]['ppv']:.1f}" in " ".join(out.split())


@pytest.mark.slow
def test_stress_without_noise_records_says_what_it_left_out(evaluate, folder):
    result, err = evaluate(folder, "--stress", "--json")
    assert result["noise_sweep"] is None
    assert "no noise sweep: nstdb is not on this machine" in err
    assert "none of the noise records" in evaluate(
        folder, "--stress", "--noise-from", folder, fails=True
    )


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--channel=2", "no channel '2'"),
        ("--channel=V5", "0 'II', 1 'V1'"),
        ("--records=1,3", "no record 3"),
        ("--records=,", "names no record"),
        ("--protocol=aami", "unknown protocol"),
        ("--profile=best", "unknown profile"),
        ("--engine=icarus", "unknown engine"),
        ("--arch=serial", "parallel"),
        ("--listed", "none of the databases"),
        ("--max-rate=5000", "800"),
        ("--weights=mine.json", "takes no weights"),
        ("--noise-from=x", "add --stress"),
    ],
)
def test_a_bad_option_gets_one_message(evaluate, folder, option, message):
    error = evaluate(folder, option, fails=True)
    assert message in error
    assert "\n" not in error


def test_a_damaged_database_gets_one_message(evaluate, folder):
    (folder / "2.dat").write_bytes((folder / "2.dat").read_bytes()[:1000])
    assert "2.dat is truncated" in evaluate(folder, fails=True)
    (folder / "2.dat").unlink()
    assert "2.dat is missing" in evaluate(folder, fails=True)
    assert "no WFDB records" in evaluate(folder.parent, fails=True)
    assert "put its .hea, .dat and .atr files in" in evaluate("toydb", fails=True)


def test_the_json_says_which_weights_ran(evaluate, folder, tmp_path):
    own = random_network(4, (1, 2))
    (tmp_path / "own.json").write_text(own.to_json())
    runs = [(), ("--profile", "neural"), ("--profile=neural", "--weights", tmp_path / "own.json")]
    found = [evaluate(folder, *flags, "--json")[0]["weights_checksum"] for flags in runs]
    assert found == [None, f"{load_weights().checksum:08x}", f"{own.checksum:08x}"]


@pytest.mark.parametrize("profile", ["paper", "paper-lite"])
def test_a_profile_that_cannot_fuse_refuses_several_leads(evaluate, folder, profile):
    assert "cannot fuse" in evaluate(folder, "--profile", profile, "--channel", "0,1", fails=True)
