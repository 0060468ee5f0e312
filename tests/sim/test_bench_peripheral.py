import pytest

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.verilog import RESETS
from mamemi.golden import Config
from mamemi.hdl.bus import BUSES
from tests.flow.exports import SLOW_ADC, require_simulator, vectors
from tests.sim.verilog import run_cocotb

pytestmark = pytest.mark.slow

TESTS = 10  # in the bench
CONFIG = Config(**SLOW_ADC, signed=True)


def run(bus, rows, folder, only=None, **options):
    require_simulator("icarus")
    export = Export(config=CONFIG, interface=bus, asic=True, fifo_depth=3, **options)
    facts = {
        "interface": bus,
        "fifo_depth": export.fifo_depth,
        "fs": CONFIG.fs,
        "inputs": [name for name, way, _ in export.port_table()[2:] if way == "input"],
        "period_ns": 30_518 if bus == "spi" else 10,  # SPI is tried against a 32,768 Hz crystal
    }
    bench = "tests.sim.benches.peripheral"
    return run_cocotb(export, rows, folder, simulator="icarus", only=only, bench=bench, facts=facts)


@pytest.mark.parametrize(("bus", "reset"), list(zip(BUSES, RESETS, strict=True)))
def test_each_bus_gives_the_models_beats(bus, reset, tmp_path):
    assert run(bus, vectors(CONFIG, 14), tmp_path, reset=reset) == TESTS


def test_the_bench_fails_on_one_wrong_amplitude(tmp_path):
    rows = [list(row) for row in vectors(CONFIG, 3)]
    next(row for row in reversed(rows) if row[1])[3] += 1
    with pytest.raises(tools.ToolError, match="FAIL=1"):
        run("apb", rows, tmp_path, only="by_interrupt")
