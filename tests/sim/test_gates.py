"""The gate-level simulator, and the figures of power and fault coverage that come from it."""

import itertools
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from mamemi.ecg.stimulus import bench_codes, resting_codes
from mamemi.flow import asic, tools
from mamemi.flow.asic.netlist import HIGH, LOW, Instance
from mamemi.flow.export import Export
from mamemi.golden import Config
from mamemi.sim import power
from mamemi.sim.gates import GateSimulator
from mamemi.sim.vectors import model_vectors
from tests.flow.exports import require_simulator, vectors
from tests.flow.libraries import osu018, small_library
from tests.profiles import BY_RULES
from tests.sim import verilog
from tests.sim.faults import sample_faults, undetected
from tests.support import require

pytestmark = pytest.mark.slow

LITE = Config(profile="paper-lite")


@pytest.fixture(autouse=True)
def yosys():
    require(tools.available("yosys"), "Yosys")


_BENCH = """
module bench;
  reg clk = 0, rst = 1, valid = 0, counting = 0;
  reg [10:0] codes [0:{last}];
  reg [10:0] code = 0;
  integer at;
  mamemi dut (.clk(clk), .rst(rst), .sample_data(code), .sample_valid(valid), .result_ready(1'b1));
  always #5 clk = !clk;
  initial begin
    $readmemh("codes.hex", codes);
    @(negedge clk) rst = 0;
    for (at = 0; at <= {last}; at = at + 1) begin
      if (at == {first}) begin $dumpfile("run.vcd"); $dumpvars(1, dut); end
      code = codes[at];
      valid = 1;
      @(negedge clk) valid = 0;
      repeat (15) @(negedge clk);
    end
    $finish;
  end
endmodule
"""


def test_the_flip_flops_toggle_as_they_do_in_icarus_on_the_librarys_models(tmp_path):
    require_simulator("icarus")
    export, rows = Export(config=LITE, asic=True), np.array(vectors(LITE, 4))[:1300]
    netlist = asic.mapped_netlist(export, osu018())
    gates = GateSimulator(netlist)
    assert gates.run(rows[:1100], period=16) == (1100, 16 * 1100)
    gates.take_toggles()
    assert gates.run(rows[1100:], period=16)[0] == 200
    toggles = gates.take_toggles()
    ours = [toggles[one.nets["Q"]] for one in netlist.instances if one.cell.flip_flop]

    source = asic.synthesise(export, osu018()) / "netlist.v"
    (tmp_path / "codes.hex").write_text("".join(f"{code:x}\n" for code in rows[:, 0]))
    (tmp_path / "bench.v").write_text(_BENCH.format(first=1100, last=len(rows) - 1))
    verilog.run_plain(tmp_path, ["bench.v", str(source), str(osu018().with_suffix(".v"))])
    head, _, body = (tmp_path / "run.vcd").read_text().partition("$dumpvars")
    marks = {name: mark for mark, name in re.findall(r"\$var wire 1 (\S+) (\S+)", head)}
    changes = Counter(re.findall(r"^[01](\S+)$", body.partition("$end")[2], re.MULTILINE))
    theirs = [changes[marks[q]] for q in re.findall(r"\.Q\((\w+)\)", source.read_text())]
    assert sum(ours) > 2000
    assert sorted(ours) == sorted(theirs)


def test_a_wrong_result_and_a_hang_are_found():
    netlist = asic.mapped_netlist(Export(config=LITE, asic=True), osu018())
    rows = np.array(vectors(LITE, 4))
    assert GateSimulator(netlist).run(rows, stalls=True)[0] == len(rows)
    for column in range(1, 7):
        wrong = rows.copy()
        wrong[700, column] ^= 1
        assert GateSimulator(netlist).run(wrong, stalls=True)[0] == 700
    never_valid = replace(netlist, ports=netlist.ports | {"result_valid": [LOW]})
    assert GateSimulator(never_valid).run(rows)[0] == 0


