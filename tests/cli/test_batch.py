import csv
import json
from pathlib import Path

import numpy as np
import pytest
import wfdb

from mamemi.ecg.synthetic import synthetic_ecg
from tests.cli.records import write_record


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    """A WFDB record, and tables at 60, 80 and 100 a minute, two of which have one name."""
    monkeypatch.chdir(tmp_path)
    Path("in/later").mkdir(parents=True)
    write_record(tmp_path / "in", 10)
    for name, rate in (("a.csv", 60), ("a.txt", 80), ("later/a.csv.gz", 100)):
        signal = synthetic_ecg(10, 250, rate=rate, variability=0).signal
        np.savetxt(f"in/{name}", signal, "%.3f", header="fs=250\necg")
    Path("in/README.txt").write_text("no recording")


def summary(folder="out"):
    with open(f"{folder}/summary.csv") as file:
        return {row["input"]: row for row in csv.DictReader(file)}


def test_each_recording_gets_a_file_and_a_row(mamemi):
    out, _ = mamemi("detect", "in", "in/rec.dat", "-o", "out")
    rows = summary()
    assert [row["output"] for row in rows.values()] == [
        f"out/{name}.csv" for name in ("a.csv", "a.txt", "rec", "later/a")
    ]
    rates = [float(row["heart_rate"]) for row in rows.values()]
    assert rates == pytest.approx([60, 80, 75, 100], abs=1)
    for name, row in rows.items():
        assert Path(row["output"]).read_text() == mamemi("detect", name, "-o", "-")[0]
        assert name in out


def test_a_bad_file_stops_no_other(mamemi):
    Path("=bad.csv").write_bytes(bytes(range(256)))
    flags = "=bad.csv", "nothing", "in", "-o", "out"
    assert mamemi("detect", *flags, fails=True) == "error: 2 of 6 recordings failed"
    errors = {name: row["error"][:9] for name, row in summary().items() if row["error"]}
    assert errors == {"'=bad.csv": "it is bin", "nothing": "there is "}
    assert Path("out/later/a.csv").is_file()


def test_other_formats(mamemi):
    flags = "in/rec", "in/a.csv", "-o", "out", "--format", "qrs", "--json"
    first, second = json.loads(mamemi("detect", *flags)[0])["recordings"]
    assert wfdb.rdann("out/rec", "qrs").sample.tolist() == first["beats"]
    assert (second["path"], second["output"], second["error"]) == ("in/a.csv", "out/a.qrs", None)


def test_no_input_is_overwritten_and_no_output_is_read(mamemi):
    before = {path: path.read_bytes() for path in Path("in").glob("*.*")}
    mamemi("detect", "in", "-o", "in")
    mamemi("detect", "in", "-o", "in")
    assert len(summary("in")) == 4
    mamemi("detect", "in/a.csv", "in/rec", "-o", "in", fails=True)
    mamemi("detect", "in/rec", "-o", "in", "--format", "atr", fails=True)
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["in", "-o", "beats.csv"], "need -o FOLDER"),
        (["in", "-"], "name files"),
        (["in", "-o", "out", "--format", "xlsx"], ".csv, .json"),
        (["empty"], "a folder with no recording"),
    ],
)
def test_refusals(flags, message, mamemi):
    Path("empty").mkdir()
    assert message in mamemi("detect", *flags, fails=True)
    assert not Path("out").exists()
