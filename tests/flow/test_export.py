import itertools
import os
import re
import shutil
import subprocess
import sys

import pytest

from mamemi.flow import export_verilog, tools
from mamemi.flow.export import Export
from mamemi.flow.verilog import RESETS
from mamemi.golden import Config
from tests.flow.exports import (
    CORES,
    INTERFACES,
    SLOW_ADC,
    hand_over,
    require_simulator,
    run_bench,
    vectors,
)
from tests.profiles import BY_RULES
from tests.sim import verilog
from tests.support import require

ADCS = {
    "default": {},
    "smallest": {"fs": 100, "bits": 8, "gain": 64},
    "largest": {"fs": 1000, "bits": 24, "signed": True},
    "dropped-bits": {"fs": 250, "bits": 16, "signed": True, "gain": 6000},
    "odd-rate": {"fs": 384.5, "bits": 12, "gain": 409.6},
}
SHAPES = [*CORES.values(), {"delay_line": "ff"}, {"arch": "compact", "channels": 12}]


def code_of(text):
    return re.sub(r"//.*|/\*.*?\*/", "", text)


def modules_of(text):
    return re.findall(r"^module (\w+)", text, re.MULTILINE)


def ports_of(text):
    top = code_of(text).partition(");")[0]
    found = re.findall(r"(input|output) +(?:wire|reg) +(?:\[(\d+):0\] )?(\w+)", top)
    return [(name, direction, int(msb or 0) + 1) for direction, msb, name in found]


@pytest.mark.parametrize("core", CORES)
def test_the_ports_are_the_public_ones(core):
    assert ports_of(export_verilog(**CORES[core])) == [
        ("clk", "input", 1),
        ("rst", "input", 1),
        ("sample_data", "input", 11),
        ("sample_valid", "input", 1),
        ("sample_ready", "output", 1),
        ("result_valid", "output", 1),
        ("result_ready", "input", 1),
        ("result_beat", "output", 1),
        ("result_rr", "output", 12),
        ("result_amplitude", "output", 12),
        ("result_trigger", "output", 1),
        ("result_noisy", "output", 1),
        ("result_lost", "output", 1),
    ]


@pytest.mark.parametrize("interface", INTERFACES)
def test_the_header_gives_the_configuration_the_latency_and_every_port(interface):
    config = Config(fs=250, bits=14, signed=True, gain=500)
    text = export_verilog(config, interface=interface, reset="async-low")
    header = text.partition("`default_nettype")[0]
    facts = [config.profile, "250 Hz", "14 bits, two's complement, 500 codes/mV", "active low"]
    assert all(fact in header for fact in [*facts, f" {config.latency} samples from an R peak"])
    table = re.findall(r"^// (\w+) +(input|output) +(\d+)  \w", header.replace("[31", "x"), re.M)
    assert [(name, way, int(bits)) for name, way, bits in table] == ports_of(text)


@pytest.mark.parametrize("profile", BY_RULES)
def test_each_stage_is_a_module_under_the_chosen_name(profile):
    config = Config(profile=profile)
    names = modules_of(export_verilog(config, name="Lead_2"))
    assert names[0] == "Lead_2"
    assert all(name.startswith("Lead_2_") for name in names[1:])
    assert {f"Lead_2_{stage}" for stage in config.stages} <= set(names)


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("profile", BY_RULES)
def test_names_are_readable_and_nothing_tells_where_it_was_made(profile, core):
    text = export_verilog(Config(profile=profile), **CORES[core])
    code = re.sub(r"\$(un)?signed", "", code_of(text))
    assert re.findall(r"\b_\w+|\bsignal(?:_\d+)?\b|[$\\]\S*", code) == []
    assert not re.search(r"\.py\b|site-packages|\bsrc\b|[\s\"']/\w+/", text)
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 120


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("profile", BY_RULES)
def test_modules_are_described_and_known_results_are_folded(profile, core):
    text = export_verilog(Config(profile=profile), **CORES[core])
    assert re.findall(r"^(?!//).*\nmodule (\w+)", text, re.MULTILINE) == ["mamemi"]
    leftovers = r"~\(~\w+\)|!\(!\w+\)|[|&]{2} 1'b[01]|1'b[01] [|&]{2}|[~!]\d+'|if \(1'b"
    assert re.findall(leftovers, " ".join(code_of(text).split())) == []


def test_a_stage_carries_its_description():
    text = export_verilog(Config(profile="paper"))
    about = text.partition("module mamemi_peaks")[0].rpartition("endmodule")[2]
    assert "// A state machine with two states, rising and falling." in about
    assert "Parameters" not in about


