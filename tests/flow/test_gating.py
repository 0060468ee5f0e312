"""The gated export against the plain one: by proof, in simulation and under lint."""

import random
import re
import shutil
from contextlib import nullcontext

import pytest
from amaranth import Array, Cat, Fragment, Module, ResetInserter, Signal
from amaranth.lib.memory import Memory

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.verilog import RESETS, Style, convert
from mamemi.golden import Config
from mamemi.hdl.words import Words
from tests.flow.exports import SLOW_ADC, hand_over, require_simulator, run_bench, vectors
from tests.profiles import BY_RULES
from tests.sim import verilog
from tests.support import require

pytestmark = pytest.mark.slow

_REGISTER_BY_REGISTER = """
    rename -hide w:* t:$ff %co1:+[Q] x:* %u %d; flatten; opt_clean -purge
    equiv_make plain gated both; hierarchy -top both; opt_merge
    equiv_struct; equiv_simple; equiv_induct -seq 1; equiv_status -assert
"""
_FOR_FIVE_CLOCKS = """
    flatten; memory; setundef -zero; miter -equiv -flatten -make_assert plain gated both
    hierarchy -top both; sat -verify -prove-asserts -set-init-zero -set in_clk 1 -seq 5
"""


def as_enables(text, tick):
    """Each clock as the enable that it stands for, and each gate as an AND of two enables."""
    text = re.sub(r"@\(posedge (\w*clk)\)", rf"@({tick}) if (\1)", text)
    text = re.sub(r"(?s)reg passing;.*assign", "wire passing = enable || test_enable; assign", text)
    return without_test_pin(text)


def without_test_pin(text):
    text = text.replace("  input  wire test_enable,\n", "", 1)
    return text.replace("\n);\n", "\n);\n  wire test_enable = 1'b0;\n", 1)


def assert_equal(plain, gated, folder, how=_REGISTER_BY_REGISTER, tick="$global_clock"):
    require(tools.available("yosys"), "Yosys")
    (folder / "both.v").write_text(as_enables(plain, tick) + as_enables(gated, tick))
    tools.yosys(f"read_verilog -formal both.v; proc -norom; {how}", cwd=folder)


def both_ways(**options):
    shared = {"delay_line": "ff", "asic": True, "pipelined": False} | options
    return (
        Export(**shared, name="plain").verilog(),
        Export(**shared, name="gated", clock_gating=True).verilog(),
    )


@pytest.mark.parametrize(
    ("profile", "pipelined"), [*((p, False) for p in BY_RULES), ("robust", True)]
)
def test_every_register_is_the_same_in_every_clock(profile, pipelined, tmp_path):
    assert_equal(*both_ways(config=Config(profile=profile), pipelined=pipelined), tmp_path)


@pytest.mark.parametrize("enable", [r"rst \|\| step0", r"active \|\| rst"])
def test_the_proof_fails_if_a_gate_misses_a_clock(enable, tmp_path):
    plain, gated = both_ways(config=Config(profile="paper-lite"))
    gated, count = re.subn(rf"\.enable\(({enable})\)", r".enable((\1) && !rst)", gated, count=1)
    assert count
    with pytest.raises(tools.ToolError, match="unproven"):
        assert_equal(plain, gated, tmp_path)


def printed_both_ways(design, free, seen, **style):
    top, ports = Fragment.get(design, None), {"inputs": {"free": free}, "outputs": {"seen": seen}}
    return (
        convert(top, name=name, **ports, style=Style(clock_gating=name == "gated", **style))
        for name in ("plain", "gated")
    )


@pytest.mark.parametrize("seed", range(4))
def test_random_conditions(seed, tmp_path):
    rng, m, free, seen = random.Random(seed), Module(), Signal(12), Signal(24)
    registers = [Signal(4, init=at, reset_less=at % 3 == 0, name=f"r{at}") for at in range(6)]

    def condition():
        a, b = (rng.choice([*free[:4], registers[0][0], free[4:6]]) for _ in range(2))
        return rng.choice([a, ~a, a & b, a | b, a & ~b, a == 1])

    def block(depth):
        for _ in range(2):
            a, b = rng.sample(registers, 2)
            if not depth or rng.random() < 0.25:
                target = rng.choice([a, a, a[1:], Array([a, b])[free[0]]])
                m.d.sync += target.eq(rng.choice([b + free[6:], free[8:].as_signed(), 5]))
            elif rng.random() < 0.7:
                for branch in (m.If(condition()), m.Elif(condition()), m.Else())[
                    : rng.randint(1, 3)
                ]:
                    with branch:
                        block(depth - 1)
            else:
                with m.Switch(free[2:5]):
                    for patterns in rng.sample([(0,), (1, 2), ("1-0",), (2,), ("--1",)], 2):
                        with m.Case(*patterns):
                            block(depth - 1)

    with m.If(free[10] | free[9]):
        block(2)
    m.d.comb += seen.eq(Cat(registers))
    design = ResetInserter(free[11])(m) if seed % 2 else m
    assert_equal(*printed_both_ways(design, free, seen), tmp_path, _FOR_FIVE_CLOCKS)


def ram_between_pins(depth):
    """What is read from a word in the clock that writes it is never used, so that is left out."""
    m, free, seen = Module(), Signal(16), Signal(2)
    m.submodules.ram = ram = Words(2, depth)
    read, write = Signal(), Signal()
    m.d.comb += [
        Cat(read, ram.read_address, write, ram.write_address, ram.write_data).eq(free),
        ram.write.eq(write & (ram.write_address < depth)),
        ram.read.eq(
            read & (ram.read_address < depth) & ~(write & (ram.read_address == ram.write_address))
        ),
    ]
    m.d.sync += seen.eq(ram.read_data)
    return m, free, seen


