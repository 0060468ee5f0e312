from itertools import product

import pytest

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.verilog import RESETS
from mamemi.golden import Config
from mamemi.golden.config import DEFAULT_PROFILE
from tests.flow.exports import CORES, SLOW_ADC, any_simulator, require_simulator, vectors
from tests.profiles import BY_RULES
from tests.sim.verilog import run_cocotb

pytestmark = pytest.mark.slow

TESTS = {"stream": 6, "axis": 5}  # in each bench


def run(simulator, folder, profile, core, only=None, **options):
    require_simulator(simulator)
    if core == "parallel":
        config, seconds = Config(profile=profile), 3
    else:
        config, seconds = Config(profile=profile, **SLOW_ADC, signed=True), 1.5
    export = Export(config=config, **CORES[core], **options)
    rows = vectors(config, seconds, export.channels, rough=True)
    passed = run_cocotb(export, rows, folder, simulator=simulator, only=only)
    assert passed == (only.count("|") + 1 if only else TESTS[export.interface])


def in_turn(core):
    """Every profile and every reset, in as few pairs as will do."""
    count = max(len(BY_RULES), len(RESETS))
    return [(BY_RULES[i % len(BY_RULES)], core, RESETS[i % len(RESETS)]) for i in range(count)]


@pytest.mark.parametrize(
    ("profile", "core", "reset"), [*product(BY_RULES, ["parallel"], RESETS), *in_turn("compact")]
)
def test_stream_on_icarus(profile, core, reset, tmp_path):
    run("icarus", tmp_path, profile, core, reset=reset, asic=True)


def test_the_network_on_icarus(tmp_path):
    only = "while_stalled|idle=0.5/stall=0.5"
    run("icarus", tmp_path, "neural", "compact", only, reset="async-low", asic=True)


@pytest.mark.parametrize("interface", TESTS)
def test_three_leads_on_icarus(interface, tmp_path):
    only = "while_stalled" if interface == "axis" else "while_stalled|idle=0.5/stall=0.5"
    run("icarus", tmp_path, DEFAULT_PROFILE, "compact-3", only, interface=interface, asic=True)


@pytest.mark.parametrize("profile", BY_RULES)
def test_axis_on_icarus(profile, tmp_path):
    reset = RESETS[-1 - BY_RULES.index(profile) % len(RESETS)]
    run("icarus", tmp_path, profile, "parallel", interface="axis", reset=reset, asic=True)


# Each needs a C++ build, so every profile, reset, interface and architecture comes up only once
# or twice.
ON_VERILATOR = [
    *((*case, "stream") for case in in_turn("parallel")),
    (DEFAULT_PROFILE, "parallel", "sync-low", "axis"),
    (DEFAULT_PROFILE, "compact", "async-low", "stream"),
]


@pytest.mark.parametrize(("profile", "core", "reset", "interface"), ON_VERILATOR)
def test_on_verilator(profile, core, reset, interface, tmp_path):
    asic = reset != "sync-high"
    run("verilator", tmp_path, profile, core, reset=reset, interface=interface, asic=asic)


@pytest.mark.parametrize("interface", TESTS)
def test_a_bench_fails_on_one_wrong_amplitude(interface, tmp_path):
    export = Export(config=Config(**SLOW_ADC), interface=interface)
    rows = [list(row) for row in vectors(export.config, 3)]
    next(row for row in reversed(rows) if row[1])[3] += 1
    with pytest.raises(tools.ToolError, match="FAIL=4"):
        run_cocotb(export, rows, tmp_path, simulator=any_simulator(), only="flow")


def test_a_bench_tells_the_reset_styles_apart(tmp_path, monkeypatch):
    export = Export(config=Config(**SLOW_ADC), reset="async-high")
    synchronous = Export(config=export.config).verilog()
    monkeypatch.setattr(Export, "verilog", lambda _: synchronous)
    rows = vectors(export.config, 3)
    with pytest.raises(tools.ToolError, match="FAIL=1"):
        run_cocotb(export, rows, tmp_path, simulator=any_simulator(), only="between")