@pytest.mark.slow
def test_every_run_gives_the_same_bytes(tmp_path):
    program = (
        "from mamemi.flow import export_verilog as e;"
        "print(e(), e(arch='compact', channels=2, interface='axis', asic=True))"
    )
    texts = {
        subprocess.check_output(
            [sys.executable, "-c", program], cwd=folder, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed, folder in (("1", tmp_path), ("2", tmp_path.parent))
    }
    assert len(texts) == 1
    assert texts.pop().decode().startswith(export_verilog())


@pytest.mark.slow
@pytest.mark.parametrize("adc", ADCS)
@pytest.mark.parametrize("profile", BY_RULES)
def test_lint_is_clean(profile, adc, tmp_path):
    """Every pair of options meets, though not every combination."""
    require(verilog.verilator() and shutil.which("perl"), "Verilator and Perl")
    styles = list(itertools.product(RESETS, INTERFACES, (False, True)))
    start = (BY_RULES.index(profile) * len(ADCS) + list(ADCS).index(adc)) * len(SHAPES)
    for index, shape in enumerate(SHAPES, start):
        reset, interface, asic = styles[index % len(styles)]
        config = Config(profile=profile, **ADCS[adc])
        text = export_verilog(config, **shape, reset=reset, interface=interface, asic=asic)
        (tmp_path / "any_name.v").write_text(text)
        assert verilog.lint(tmp_path, "any_name.v") == "", (shape, reset, interface, asic)
        assert re.findall(r"lint_off (\w+)", text) == ["DECLFILENAME"]


def test_lint_can_fail(tmp_path):
    require(verilog.verilator() and shutil.which("perl"), "Verilator and Perl")
    (tmp_path / "core.v").write_text(export_verilog().replace("wire unused", "wire idle"))
    assert "UNUSEDSIGNAL" in verilog.lint(tmp_path, "core.v")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["decision", "trackers_o_valid", "step0", "_", "core", "x" * 64])
def test_a_name_that_is_used_inside_can_name_the_module(name, tmp_path):
    require(verilog.verilator() and shutil.which("perl"), "Verilator and Perl")
    for interface in INTERFACES:
        (tmp_path / "file.v").write_text(export_verilog(name=name, interface=interface))
        assert verilog.lint(tmp_path, "file.v") == ""


def test_two_exports_live_in_one_design(tmp_path):
    first = Export(name="chest")
    second = Export(name="wrist", config=Config(**SLOW_ADC), arch="compact", interface="axis")
    for export in (first, second):
        hand_over(export, vectors(export.config, 3), tmp_path)
    assert not set(modules_of(first.verilog())) & set(modules_of(second.verilog()))
    for export in (first, second):
        top = ["-s", f"{export.name}_tb"]
        assert "PASS" in run_bench(export, tmp_path, "chest.v", "wrist.v", flags=top)


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("profile", BY_RULES)
def test_asic_has_no_initial_values(profile, core, tmp_path):
    text = export_verilog(Config(profile=profile), **CORES[core], asic=True)
    assert "initial" not in text
    assert not re.search(r"\breg\b[^;,]*=", code_of(text))
    require(tools.available("yosys"), "Yosys")
    (tmp_path / "core.v").write_text(text)
    script = "read_verilog core.v; proc -norom; select -assert-none a:init t:$meminit* t:$dlatch"
    tools.yosys(script, cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("adc", ADCS)
@pytest.mark.parametrize("core", ["parallel", "compact"])
@pytest.mark.parametrize("profile", BY_RULES)
def test_asic_equals_the_model_with_no_x_after_one_clock_of_reset(profile, core, adc, tmp_path):
    """The bench compares with ``!==``, and drives X while it has no sample."""
    config = Config(profile=profile, **ADCS[adc])
    if core == "compact" and config.fs > 400:
        config = Config(profile=profile, **ADCS[adc] | {"fs": 128})
    reset = RESETS[list(ADCS).index(adc) % len(RESETS)]
    export = Export(config=config, **CORES[core], asic=True, reset=reset)
    hand_over(export, vectors(config, 20 if core == "parallel" else 1.5, rough=True), tmp_path)
    assert "PASS" in run_bench(export, tmp_path)


def test_an_x_on_an_output_is_noticed(tmp_path):
    export = Export(config=Config(profile="paper"), asic=True)
    hand_over(export, vectors(export.config, 3), tmp_path)
    source = tmp_path / "mamemi.v"
    text, count = re.subn(r" +centre_filled <= 1'b0;\n", "", source.read_text())
    assert count == 1
    source.write_text(text)
    with pytest.raises(tools.ToolError, match=r"is [xX]|unknown"):
        run_bench(export, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("core", ["parallel", "compact"])
def test_with_initial_values_no_reset_is_needed(core, tmp_path):
    require_simulator("icarus")
    export = Export(config=Config(**SLOW_ADC), **CORES[core])
    hand_over(export, vectors(export.config, 3), tmp_path)
    bench = tmp_path / "mamemi_tb.v"
    assert ".rst(reset)" in bench.read_text()
    bench.write_text(bench.read_text().replace(".rst(reset)", ".rst(1'b0)"))
    assert "PASS" in run_bench(export, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "2fast"}, "cannot name a Verilog module"),
        ({"name": "a b"}, "cannot name a Verilog module"),
        ({"name": "a\n"}, "cannot name a Verilog module"),
        ({"name": "a();endmodule"}, "cannot name a Verilog module"),
        ({"name": "señal"}, "cannot name a Verilog module"),
        ({"name": ""}, "cannot name a Verilog module"),
        ({"name": "x" * 65}, "up to 64"),
        ({"name": "module"}, "reserved word"),
        ({"name": "logic"}, "reserved word"),
        ({"name": "clk"}, "name of a port"),
        ({"reset": "low"}, "choose sync-high, sync-low"),
        ({"interface": "usb"}, "choose stream, axis"),
        ({"arch": "serial"}, "choose parallel, compact"),
        ({"channels": 2}, "compact"),
        ({"arch": "compact", "channels": 13}, "1 to 12"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        export_verilog(**options)
