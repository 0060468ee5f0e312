"""A core that fuses leads: its ports, its bench and its simulators."""

import re

import pytest

from mamemi.flow import export_verilog
from mamemi.flow.export import Export
from mamemi.flow.tools import ToolError
from mamemi.golden import Config, Model
from mamemi.sim import Mismatch, simulator, verify
from mamemi.sim.compare import Checker
from tests.flow.exports import SLOW_ADC, hand_over, run_bench, vectors
from tests.sim import verilog

CONFIG = Config(**SLOW_ADC)


def codes(leads, seconds=4):
    rows = vectors(CONFIG, seconds, leads, fuse=True)
    return [[row[0] for row in rows[at : at + leads]] for at in range(0, len(rows), leads)]


def test_fusion_adds_one_port_and_the_header_says_how_to_get_it():
    plain = Export(arch="compact", channels=3).port_table()
    assert Export(channels=3, fuse=True).port_table() == [*plain, ("result_leads", "output", 3)]
    header = export_verilog(channels=3, fuse=True).partition("`default")[0]
    assert re.search(r"--channels 3\W+--fuse", header)
    assert "give 0 for a lead that is off" in header


@pytest.mark.slow
@pytest.mark.parametrize("interface", ["stream", "axis"])
def test_the_bench_passes_and_sees_a_wrong_lead(interface, tmp_path):
    export = Export(config=CONFIG, channels=2, fuse=True, interface=interface, asic=True)
    rows = [list(row) for row in vectors(CONFIG, 4, 2, fuse=True)]
    assert len({row[-1] for row in rows[1::2]}) > 2, "the leads in use must change"
    hand_over(export, rows, tmp_path)
    assert "PASS" in run_bench(export, tmp_path)
    assert not verilog.lint(tmp_path, "mamemi.v")
    rows[19][-1] ^= 1
    hand_over(export, rows[:20], tmp_path)
    with pytest.raises(ToolError, match="leads is"):
        run_bench(export, tmp_path)


def test_the_simulator_gives_a_result_for_each_round_under_stalls_and_resets():
    with simulator(CONFIG, channels=2, fuse=True, check=True, stalls=1) as rtl:
        assert len(rtl.process(codes(2)[:7])) == 7
        rtl.reset()
        assert rtl.process(codes(2)[:20]).leads.any()


def test_a_wrong_lead_in_use_is_a_mismatch():
    results = Model(CONFIG, channels=2, fuse=True).process(codes(2))
    results.leads[50] ^= 2
    with pytest.raises(Mismatch, match=r"at sample 50, in result\.leads"):
        Checker(CONFIG, 2, fuse=True)(codes(2), results)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give 2 to 12 channels"),
        ({"channels": 13}, "from 1 to 12"),
        ({"channels": 2, "arch": "parallel"}, "parallel architecture cannot fuse"),
        ({"channels": 2, "config": Config(profile="paper")}, "paper profile cannot fuse"),
    ],
)
def test_refusals(options, message):
    for make in (export_verilog, lambda **given: verify([], **given)):
        with pytest.raises(ValueError, match=message):
            make(**options, fuse=True)
