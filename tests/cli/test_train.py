import json
import subprocess
import sys

import pytest

from mamemi.golden.config.weights import load_weights
from tests.cli.records import write_record
from tests.support import database


@pytest.mark.slow
def test_own_records_go_on_from_the_shipped_weights(mamemi, tmp_path, monkeypatch):
    monkeypatch.setenv("MAMEMI_DATA", str(tmp_path))
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path))
    write_record(tmp_path)
    out, err = mamemi("train", tmp_path, "-o", tmp_path / "mine.json", "--steps", 20)
    assert f"checksum {load_weights().checksum:08x}" in out
    assert "only invented noise" in err
    assert "no weight moved far enough" in err


@pytest.mark.slow
def test_the_shipped_recipe_gives_weights_for_other_commands(mamemi, tmp_path):
    for name in ("mitdb", "svdb", "qtdb", "ludb", "challenge-2014", "wrist", "nstdb"):
        database(name)
    mamemi("train", "-o", path := tmp_path / "short.json", "--steps", 20)
    assert load_weights(path).count == load_weights().count

    write_record(tmp_path)
    command = "evaluate", tmp_path, "-j", 1, "--profile", "neural", "--json"
    shipped, untrained = (
        json.loads(mamemi(*command, *flags)[0])["total"] for flags in ([], ["--weights", path])
    )
    assert shipped["der"] == 0 < untrained["der"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--size", 13], "2 to 12 channels, not 13"),
        (["--steps", 0], "at least one step"),
        (["--seed", -1], "must not be negative"),
        (["--size", 4, "--weights", "x"], "give one"),
        (["--weights", "absent.json"], "cannot read the weights in absent.json"),
        (["--channel", "V9"], "V9"),
        (["-o", "rec.atr"], "rec.atr"),
        (["-o", "absent/net.json"], "create the folder"),
    ],
)
def test_refusals(flags, message, mamemi, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_record(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in mamemi("train", ".", "-o", "net.json", *flags, fails=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_too_few_beats_are_refused(mamemi, tmp_path):
    write_record(tmp_path, beats=lambda beats: beats[:2])
    assert "fewer than 3 annotated" in mamemi("train", tmp_path, "-o", tmp_path / "a", fails=True)


@pytest.mark.slow
def test_only_training_needs_jax(tmp_path):
    script = """
import sys
sys.modules["jax"] = None
from mamemi.cli.main import main
from mamemi.golden import detect
detect([0.0] * 999, 360, profile="neural")
sys.argv = ["mamemi", "train", "-o", "net.json"]
main()
"""
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stderr.startswith("error: training needs JAX")


@pytest.mark.parametrize("command", ["detect", "evaluate"])
def test_the_network_has_no_parallel_core_even_where_the_model_runs(command, mamemi, tmp_path):
    write_record(tmp_path)
    source = tmp_path / "rec.hea" if command == "detect" else tmp_path
    flags = "--profile", "neural", "--arch", "parallel"
    assert "no parallel architecture" in mamemi(command, source, *flags, fails=True)
