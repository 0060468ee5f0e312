# amaranth: UnusedElaboratable=no
"""The RTL. The stream, reset, X, export and cell-budget tests are the parallel core's."""

import numpy as np
import pytest

from mamemi.evaluation import load_record
from mamemi.flow import tools
from mamemi.golden import Config
from mamemi.hdl.compact import CompactCore
from mamemi.hdl.compact.core import microprogram
from mamemi.sim import Simulator, simulator
from tests.hdl.compact.interpreter import Interpreter
from tests.hdl.compact.resting import resting_edges
from tests.hdl.compact.stimuli import corner, rails, spikes
from tests.profiles import BY_RULES
from tests.support import database, require


def compiled(config, **options):
    """The core on CXXRTL, with every result checked against the model."""
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    return simulator(config, engine="cxxrtl", arch="compact", check=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_each_sample_takes_the_clocks_that_the_assembler_counts(profile):
    config = Config(profile=profile)
    codes = spikes(config, 30)
    interpreter = Interpreter(microprogram(config), config)
    interpreter.process(codes)
    with compiled(config) as rtl:
        times = []
        for code in codes:
            rtl.process([code])
            times.append(rtl.clocks)
    taken = np.diff(times)
    assert taken.tolist() == interpreter.clocks[1:]
    assert 0.75 * interpreter.program.clocks < taken.max() <= interpreter.program.clocks


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
@pytest.mark.parametrize("name", ["108", "203", "207"])
def test_equals_the_model_on_mit_bih(profile, name):
    config = Config(profile=profile)
    signal = load_record(database("mitdb") / name).signal[: config.samples(300)]
    with compiled(config) as rtl:
        assert rtl.process(np.rint(signal * 200).astype(int) + 1024).beat.sum() > 200


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_equals_the_model_where_comparisons_tie(profile):
    """Small signals have few distinct heights, and many short runs try the starting values."""
    config = Config(profile=profile)
    with compiled(config) as rtl:
        for seed in range(200):
            noise = np.random.default_rng(seed).integers(0, 1 + seed % 40, config.samples(15))
            rtl.reset()
            rtl.process(spikes(config, 15, seed) // (1 + seed % 4) + noise)


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_twelve_leads_each_equal_their_own_model(profile):
    config = Config(profile=profile)
    leads = [(spikes if lead % 4 else rails)(config, 20, lead) for lead in range(12)]
    codes = np.stack(leads, axis=1).ravel()
    with compiled(config, channels=12, stalls=1) as rtl:
        rtl.process(codes[::-1][:5005])
        rtl.reset()  # at lead 1, with the RAM in use
        assert rtl.process(codes).beat.reshape(-1, 12).any(axis=0).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "channels"), [("narrow", 3), ("wide", 2), ("dropped-bits", 1)])
def test_other_word_widths_and_ring_sizes(name, channels):
    config = corner(Config().profile, name)
    leads = [np.append(spikes(config, 30, n), rails(config, 10, n)) for n in range(channels)]
    with compiled(config, channels=channels, stalls=2) as rtl:
        assert rtl.process(np.stack(leads, axis=1).ravel()).beat.any()


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_what_the_ram_holds_at_power_up_does_not_matter(profile):
    config = Config(profile=profile, fs=100)
    core = CompactCore(config, channels=2)
    words = core._ram._words.cells
    words.init = np.random.default_rng(0).integers(-2000, 2000, words.depth).tolist()
    codes = np.full((60, 2), 1024)
    codes[12:15, 0], codes[15:18, 1] = 1400, 700
    with Simulator(core, config, channels=2, check=True) as rtl:
        assert rtl.process(codes.ravel()).beat.sum() == 2


@pytest.mark.slow
def test_starts_up_on_time_and_rests_while_it_waits(tmp_path):
    core = CompactCore(Config(), channels=3)

    async def work(ctx):
        await ctx.tick().repeat(20)
        ctx.set(core.sample.valid, 1)

    resting = resting_edges(core, tmp_path, work)
    ready = 2 * core.startup_clocks
    assert not all(resting[ready - 4 : ready])
    assert all(resting[ready + 2 : ready + 38])
    assert all(resting[-38:])


@pytest.mark.parametrize("channels", [0, 13, 1.5, True, "2"])
def test_bad_channels_are_refused(channels):
    with pytest.raises(ValueError, match="from 1 to 12"):
        CompactCore(Config(), channels=channels)
