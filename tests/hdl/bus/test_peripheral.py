"""What the benches on the buses do not reach: drops, several leads, the decimator, refusals."""

import math
import random

import numpy as np
import pytest
from amaranth import ClockDomain, Module, Shape, Signal
from amaranth.sim import Simulator

from mamemi.flow.export import Export
from mamemi.golden import Config, Model
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import ApbPeripheral
from mamemi.hdl.bus.intake import Intake
from mamemi.hdl.bus.registers import ALL_REGISTERS
from tests.hdl.bus.test_axis import Puppet
from tests.hdl.streams import simulate
from tests.support import real_codes

AT = {register.name: register.offset for register in ALL_REGISTERS}
BIT = {register.name_of(f): 1 << f.low for register in ALL_REGISTERS for f in register.fields}


async def access(ctx, dut, name, word=None):
    ctx.set(dut.paddr, AT[name])
    ctx.set(dut.pwrite, word is not None)
    ctx.set(dut.pwdata, word or 0)
    ctx.set(dut.pstrb, 15)
    ctx.set(dut.psel, 1)
    await ctx.tick()
    ctx.set(dut.penable, 1)
    *_, answer = await ctx.tick().sample(dut.prdata)
    ctx.set(dut.psel, 0)
    ctx.set(dut.penable, 0)
    return answer


class Echo(Puppet):
    """A slow core that reports each sample as a beat of that height, lost if it is odd."""

    clocks_per_sample, startup_clocks = 2, 0
    fuse, leads = False, 1

    def __init__(self, channels):
        super().__init__(Config())
        self.channels = channels

    def elaborate(self, platform):
        m, result = Module(), self.result.payload
        m.d.sync += self.result.valid.eq(self.sample.valid & self.sample.ready)
        m.d.sync += result.amplitude.eq(self.sample.payload)
        m.d.comb += [result.beat.eq(1), result.lost.eq(result.amplitude[0])]
        return m


