"""The published result on all of MIT-BIH, and the figures in docs/accuracy.md."""

import csv
import functools
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mamemi.cli.main import app
from mamemi.cli.scores import score_cells
from mamemi.evaluation import load_record
from mamemi.evaluation.records import RECORDS
from mamemi.evaluation.scoring import PROTOCOLS, total
from mamemi.flow import tools
from mamemi.golden import detect
from tests.support import database, require

pytestmark = pytest.mark.slow

PUBLISHED_DER = {"paper": 0.88, "paper-lite": 0.95}


@functools.cache
def documented_rows():
    lines = (Path(__file__).parents[2] / "docs/accuracy.md").read_text().splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if "|" in line]


@pytest.mark.parametrize("profile", PUBLISHED_DER)
def test_the_rtl_meets_the_published_der_with_the_documented_errors(profile):
    folder = database("mitdb")
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    options = f"--engine cxxrtl --protocol paper --profile {profile} --listed -j1 --json".split()
    run = CliRunner().invoke(app, ["evaluate", str(folder), *options], catch_exceptions=False)
    result = json.loads(run.stdout)
    tp, fp, fn = (result["total"][key] for key in ("tp", "fp", "fn"))
    assert tp + fn == 109_494
    assert 100 * (fp + fn) / 109_494 <= PUBLISHED_DER[profile]
    rows = csv.DictReader(Path(__file__).with_name("paper_errors.csv").read_text().splitlines())
    assert {row["record"]: [row[f"{profile} fp"], row[f"{profile} fn"]] for row in rows} == {
        name: [str(entry["fp"]), str(entry["fn"])] for name, entry in result["records"].items()
    }


def test_the_documented_totals_are_the_model_s():
    folder = database("mitdb")
    scores = {(profile, protocol): [] for profile in PUBLISHED_DER for protocol in PROTOCOLS}
    for name in RECORDS["mitdb"]:
        record = load_record(folder / name)
        found = {profile: detect(record.signal, 360, profile=profile) for profile in PUBLISHED_DER}
        for (profile, protocol), each in scores.items():
            each.append(record.score(found[profile], protocol=protocol))
    documented = {tuple(row[:2]): row[2:8] for row in documented_rows()}
    for key, each in scores.items():
        beats, _, *rest = score_cells(total(each))
        assert documented[key] == [beats, *rest]
