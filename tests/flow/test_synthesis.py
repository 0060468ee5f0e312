"""The budgets: CI fails when a core grows past its own."""

import json

import pytest

from mamemi.flow import tools
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import PROFILES, Config
from mamemi.hdl import QRSDetector
from tests.support import require

# On iCE40 UP5K: the most logic cells, the most block RAMs, and the least MHz.
BUDGETS = {
    ("parallel", "paper"): (700, 2, 30),
    ("parallel", "paper-lite"): (580, 0, 30),
    ("parallel", "robust"): (1200, 2, 24),
    ("compact", "paper"): (260, 2, 12),
    ("compact", "paper-lite"): (260, 2, 12),
    ("compact", "neural"): (640, 10, 12),
    ("compact", "robust"): (330, 3, 12),
}


def placed(profile, **options):
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    return place_and_route(QRSDetector(Config(profile=profile), **options))


def test_every_core_has_a_budget():
    configs = (Config(profile=profile) for profile in PROFILES)
    assert BUDGETS.keys() == {(a, c.profile) for c in configs for a in c.constants.architectures}


@pytest.mark.slow
@pytest.mark.parametrize(("arch", "profile"), BUDGETS)
def test_budget(arch, profile):
    cells, rams, mhz = BUDGETS[arch, profile]
    core = placed(profile, arch=arch)
    assert max(core.lut, core.ff) <= core.lc <= cells
    assert core.bram <= rams
    assert core.dsp == 0
    assert core.fmax_mhz >= mhz


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["robust", "paper"])
def test_twelve_leads_take_a_quarter_more_cells_at_most(profile):
    assert (
        placed(profile, arch="compact", channels=12).lc <= 1.25 * placed(profile, arch="compact").lc
    )


@pytest.mark.slow
def test_every_port_is_measured_and_the_harness_is_not():
    core = placed("paper")
    ports = json.loads((core.folder / "netlist.json").read_bytes())["modules"]["core"]["ports"]
    constant = [bit for port in ports.values() for bit in port["bits"] if isinstance(bit, str)]
    assert len(ports["result__payload"]["bits"]) == 28
    assert constant == ["0", "0"]  # noisy and lost
    routed = json.loads((core.folder / "route.json").read_bytes())["utilization"]["ICESTORM_LC"]
    assert 30 < routed["used"] - core.lc < 70
