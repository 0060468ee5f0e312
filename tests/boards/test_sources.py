from fractions import Fraction

import numpy as np
import pytest

from mamemi.boards.mcp3208 import MCP3208Source, conversion_clocks
from mamemi.boards.sources import DEMO_BPM, DemoSource, SampleTimer, demo_codes
from mamemi.golden import PROFILES, Config
from tests.boards.support import model_beats
from tests.boards.test_uart import run


def trace(component, signals, clocks):
    rows = []

    async def testbench(ctx):
        for _ in range(clocks):
            rows.append((await ctx.tick().sample(*signals))[2:])

    run(component, testbench)
    return np.array(rows).T


@pytest.mark.slow
@pytest.mark.parametrize("fs", [360, 250, 128, 360.1, 1000])
def test_the_sample_rate_is_exact_on_average_and_never_a_clock_out(fs):
    clock, period = 1200, 1200 / Fraction(str(fs))
    timer = SampleTimer(clock=clock, fs=fs)
    ticks = np.flatnonzero(trace(timer, [timer.tick], 10 * clock + 1)[0])
    assert len(ticks) == 10 * Fraction(str(fs))
    assert all(abs(int(tick - ticks[0]) - n * period) < 1 for n, tick in enumerate(ticks))


@pytest.mark.parametrize("clock", [12_000_000, 25_000_000])
def test_a_conversion_follows_the_data_sheet(clock):
    source = MCP3208Source(clock=clock, fs=360)
    pins = source.pins
    signals = [pins.cs_n, pins.clk, pins.din, source.sample.valid]
    cs_n, clk, din, valid = trace(source, signals, conversion_clocks(clock) + 50)
    rises, falls = (np.flatnonzero(np.diff(clk) == step) + 1 for step in (1, -1))
    selected, released = np.flatnonzero(np.diff(cs_n)) + 1

    assert cs_n[0] and not clk[cs_n == 1].any()
    assert len(rises) == 19  # start, mode, channel, sample, null, 12 bits
    assert din[rises[:5]].tolist() == [1, 1, 0, 0, 0]
    assert set(np.flatnonzero(np.diff(din)) + 1) <= {selected, *falls}
    assert falls[-1] == released == valid.argmax() <= conversion_clocks(clock) + 1
    # So every high, low, setup and hold time is 2 µs, twice the shortest whole period allowed.
    edges = np.sort([selected, *rises, *falls])
    assert set(np.diff(edges) / clock) == {2e-6}


@pytest.mark.parametrize(
    "make",
    [lambda: MCP3208Source(clock=500_000, fs=1000), lambda: DemoSource(Config(), clock=180_000)],
)
def test_a_sample_that_is_not_taken_in_time_is_kept_and_flagged(make):
    source = make()
    overrun, valid, code = trace(
        source, [source.overrun, source.sample.valid, source.sample.payload], 1100
    )
    assert not overrun[:500].any() and overrun[510:].all()
    assert valid[100:].all() and len(set(code[100:])) == 1


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    "facts",
    [{}, {"fs": 100, "bits": 8, "gain": 50}, {"fs": 1000, "bits": 24, "signed": True, "gain": 2e4}],
)
def test_the_demo_has_one_beat_in_each_turn_of_its_rom(profile, facts):
    config = Config(profile=profile, **facts)
    beat = demo_codes(config)
    beats = model_beats(config, np.tile(beat, 30))
    assert 60 * config.fs / len(beat) == pytest.approx(DEMO_BPM, abs=0.4)
    assert len(beats) >= 29 and set(np.diff(beats[2:])) == {len(beat)}
