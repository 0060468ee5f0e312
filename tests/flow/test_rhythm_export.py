"""A core with the rhythm unit: its ports, its bench, its simulators and its cost."""

import numpy as np
import pytest

from mamemi.ecg.stimulus import bench_codes
from mamemi.flow import export_verilog, tools
from mamemi.flow.bench import columns
from mamemi.flow.export import Export
from mamemi.flow.resources import fpga_resources
from mamemi.golden import Config, Model
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.golden.rhythm import RhythmModel
from mamemi.sim import Mismatch, verify
from mamemi.sim.compare import Checker
from mamemi.sim.vectors import untested, vectors_for
from tests.flow.exports import SLOW_ADC, hand_over, run_bench, vectors
from tests.sim import verilog
from tests.sim.tools import require_cxxrtl
from tests.support import real_codes, require

CONFIG = Config(**SLOW_ADC)


def test_the_unit_adds_a_stream_and_two_limits_after_the_usual_ports():
    plain, ports = Export().port_table(), Export(rhythm=True).port_table()
    assert ports[: len(plain)] == plain
    assert ports[len(plain) :] == [
        ("rhythm_valid", "output", 1),
        ("rhythm_ready", "input", 1),
        *((f"rhythm_{name}", "output", field.bits) for name, field in RHYTHM_FIELDS.items()),
        ("limit_brady", "input", 10),
        ("limit_tachy", "input", 10),
    ]


@pytest.mark.slow
def test_the_bench_passes_and_sees_a_wrong_label(tmp_path):
    export = Export(config=CONFIG, rhythm=True, asic=True)
    rows = [list(row) for row in vectors(CONFIG, 4, rhythm=True)]
    hand_over(export, rows, tmp_path)
    assert "--rhythm" in (tmp_path / "mamemi.v").read_text()
    assert "PASS" in run_bench(export, tmp_path)
    assert not verilog.lint(tmp_path, "mamemi.v")
    labelled, label = map(columns(export).index, ("labelled", "label"))
    next(row for row in rows if row[labelled])[label] ^= 1
    hand_over(export, rows, tmp_path)
    with pytest.raises(tools.ToolError, match="label is"):
        run_bench(export, tmp_path)


@pytest.mark.slow
def test_verify_gives_the_words_of_the_rtl():
    require_cxxrtl()
    codes = real_codes(CONFIG, 30)
    results = verify(codes, CONFIG, engine="cxxrtl", rhythm=True, stalls=1)
    words = RhythmModel(CONFIG).process(codes, results)
    assert words.labelled.sum() > 20
    for name in RHYTHM_FIELDS:
        assert np.array_equal(results.signals[f"rhythm.{name}"], getattr(words, name))


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_the_default_vectors_raise_every_flag_and_a_few_seconds_do_not(profile):
    export = Export(config=Config(profile=profile), rhythm=True)
    rows = vectors_for(export, bench_codes(export.config, None, None, short=True, rhythm=True))
    assert untested(export, rows) == []
    assert {"pause", "af"} <= set(untested(export, rows[:2000]))


def test_a_wrong_word_is_a_mismatch():
    codes = real_codes(CONFIG, 4)
    results = Model(CONFIG).process(codes)
    results.signals["rhythm.rate"] = RhythmModel(CONFIG).process(codes, results).rate
    results.signals["rhythm.rate"][300] += 1
    with pytest.raises(Mismatch, match=r"at sample 300, in rhythm\.rate"):
        Checker(CONFIG, 1, rhythm=True)(codes, results)


@pytest.mark.slow
def test_the_unit_has_a_row_of_its_own():
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    stages = fpga_resources(Config(profile="paper-lite"), rhythm=True)["stages"]
    assert list(stages) == [*Config(profile="paper-lite").stages, "rhythm", "glue"]
    assert stages["rhythm"]["bram"] > stages["decision"]["bram"] == 0
    assert stages["decision"]["lut"] > stages["glue"]["lut"]


def test_refusals():
    with pytest.raises(ValueError, match="no room for --rhythm"):
        export_verilog(rhythm=True, interface="axis")
    with pytest.raises(ValueError, match="fuse"):
        export_verilog(rhythm=True, arch="compact", channels=2)
