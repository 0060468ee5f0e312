# amaranth: UnusedElaboratable=no
"""The fused RTL against the model."""

from dataclasses import replace

import numpy as np
import pytest

from mamemi.evaluation import load_record
from mamemi.flow import tools
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config, to_codes
from mamemi.hdl import QRSDetector
from mamemi.sim import simulator
from tests.hdl.compact.stimuli import corner
from tests.hdl.fusion.stimuli import failing_leads
from tests.networks import random_network
from tests.support import database, require

pytestmark = pytest.mark.slow
both = pytest.mark.parametrize("profile", ["robust", "neural"])


def compiled(config, leads, **options):
    """The core on CXXRTL, with every result checked against the model."""
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    return simulator(config, engine="cxxrtl", channels=leads, fuse=True, check=True, **options)


@both
def test_equals_the_model_under_stalls_and_resets(profile):
    config = Config(profile=profile)
    codes = failing_leads(config, 2, 20)
    with compiled(config, 2, stalls=1) as rtl:
        rtl.process(codes[::-1][:1003])
        rtl.reset()  # in the middle of a frame, with the RAM in use
        results = rtl.process(codes)
    assert results.beat.sum() > 5
    assert set(results.leads) == {0, 1, 2, 3}


@both
def test_equals_the_model_on_two_noisy_leads_of_mit_bih(profile):
    config = Config(profile=profile)
    signal = load_record(database("mitdb") / "108", channel=(0, 1)).signal[: config.samples(60)]
    most = QRSDetector(config, channels=2, fuse=True).clocks_per_sample
    with compiled(config, 2) as rtl:
        assert rtl.process(to_codes(signal, config)).beat.sum() > 50
        assert rtl.clocks <= 2 * len(signal) * most


def test_twelve_leads_of_robust():
    config = corner("robust", "wide")
    with compiled(config, 12, stalls=2) as rtl:
        results = rtl.process(failing_leads(config, 12, 6))
    assert results.beat.any()
    assert np.bitwise_or.reduce(results.leads) == 0xFFF


def test_three_leads_of_another_network_with_two_ticks_in_some_samples():
    config = replace(corner("neural", "narrow"), weights=random_network(12, (1, 14, 2), 5))
    with compiled(config, 3, stalls=2) as rtl:
        assert rtl.process(failing_leads(config, 3, 20)).beat.any()


def test_two_leads_of_neural_fit_their_budget():
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    config = Config(profile="neural")
    one, two = QRSDetector(config), QRSDetector(config, channels=2, fuse=True)
    assert two.clocks_per_sample <= 1.2 * one.clocks_per_sample
    placed = place_and_route(two)
    assert placed.lc <= 750
    assert placed.bram <= 14
    assert placed.dsp == 0