async def echoes(ctx, dut):
    """The time, the lead and the code of each sample that has reached an `Echo`."""
    await ctx.tick().repeat(12)
    found = []
    while beat := await access(ctx, dut, "BEAT"):
        time = (await access(ctx, dut, "TIME") + Config().latency) % 2**32
        found.append((time, beat // BIT["beat_lead"] & 15, await access(ctx, dut, "AMPLITUDE")))
        await access(ctx, dut, "COMMAND", BIT["command_pop"])
    return found


async def strobe(ctx, dut, codes, domain="sync"):
    """An ADC that does not look at `ready`."""
    for code in codes:
        await ctx.tick(domain)
        ctx.set(dut.sample.payload, code)
        ctx.set(dut.sample.valid, 1)
        await ctx.tick(domain)
        ctx.set(dut.sample.valid, 0)
        await ctx.tick().repeat(8)


def run_echo(bench, *, channels, adc_period=None, **options):
    """Run `bench(ctx, dut, ready, send)`. `ready` is the core's, and starts high."""
    core = Echo(channels)
    dut = ApbPeripheral(core, sample_clock=bool(adc_period), **options)
    m = Module()
    m.submodules.dut = dut
    m.domains.outside = outside = ClockDomain()
    if adc_period:
        m.d.comb += dut.sample_clk.eq(outside.clk)

    async def testbench(ctx):
        ctx.set(core.sample.ready, 1)
        await ctx.tick().repeat(8)
        domain = "outside" if adc_period else "sync"
        await bench(ctx, dut, core.sample.ready, lambda *codes: strobe(ctx, dut, codes, domain))

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_clock(adc_period or 1, domain="outside")
    simulator.add_testbench(testbench)
    simulator.run()


@pytest.mark.slow
@pytest.mark.parametrize("adc_period", [None, 0.13e-6, 1.7e-6])
def test_a_dropped_sample_is_flagged_and_costs_one_round_of_the_leads(adc_period):
    async def bench(ctx, dut, ready, send):
        await send(0, 2, 4)
        ctx.set(ready, 0)
        await send(10, *[12] * bool(adc_period))  # these wait in registers
        assert not await access(ctx, dut, "EVENTS") & BIT["events_sample_dropped"]
        await send(14)
        assert await access(ctx, dut, "EVENTS") & BIT["events_sample_dropped"]
        ctx.set(ready, 1)
        await ctx.tick().repeat(12)
        await send(*[16] * (not adc_period), 20, 22, 24, 30)
        middle = 12 if adc_period else 22
        codes = [0, 2, 4, 10, middle, 24, 30]
        assert await echoes(ctx, dut) == [(*divmod(n, 3), code) for n, code in enumerate(codes)]

    run_echo(bench, channels=3, adc_period=adc_period)


def test_a_source_that_waits_loses_nothing():
    async def bench(ctx, dut, ready, send):
        ctx.set(ready, 0)
        await send(2)
        ctx.set(dut.sample.payload, 4)
        ctx.set(dut.sample.valid, 1)
        await ctx.tick().repeat(5)
        ctx.set(ready, 1)
        await ctx.tick().until(dut.sample.ready)
        ctx.set(dut.sample.valid, 0)
        assert await echoes(ctx, dut) == [(0, 0, 2), (1, 0, 4)]
        assert await access(ctx, dut, "EVENTS") == 0

    run_echo(bench, channels=1)


def test_software_is_told_of_a_sample_without_room_or_out_of_turn():
    async def bench(ctx, dut, ready, send):
        await access(ctx, dut, "CONTROL", BIT["control_software"])
        for room, lead, code, dropped in (0, 0, 2, 0), (0, 1, 4, 1), (1, 0, 6, 1), (1, 1, 8, 0):
            ctx.set(ready, room)
            await access(ctx, dut, "SAMPLE", lead * BIT["sample_lead"] | code)
            assert await access(ctx, dut, "STATUS") & BIT["status_ready"] == room
            assert bool(await access(ctx, dut, "EVENTS") & BIT["events_sample_dropped"]) == dropped
            await access(ctx, dut, "EVENTS", BIT["events_sample_dropped"])
        assert await echoes(ctx, dut) == [(0, 0, 2), (0, 1, 8)]

    run_echo(bench, channels=2)


@pytest.mark.slow
def test_leads_keep_their_numbers_over_lead_off_and_a_soft_reset():
    async def bench(ctx, dut, ready, send):
        await send(0)
        await access(ctx, dut, "CONTROL", BIT["control_lead_off"])
        await send(2, 4, 10)
        await access(ctx, dut, "CONTROL", 0)
        await send(12, 14, 20, 22)
        assert await echoes(ctx, dut) == [(0, 0, 0), (2, 0, 20), (2, 1, 22)]
        await access(ctx, dut, "COMMAND", BIT["command_reset"])
        await send(24, 30, 32)
        assert await echoes(ctx, dut) == [(0, 0, 30), (0, 1, 32)]

    run_echo(bench, channels=3)


@pytest.mark.slow
def test_lost_interrupts_when_it_begins_and_when_it_ends():
    async def bench(ctx, dut, ready, send):
        await access(ctx, dut, "ENABLE", BIT["enable_lost"])
        for codes, lost, raised in ((0, 0), 0, 0), ((0, 1), 2, 1), ((0, 1), 2, 0), ((0, 0), 0, 1):
            await send(*codes)
            assert await access(ctx, dut, "STATUS") // BIT["status_lost"] == lost
            assert ctx.get(dut.irq) == raised
            await access(ctx, dut, "EVENTS", BIT["events_lost"])

    run_echo(bench, channels=2)


def test_lead_off_in_a_full_pipeline_keeps_the_time():
    config = Config(fs=100)
    codes, dut = real_codes(config, 2).tolist(), ApbPeripheral(QRSDetector(config))
    first = int(np.flatnonzero(Model(config).process(codes).beat)[0])

    async def bench(ctx, domain):
        ctx.set(dut.sample.valid, 1)
        for index in range(70):
            ctx.set(dut.lead_off, index >= 20)
            await ctx.tick().until(dut.sample.ready)
        ctx.set(dut.sample.valid, 0)
        ctx.set(dut.lead_off, 0)
        await ctx.tick().repeat(3)
        ctx.set(dut.sample.valid, 1)
        for code in codes:
            ctx.set(dut.sample.payload, code)
            await ctx.tick().until(dut.sample.ready)
        assert await access(ctx, dut, "TIME") == 70 + first - config.latency
        assert await access(ctx, dut, "BEAT") & 0xFFFF == 0

    simulate(dut, bench)


@pytest.mark.parametrize(
    ("signed", "channels", "decimate"), [(False, 1, 4), (True, 1, 16), (True, 3, 2)]
)
def test_the_decimator_gives_each_leads_mean_rounded_down(signed, channels, decimate):
    dut = Intake(Shape(8, signed), channels=channels, decimate=decimate)
    codes = np.random.default_rng(0).integers(0, 256, (12, decimate, channels))
    codes[3], codes[4] = 0, 255
    codes -= 128 * signed
    rng, means = random.Random(0), []

    async def bench(ctx, domain):
        pending = list(enumerate(codes.ravel().tolist()))
        while pending or ctx.get(dut.o.valid):
            ctx.set(dut.o.ready, ready := rng.random() < 0.5)
            ctx.set(dut.i.valid, valid := bool(pending) and rng.random() < 0.8)
            if valid:
                ctx.set(dut.lead, pending[0][0] % channels)
                ctx.set(dut.i.payload, pending[0][1])
                del pending[: ctx.get(dut.i.ready)]
            means.extend([ctx.get(dut.o.payload)] * (ready and ctx.get(dut.o.valid)))
            await ctx.tick()

    simulate(dut, bench)
    assert means == (codes.sum(axis=1) // decimate).ravel().tolist()


@pytest.mark.parametrize(
    ("option", "values", "message"),
    [
        ("fifo_depth", [0, 257, 2.0, True, "4"], "from 1 to 256"),
        ("decimate", [0, 3, 512, 2.0, -2], "power of two"),
    ],
)
def test_refusals(option, values, message):
    for value in values:
        with pytest.raises(ValueError, match=message):
            ApbPeripheral(QRSDetector(), **{option: value})


class Sluggard(Echo):
    """It takes all the clocks that it may, to start and for every sample."""

    def __init__(self, channels, clocks_per_sample, startup_clocks):
        super().__init__(channels)
        self.clocks_per_sample, self.startup_clocks = clocks_per_sample, startup_clocks

    def elaborate(self, platform):
        m = Module()
        wait, working = Signal(16, init=self.startup_clocks), Signal()
        m.d.comb += [self.sample.ready.eq(wait == 0), self.result.valid.eq(working & (wait == 1))]
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(self.sample.valid):
            m.d.sync += [wait.eq(self.clocks_per_sample - 1), working.eq(1)]
        return m


def drops(core, period, *, decimate=1, start=0, lead_off_at=None):
    """Whether an ADC that cannot wait loses a sample. Clocks count from the end of the reset."""
    dut, events = ApbPeripheral(core, decimate=decimate), []
    clocks = (lead_off_at or 0) + core.startup_clocks + 3 * core.channels * decimate * period

    async def bench(ctx):
        for clock in range(clocks):
            ctx.set(dut.sample.valid, clock >= start and clock % period == 0)
            ctx.set(dut.lead_off, clock == lead_off_at)
            await ctx.tick()
        ctx.set(dut.sample.valid, 0)
        events.append(await access(ctx, dut, "EVENTS"))

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return bool(events[0] & BIT["events_sample_dropped"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "channels", "decimate"),
    [("paper-lite", 1, 1), ("paper-lite", 2, 2), ("paper-lite", 4, 4), ("neural", 1, 1)],
)
def test_an_adc_that_cannot_wait_loses_nothing_at_the_lowest_clock(profile, channels, decimate):
    options = {"config": Config(profile=profile), "arch": "compact", "channels": channels}
    export = Export(**options, interface="apb", decimate=decimate)
    period = math.ceil(export.lowest_clock_hz / (export.config.fs * channels * decimate))
    assert not drops(QRSDetector(**options), period, decimate=decimate)


@pytest.mark.parametrize("startup", [7, 8, 9, 16, 17, 40, 55])
@pytest.mark.parametrize(("channels", "decimate"), [(1, 1), (3, 1), (2, 4)])
def test_nor_does_it_behind_the_slowest_core(channels, decimate, startup):
    assert not drops(Sluggard(channels, 16, startup), 16 // decimate, decimate=decimate)


def test_nor_after_the_shortest_lead_off():
    for at in range(60, 68):
        assert not drops(Sluggard(1, 8, 24), 8, start=24, lead_off_at=at)


def test_an_adc_that_is_too_fast_is_found_out():
    assert drops(Sluggard(1, 16, 40), 8)
