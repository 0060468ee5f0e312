# amaranth: UnusedElaboratable=no
import numpy as np
import pytest

from mamemi.baselines import skrlic_integer
from mamemi.baselines.skrlic_rtl import SkrlicCore
from mamemi.flow import tools
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config
from mamemi.golden.results import FIELDS
from mamemi.hdl import QRSDetector
from mamemi.sim import Simulator
from tests.support import real_codes, require

pytestmark = pytest.mark.slow

CONFIGS = [
    Config(),
    Config(fs=100, bits=8, gain=40),
    Config(fs=1000, bits=24, signed=True, gain=20000),
]


def assert_same(core, codes, config):
    expected, actual = skrlic_integer.run(codes, config), core.process(codes)
    for name in FIELDS:
        assert np.array_equal(getattr(actual, name), getattr(expected, name)), name
    return expected


def extremes(config):
    """Full-scale square waves of every period, noise, and a pause that saturates `rr`."""
    random = np.random.default_rng(1)
    widths = random.integers(1, config.samples(0.3), 60)
    square = np.repeat(np.resize([config.code_min, config.code_max], len(widths)), widths)
    noise = random.integers(config.code_min, config.code_max + 1, config.samples(1))
    pause = np.full((1 << config.rr_bits) + config.samples(1), config.code_max)
    return np.concatenate((square, noise, pause, square[: config.samples(2)]))


@pytest.mark.parametrize("config", CONFIGS, ids=lambda config: f"{config.fs}Hz")
def test_bit_exact_with_stalls_and_resets(config):
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    with Simulator(SkrlicCore(config), config, engine="cxxrtl", stalls=1) as core:
        assert assert_same(core, real_codes(config, 30), config).beat.sum() > 30
        core.reset()
        assert assert_same(core, extremes(config), config).rr.max() == 2**config.rr_bits - 1
        for _ in range(5):
            core.reset()
            assert assert_same(core, real_codes(config, 2), config).beat.any()


def test_a_beat_comes_after_the_latency_in_amaranths_simulator():
    config = CONFIGS[1]
    design = SkrlicCore(config)
    codes = np.full(60, 100)
    codes[24:27] += [15, 40, 15]
    with Simulator(design, config) as core:
        (reported,) = np.flatnonzero(assert_same(core, codes, config).beat)
        assert core.clocks == pytest.approx(len(codes) * design.clocks_per_sample, abs=8)
    assert reported - design.latency == pytest.approx(25, abs=2)


def test_has_the_cores_ports_and_stays_small():
    assert SkrlicCore().signature.members == QRSDetector(Config()).signature.members
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    placed = place_and_route(SkrlicCore())
    assert placed.lc <= 120
    assert (placed.bram, placed.dsp) == (2, 0)