def test_power_adds_up_and_gating_removes_the_idle_clocks(tmp_path):
    library, codes = small_library(tmp_path), resting_codes(LITE, None, 3)
    plain, gated = (Export(config=LITE, asic=True, clock_gating=on) for on in (False, True))
    before, after = (power.measure_power(export, library, codes, 0.01) for export in (plain, gated))
    # A clock pin takes 2 x 3 fJ inside and 1 fF x (2 V)^2 outside. Only one gate's is left.
    cells = [one.cell.name for one in asic.mapped_netlist(plain, library).instances]
    assert before["idle_clock_pj"] == pytest.approx(0.010 * cells.count("dff"))
    assert after["idle_clock_pj"] == pytest.approx(0.010)
    assert before["leakage_uw"] == pytest.approx(0.001 * len(cells))
    for figures in (before, after):
        picowatts = 360 * figures["energy_pj"] + (10_000 - 360) * figures["idle_clock_pj"]
        assert figures["power_uw"] - figures["leakage_uw"] == pytest.approx(picowatts / 1e6, 0.01)
    flat = power.measure_power(gated, library, np.full(1000, 1024), 0.01)
    assert 0 < flat["energy_pj"] < after["energy_pj"]


def test_a_gated_compact_core_runs_with_latches_for_gates():
    config = Config(profile="paper-lite", fs=100)
    export = Export(config=config, arch="compact", channels=2, asic=True, clock_gating=True)
    figures = power.measure_power(export, osu018(), resting_codes(config, None, 2), 1)
    assert 0 < figures["idle_clock_pj"] < figures["energy_pj"] / export.clocks_per_sample / 5


@pytest.mark.parametrize("profile", BY_RULES)
def test_the_default_vectors_change_every_output(profile):
    config = Config(profile=profile)
    netlist = asic.mapped_netlist(Export(config=config, asic=True), osu018())
    rows = model_vectors(config, bench_codes(config, None, None))
    gates = GateSimulator(netlist)
    assert gates.run(rows, stalls=True)[0] == len(rows)
    toggles = gates.take_toggles()
    still = [
        f"{name}[{bit}]"
        for name, nets in netlist.ports.items()
        for bit, net in enumerate(nets)
        if net > HIGH and name != "rst" and toggles[net] < 2
    ]
    # The top bit is for a triangle that is taller than the converter's whole range.
    assert still == ["result_amplitude[11]"] * (profile == "paper")


@pytest.mark.parametrize("profile", ["robust", "paper-lite"])
def test_the_default_vectors_find_nine_faults_in_ten(profile):
    config = Config(profile=profile)
    netlist = asic.mapped_netlist(Export(config=config, asic=True), osu018())
    rows = model_vectors(config, bench_codes(config, None, None))
    assert len(undetected(netlist, rows, sample_faults(netlist, 200))) <= 20


def test_a_quiet_ecg_finds_fewer_faults():
    netlist = asic.mapped_netlist(Export(asic=True), osu018())
    rows = model_vectors(Config(), resting_codes(Config(), None, 3))
    assert len(undetected(netlist, rows, sample_faults(netlist, 40))) > 4


def test_faults_side_by_side_show_as_they_do_one_at_a_time():
    netlist = asic.mapped_netlist(Export(config=LITE, asic=True), osu018())
    rows = vectors(LITE, 4)
    cells = netlist.instances
    faults = [f for f in sample_faults(netlist, 120) if f.pin in cells[f.instance].inputs]

    def passes(fault):
        cell, nets = cells[fault.instance]
        tied = list(cells)
        tied[fault.instance] = Instance(cell, nets | {fault.pin: fault.level})
        gates = GateSimulator(replace(netlist, instances=tied))
        return gates.run(rows, stalls=True)[0] == len(rows)

    missed = undetected(netlist, rows, faults)
    assert 0 < len(missed) < 64 < len(faults)
    assert missed[:10] == list(itertools.islice(filter(passes, faults), 10))


def test_faults_are_refused_in_a_gated_netlist_and_under_wrong_vectors(tmp_path):
    library, rows = small_library(tmp_path), np.array(vectors(LITE, 4))
    gated = asic.mapped_netlist(Export(config=LITE, asic=True, clock_gating=True), library)
    with pytest.raises(ValueError, match="without clock gating"):
        undetected(gated, rows, [])
    rows[-1, 1] ^= 1
    with pytest.raises(ValueError, match="even without a fault"):
        undetected(asic.mapped_netlist(Export(config=LITE, asic=True), library), rows, [])
