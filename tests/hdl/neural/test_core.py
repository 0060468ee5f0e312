# amaranth: UnusedElaboratable=no
"""The whole core. The stream, reset, X, export and proof tests are those of the other cores."""

from dataclasses import replace

import numpy as np
import pytest

from mamemi.evaluation import load_record
from mamemi.flow import tools
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config, Model, to_codes
from mamemi.hdl import QRSDetector
from mamemi.sim import simulator
from tests.hdl.compact.resting import resting_edges
from tests.hdl.compact.stimuli import corner, rails, spikes
from tests.networks import random_network
from tests.sim.tools import require_cxxrtl
from tests.support import database, real_codes, require

CONFIG = Config(profile="neural")


def compiled(config, **options):
    require_cxxrtl()
    return simulator(config, engine="cxxrtl", check=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["108", "203", "207"])
def test_equals_the_model_on_mit_bih(name):
    signal = load_record(database("mitdb") / name).signal[: 100 * 360]
    with compiled(CONFIG) as rtl:
        assert rtl.process(to_codes(signal, CONFIG)).beat.sum() > 70


@pytest.mark.slow
def test_equals_the_model_at_the_rails_and_where_samples_tie():
    ecg = real_codes(CONFIG, 20)
    with compiled(CONFIG) as rtl:
        results = rtl.process(np.concatenate((ecg & ~63, rails(CONFIG, 10), spikes(CONFIG, 30))))
    assert results.noisy.any()


@pytest.mark.slow
def test_no_sample_takes_more_clocks_than_it_states():
    with compiled(CONFIG) as rtl:
        times = []
        for code in real_codes(CONFIG, 4):
            rtl.process([code])
            times.append(rtl.clocks)
    assert 600 < np.diff(times).max() <= QRSDetector(CONFIG).clocks_per_sample <= 2**18 / 360


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        corner("neural", "narrow"),
        corner("neural", "wide"),
        Config(profile="neural", fs=330, bits=16, signed=True, gain=3277, max_rate=800),
    ],
    ids=["narrow", "wide", "fast-heart"],
)
def test_other_rates_and_word_widths(config):
    ecg = real_codes(replace(config, fs=max(config.fs / config.speed, 100), max_rate=None), 10)
    with compiled(config, stalls=2) as rtl:
        assert rtl.process(np.append(ecg, rails(config, 3))).beat.sum() > 10


@pytest.mark.slow
def test_a_users_own_weights_cannot_overflow():
    """Large weights of any sign, on an input at the rails."""
    weights = random_network(12, (1, 14, 2), 5, choices=[-18, -17, 15, 18])
    config = Config(profile="neural", weights=weights)
    codes = np.append(rails(config, 10), spikes(config, 20))
    score = Model(config).process(codes, signals=True).signals["network"]
    assert (score.min(), score.max()) == (0, 2047)
    with compiled(config) as rtl:
        assert rtl.process(codes).beat.sum() > 20


@pytest.mark.slow
def test_starts_up_on_time_and_rests_while_it_waits(tmp_path):
    core = QRSDetector(CONFIG)

    async def work(ctx):
        ctx.set(core.sample.valid, 1)
        for _ in range(12):  # into the middle of a frame's work
            await ctx.tick().until(core.result.valid)
            ctx.set(core.result.ready, 1)
            await ctx.tick()
            ctx.set(core.result.ready, 0)

    resting = resting_edges(core, tmp_path, work)
    assert all(resting[-38:])
    assert not all(resting[-600:-598])


@pytest.mark.slow
def test_fits_its_budget():
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")
    placed = place_and_route(QRSDetector(CONFIG))
    assert (placed.lc <= 620, placed.bram <= 10, placed.dsp) == (True, True, 0), placed
    assert placed.fmax_mhz >= 24


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arch": "parallel"}, "the neural profile has no parallel architecture: choose compact"),
        ({"channels": 2}, "has one channel, not 2"),
        ({"delay_line": "ff"}, "keeps its delay line in RAM"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        QRSDetector(CONFIG, **options)
