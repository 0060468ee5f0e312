import re
import shutil
import subprocess
import sys

import pytest

from mamemi.ecg.stimulus import ordeal
from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.handover import constraints
from mamemi.golden import Config
from mamemi.sim.vectors import model_vectors
from tests.flow.exports import (
    CORES,
    INTERFACES,
    SLOW_ADC,
    any_simulator,
    hand_over,
    run_bench,
    vectors,
)
from tests.profiles import BY_RULES
from tests.support import require

CONFIG = Config(**SLOW_ADC, signed=True)


@pytest.mark.slow
@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("profile", BY_RULES)
def test_the_bench_passes_on_icarus(profile, core, interface, tmp_path):
    config = Config(profile=profile, **SLOW_ADC, signed=True)
    export = Export(config=config, **CORES[core], interface=interface, reset="async-low", asic=True)
    rows = vectors(config, 3 if export.channels > 1 else 10, export.channels)
    hand_over(export, rows, tmp_path)
    beats = sum(row[1] for row in rows)
    assert f"PASS: {len(rows)} samples and {beats} beats" in run_bench(export, tmp_path)


@pytest.mark.slow
def test_the_network_passes_its_bench_with_no_x(tmp_path):
    export = Export(config=Config(profile="neural"), asic=True, reset="async-low")
    hand_over(export, model_vectors(export.config, ordeal(export.config)[:200]).tolist(), tmp_path)
    assert "PASS: 374 samples and 1 beats" in run_bench(export, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("core", "interface"), [("parallel", "stream"), ("compact-3", "axis")])
def test_the_bench_passes_on_verilator_and_fails_without_its_vectors(core, interface, tmp_path):
    export = Export(**CORES[core], interface=interface, name="qrs")
    hand_over(export, vectors(export.config, 10, export.channels), tmp_path)
    assert "PASS" in run_bench(export, tmp_path, simulator="verilator")
    done = subprocess.run([tmp_path / "bench", "+vectors=none"], capture_output=True, cwd=tmp_path)
    assert done.returncode
    assert b"FAIL: cannot open" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("field", range(1, 7))
@pytest.mark.parametrize("interface", INTERFACES)
def test_the_bench_notices_one_wrong_field(interface, field, tmp_path):
    rows = [list(row) for row in vectors(CONFIG, 4)]
    last_beat = max(index for index, row in enumerate(rows) if row[1])
    rows[-1 if field == 6 else last_beat][field] ^= 1
    export = Export(config=CONFIG, interface=interface)
    hand_over(export, rows, tmp_path)
    with pytest.raises(tools.ToolError, match="FAIL") as failure:
        run_bench(export, tmp_path)
    assert "PASS" not in failure.value.output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("mamemi_vectors.txt", lambda text: text[: len(text) // 2], "end early"),
        ("mamemi_vectors.txt", lambda text: "", "no heading"),
        ("mamemi_vectors.txt", lambda text: text.replace("version 1", "version 2"), "no heading"),
        ("mamemi_tb.v", lambda text: text.replace(".rst(reset)", ".rst(1'b1)"), "hangs"),
    ],
)
def test_the_bench_does_not_pass_by_doing_less(file, damage, message, tmp_path):
    export = Export(config=CONFIG)
    hand_over(export, vectors(CONFIG, 4), tmp_path)
    (tmp_path / file).write_text(damage((tmp_path / file).read_text()))
    with pytest.raises(tools.ToolError, match=message):
        run_bench(export, tmp_path, simulator=any_simulator())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interface", "wire", "value"),
    [
        ("stream", "result_noisy", "1'b0"),
        ("stream", "result_lost", "1'b0"),
        ("stream", "result_rr", r"\2 & 12'h7ff"),
        ("stream", "result_amplitude", r"\2 & 12'h1ff"),
        ("stream", "fits", "1'b1"),  # so the limiter wraps round
        ("axis", "result_payload_lost", "1'b0"),
    ],
)
def test_the_default_vectors_find_a_core_that_is_cut_short(interface, wire, value, tmp_path):
    export = Export(interface=interface)
    hand_over(export, model_vectors(export.config, ordeal(export.config)).tolist(), tmp_path)
    source = tmp_path / "mamemi.v"
    text, count = re.subn(rf"(assign {wire} = )(.*);", rf"\g<1>{value};", source.read_text())
    assert count == 1
    source.write_text(text)
    with pytest.raises(tools.ToolError, match="differs from the model's"):
        run_bench(export, tmp_path)


@pytest.mark.slow
def test_fusesoc_runs_the_bench(tmp_path):
    require(shutil.which("iverilog"), "Icarus")
    export = Export(config=CONFIG, name="qrs")
    hand_over(export, vectors(CONFIG, 4), tmp_path)
    (tmp_path / "fusesoc.conf").write_text("[main]\ncache_root = cache\nlibrary_root = library\n")
    command = ["--config", "fusesoc.conf", "--cores-root", ".", "run", "--target", "sim"]
    done = subprocess.run(
        [sys.executable, "-m", "fusesoc.main", *command, "mamemi:qrs:qrs"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "PASS" in done.stdout


def test_the_constraints_have_the_clock_and_every_port():
    export = Export(interface="axis", reset="sync-low")
    text = constraints(export, 0.032768)
    assert "set period 30517.5781\n" in text
    assert "{rst_n s_axis_tdata[*] s_axis_tvalid m_axis_tready}" in text
    assert "{s_axis_tready m_axis_tdata[*] m_axis_tlast m_axis_tvalid trigger lost}" in text


@pytest.mark.parametrize("clock", [0, -1, float("nan"), float("inf")])
def test_an_impossible_clock_is_refused(clock):
    with pytest.raises(ValueError, match="MHz"):
        constraints(Export(), clock)
