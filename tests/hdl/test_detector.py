"""The whole core: its handshakes on Amaranth's simulator, and long runs on CXXRTL."""

import gc
import math
import warnings

import numpy as np
import pytest
from amaranth.back import rtlil
from hypothesis import given
from hypothesis import strategies as st

from mamemi.evaluation.records import RECORDS
from mamemi.golden import Config, Model
from mamemi.hdl import ARCHITECTURES, QRSDetector
from mamemi.sim import simulator, verify
from tests.hdl.streams import simulate, stream
from tests.profiles import BY_RULES, CORES
from tests.signals import steps
from tests.sim.tools import require_cxxrtl
from tests.support import database, real_codes

every_profile = pytest.mark.parametrize("profile", BY_RULES)
every_arch = pytest.mark.parametrize("arch", ARCHITECTURES)

# The narrowest and the widest datapath, and one that drops low bits of each code.
CORNERS = {
    "narrow": {"fs": 100, "bits": 8, "gain": 256},
    "wide": {"fs": 1000, "bits": 24, "signed": True, "gain": 10},
    "fine": {"fs": 256.5, "bits": 16, "signed": True, "gain": 3277},
}


def compiled(config, **options):
    require_cxxrtl()
    return simulator(config, engine="cxxrtl", check=True, **options)


@pytest.mark.slow
@every_profile
def test_all_of_mit_bih_is_bit_exact(profile):
    import wfdb

    folder, samples, beats = database("mitdb"), 0, 0
    with compiled(Config(profile=profile)) as rtl:
        for name in RECORDS["mitdb"]:
            codes = wfdb.rdrecord(str(folder / name), physical=False, channels=[0]).d_signal[:, 0]
            rtl.reset()
            results = rtl.process(codes)
            samples, beats = samples + len(results), beats + results.beat.sum()
    assert samples == 31_200_000
    assert beats == pytest.approx(109_494, rel=0.01)


@pytest.mark.slow
@every_profile
@pytest.mark.parametrize("delay_line", ["bram", "ff"])
def test_real_ecg_needs_no_tools(profile, delay_line):
    config = Config(profile=profile)
    assert verify(real_codes(config, 4), config, delay_line=delay_line).beat.sum() >= 4


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "arch"), CORES)
def test_real_ecg_with_stalls_and_resets(profile, arch):
    config = Config(profile=profile)
    codes = real_codes(config, 300 if arch == "parallel" else 60)
    with compiled(config, arch=arch, stalls=1) as rtl:
        for length in range(0, 700, 23):
            rtl.process(codes[length : 2 * length])
            rtl.reset()
        assert rtl.process(codes).beat.sum() > len(codes) / config.fs


@pytest.mark.slow
@every_profile
@pytest.mark.parametrize("corner", [*CORNERS, "default"])
def test_no_input_overflows(profile, corner):
    config = Config(profile=profile, **CORNERS.get(corner, {}))
    low, high, fs = config.code_min, config.code_max, round(config.fs)
    with compiled(config, stalls=2) as rtl:
        assert rtl.process(real_codes(config, 60)).beat.sum() > 60

        @given(steps(low, high, longest=3) | steps(low, high, longest=fs), st.booleans())
        def rails_steps_and_ties(codes, reset):
            if reset:
                rtl.reset()
            rtl.process(codes * 8)

        rails_steps_and_ties()
        for rest, spike in ((low, high), (high, low)):
            rtl.reset()
            # Full-scale beats fill the sum of heights, and a long silence saturates the counters.
            # They last 30 ms, since `robust` takes a narrower one for a pacemaker's pulse.
            beats = ([rest] * fs + [spike] * math.ceil(0.03 * fs)) * 8
            results = rtl.process(beats + [rest] * 45 * fs + beats)
            assert results.rr.max() == 2**config.rr_bits - 1
        rtl.process(np.random.default_rng(0).integers(low, high + 1, 20_000))


@every_profile
def test_parallel_takes_a_sample_in_every_clock(profile):
    core = QRSDetector(Config(profile=profile))

    async def bench(ctx, domain):
        *_, alone = await stream(ctx, core.sample, core.result, [7])
        *_, many = await stream(ctx, core.sample, core.result, list(range(101)))
        assert many == alone + 100
        assert alone - 1 == {"robust": 9, "paper": 7, "paper-lite": 5}[profile]

    simulate(core, bench)
    assert (core.clocks_per_sample, core.startup_clocks) == (1, 0)


@pytest.mark.parametrize(("profile", "arch"), CORES)
def test_a_result_waits_neither_for_ready_nor_for_a_later_sample(profile, arch):
    core = QRSDetector(Config(profile=profile), arch=arch)

    async def bench(ctx, domain):
        ctx.set(core.sample.valid, 1)
        await ctx.tick().until(core.sample.ready)
        ctx.set(core.sample.valid, 0)
        await ctx.tick().repeat(core.clocks_per_sample + 16)
        assert ctx.get(core.result.valid)

    simulate(core, bench)


@every_arch
@pytest.mark.parametrize("async_reset", [False, True])
def test_reset_while_stalled(arch, async_reset):
    config = Config(profile="paper-lite", fs=100)
    core = QRSDetector(config, arch=arch)
    codes = [1024] * 3 + [1500] + [1024] * config.latency
    expected = Model(config).process(codes)
    assert expected.beat.any()

    async def bench(ctx, domain):
        await stream(ctx, core.sample, core.result, [0, 0, 2047, 0, 0])
        ctx.set(core.sample.valid, 1)
        ctx.set(core.result.ready, 0)
        await ctx.tick().repeat(core.clocks_per_sample + 16)
        assert (ctx.get(core.sample.ready), ctx.get(core.result.valid)) == (0, 1)

        ctx.set(core.result.ready, 1)
        ctx.set(domain.rst, 1)
        # An asynchronous reset needs no clock edge.
        for _ in range(1 if async_reset else 3):
            assert (ctx.get(core.sample.ready), ctx.get(core.result.valid)) == (0, 0)
            await ctx.delay(1e-8 if async_reset else 1e-6)
        ctx.set(domain.rst, 0)
        results, *_ = await stream(ctx, core.sample, core.result, codes, stalls=3)
        for name in ("beat", "rr", "amplitude", "trigger"):
            assert [result[name] for result in results] == getattr(expected, name).tolist()

    simulate(core, bench, async_reset=async_reset)


@every_profile
def test_submodules_and_probes_are_named_as_in_the_model(profile):
    config = Config(profile=profile)
    core = QRSDetector(config)
    text = rtlil.convert(core, name="top")
    assert all(f"module \\top.{stage}\n" in text for stage in config.stages)
    assert list(core.probes) == list(Model(config).process([0], signals=True).signals)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arch": "serial"}, "unknown architecture 'serial': choose parallel, compact"),
        ({"delay_line": "sram"}, "unknown delay line 'sram': choose bram, ff"),
        ({"arch": "compact", "delay_line": "ff"}, "keeps its delay line in RAM"),
        ({"channels": 2}, "use the compact architecture"),
        ({"arch": "compact", "channels": 13}, "from 1 to 12"),
    ],
)
def test_refusals(options, message):
    gc.collect()
    with warnings.catch_warnings(record=True, action="always") as caught:
        with pytest.raises(ValueError, match=message):
            QRSDetector(**options)
        gc.collect()
    assert not caught, "a refused core must not also warn that it was never used"