def test_a_ram_with_a_gate_on_each_word_is_the_same_ram(tmp_path):
    plain, gated = printed_both_ways(*ram_between_pins(4))
    assert ("word_gate" in gated, "word_bank" in gated) == (True, False)
    assert_equal(plain, gated, tmp_path, _FOR_FIVE_CLOCKS, tick="posedge clk")


_WITH_REAL_CLOCKS = """
    read_verilog both.v; proc -norom; flatten; memory; opt_clean; clk2fflogic; setundef -zero
    miter -equiv -flatten -make_assert plain other both; hierarchy -top both
    sat -verify -prove-asserts -set-init-zero -seq 10 {clock}
"""


@pytest.mark.parametrize(
    ("depth", "gated", "fault"),
    [(32, True, ""), (19, True, ""), (35, False, ""), (19, True, "row_clk && ")],
)
def test_a_ram_in_banks_is_the_same_ram_for_five_clocks(depth, gated, fault, tmp_path):
    require(tools.available("yosys"), "Yosys")
    m, free, seen = ram_between_pins(depth)
    top, ports = Fragment.get(m, None), {"inputs": {"free": free}, "outputs": {"seen": seen}}
    plain = convert(top, name="plain", **ports, style=Style())
    other = convert(top, name="other", **ports, style=Style(clock_gating=gated, registers=True))
    assert ("word_bank" in other, "if (open)" in other) == (True, gated)
    other = without_test_pin(other) if gated else other
    (tmp_path / "both.v").write_text(plain + other.replace(fault, ""))
    clock = " ".join(f"-set-at {step + 1} in_clk {step % 2}" for step in range(10))
    with pytest.raises(tools.ToolError, match="proof did fail") if fault else nullcontext():
        tools.yosys(_WITH_REAL_CLOCKS.format(clock=clock), cwd=tmp_path)


def test_a_rom_in_pages_is_the_same_rom(tmp_path):
    m, free, seen, rng = Module(), Signal(10), Signal(3), random.Random(0)
    m.submodules.rom = rom = Memory(shape=3, depth=300, init=rng.choices(range(8), k=300))
    port = rom.read_port()
    m.d.comb += [Cat(port.en, port.addr).eq(free)]
    m.d.sync += seen.eq(port.data)
    plain, gated = printed_both_ways(m, free, seen, initial=False)
    assert ("word_bank" in plain, "word_bank" in gated) == (False, True)
    assert_equal(plain, gated, tmp_path, _FOR_FIVE_CLOCKS, tick="posedge clk")


CASES = [
    {"pipelined": False},
    {"delay_line": "bram", "interface": "axis"},
    {"arch": "compact", "channels": 2},
    {"asic": False},
]


@pytest.mark.parametrize(
    ("profile", "case"), [*(("robust", n) for n in range(4)), ("paper", 0), ("paper", 1)]
)
def test_the_bench_passes_with_real_gates_and_lint_is_clean(profile, case, tmp_path):
    require(verilog.verilator() and shutil.which("perl"), "Verilator and Perl")
    reset = RESETS[(case + BY_RULES.index(profile)) % len(RESETS)]
    options = {"asic": True, "reset": reset, "clock_gating": True} | CASES[case]
    export = Export(config=Config(profile=profile, **SLOW_ADC), **options)
    seconds = 12 if export.arch == "parallel" else 1.5
    hand_over(export, vectors(export.config, seconds, export.channels, rough=True), tmp_path)
    assert "PASS" in run_bench(export, tmp_path)
    assert verilog.lint(tmp_path, "mamemi.v") == ""


@pytest.mark.parametrize(("profile", "arch"), [("robust", "parallel"), ("paper-lite", "compact")])
def test_the_bench_passes_on_verilator(profile, arch, tmp_path):
    config = Config(profile=profile, **SLOW_ADC)
    leads = {"arch": arch, "channels": 3 if arch == "compact" else 1}  # so that its RAM has banks
    export = Export(config=config, **leads, clock_gating=True, asic=True, reset="async-low")
    hand_over(export, vectors(config, 12, export.channels), tmp_path)
    assert "PASS" in run_bench(export, tmp_path, simulator="verilator")


_CLOCK_COUNTER = """
module count;
  reg clk = 0, rst = 1, test_enable = 0;
  integer pulses = 0;
  mamemi dut (.clk(clk), .rst(rst), .test_enable(test_enable), .sample_valid(1'b0),
              .sample_data(11'd0), .result_ready(1'b1));
  always #1 clk = !clk;
  {watchers}
  initial begin
    #4 rst = 0;
    #6 pulses = 0;
    #20 $display(pulses);
    test_enable = 1;
    #20 $display(pulses);
    $finish;
  end
endmodule
"""


def test_every_gated_clock_rests_while_idle_and_runs_for_scan(tmp_path):
    require_simulator("icarus")
    text = Export(clock_gating=True, asic=True).verilog()
    clocks = [
        f"dut.{stage}.{clock}"
        for stage, body in re.findall(r"(?s)\nmodule mamemi_(\w+) (.*?)endmodule", text)
        for clock in re.findall(r"always @\(posedge (\w+)", body)
    ]
    assert len(clocks) > 10
    watchers = "".join(f"always @(posedge {clock}) pulses = pulses + 1;\n" for clock in clocks)
    (tmp_path / "count.v").write_text(text + _CLOCK_COUNTER.format(watchers=watchers))
    assert verilog.run_plain(tmp_path, ["count.v"]).split()[:2] == ["0", str(10 * len(clocks))]
