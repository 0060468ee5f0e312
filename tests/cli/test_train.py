import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from mamemi.golden.config.weights import load_weights
from mamemi.training.neural.check import people
from mamemi.training.neural.recipe import shipped_start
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
    assert "nobody can be kept out" in err
    assert "no public sample" in err
    assert re.search(r"trained on +37 +0 +0", out)


def write_people(folder, *names):
    """Records whose first channel is a blood pressure, which `detect` passes over."""
    signal = write_record(folder).signal
    both = np.stack((np.zeros_like(signal), 400 * signal), axis=1)
    np.rint(both).astype("<i2").tofile(folder / "both.dat")
    for name in names:
        lines = [f"{name} 2 250 {len(signal)}"]
        lines += [f"both.dat 16 400/{kind}" for kind in ("mmHg 12 0 0 0 0 ABP", "mV 12 0 0 0 0 II")]
        (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
        (folder / f"{name}.atr").write_bytes((folder / "rec.atr").read_bytes())


@pytest.mark.slow
def test_a_person_is_kept_out_and_worse_weights_draw_a_warning(mamemi, tmp_path):
    database("mitdb")
    write_people(tmp_path, "s1_run", "s1_walk", "s2_run", "s2_walk")
    flags = "--records", "s*", "--size", 2, "--steps", 1
    out, err = mamemi("train", tmp_path, "-o", tmp_path / "mine.json", *flags)
    assert re.search(r"kept out, to be scored: (s[12])_run, \1_walk\n", err)
    assert "on 2 own records" in (tmp_path / "mine.json").read_text()
    assert re.search(r"kept out +74 +0 +[1-9]", out)
    assert re.search(r"MIT-BIH sample +2\d,\d+ +\d\d +[1-9]", out)
    assert err.count("the new weights are worse") == 2


@pytest.mark.parametrize(
    "groups",
    [
        [["100"], ["101"]],
        [["rec_1"], ["rec_2"]],
        [["s1_run", "s1_walk"], ["s2_run"]],
        [["all/p1/a", "all/p1/b"], ["all/p2/a"]],
        [["alone"]],
    ],
)
def test_people_are_told_by_the_names_of_their_records(groups):
    assert people([name for group in groups for name in group]) == groups


@pytest.mark.slow
def test_the_shipped_recipe_gives_weights_for_other_commands(mamemi, tmp_path):
    for name in ("mitdb", "svdb", "qtdb", "ludb", "challenge-2014", "wrist", "nstdb", "cudb"):
        database(name)
    mamemi("train", "-o", path := tmp_path / "short.json", "--steps", 20)
    assert load_weights(path).filters == shipped_start().filters
    assert load_weights(path).limit == shipped_start().limit
    path.write_text(replace(load_weights(path), threshold=2000).to_json())

    write_record(tmp_path)
    command = "evaluate", tmp_path, "-j", 1, "--profile", "neural", "--json"
    shipped, deaf = (
        json.loads(mamemi(*command, *flags)[0])["total"] for flags in ([], ["--weights", path])
    )
    assert shipped["der"] == 0 < deaf["der"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--size", 13], "2 to 12 channels, not 13"),
        (["--steps", 0], "at least one step"),
        (["--seed", -1], "must not be negative"),
        (["--size", 4, "--weights", "x"], "give one"),
        (["--weights", "absent.json"], "cannot read the weights in absent.json"),
        (["--channel", "V9"], "V9"),
        (["--keep-out", "rec"], "leaves no record to learn from"),
        (["--keep-out", "other"], "no record other"),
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


def test_a_public_database_is_not_written_over(mamemi, tmp_path, monkeypatch):
    monkeypatch.setenv("MAMEMI_DATA", str(tmp_path))
    (folder := tmp_path / "mitdb").mkdir()
    write_record(folder)
    assert "would be lost" in mamemi("train", "-o", folder / "rec.atr", fails=True)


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
