import random
import struct

import pytest
from amaranth import Module
from amaranth.lib import wiring

from mamemi.golden import Config
from mamemi.hdl.bus.axis import AxisDetector
from mamemi.hdl.ports import core_ports
from tests.hdl.streams import simulate


class Puppet(wiring.Component):
    """A core whose outputs the test sets, so that every field can take every value."""

    def __init__(self, config):
        self.config = config
        super().__init__(core_ports(config))

    def elaborate(self, platform):
        return Module()


@pytest.mark.parametrize(("bits", "width"), [(8, 8), (9, 16), (15, 16), (16, 16), (17, 24)])
def test_a_code_is_the_low_bits_of_whole_bytes(bits, width):
    core = Puppet(Config(bits=bits, signed=True))
    dut = AxisDetector(core)
    assert (len(dut.s_axis_tdata), len(dut.m_axis_tdata)) == (width, 128)

    async def bench(ctx, domain):
        ctx.set(dut.s_axis_tdata, (0xA5 << bits | 1 << bits - 1 | 5) % (1 << width))
        for level in (0, 1):
            ctx.set(dut.s_axis_tvalid, level)
            assert ctx.get(core.sample.payload) == core.config.code_min + 5
            assert ctx.get(core.sample.valid) == level

    simulate(dut, bench)


def test_samples_pass_in_order_and_at_full_speed():
    core = Puppet(Config())
    dut, rng = AxisDetector(core), random.Random(0)

    async def bench(ctx, domain):
        sent, received, stalled = [], [], False
        for code in range(300):
            ctx.set(dut.s_axis_tdata, code)
            ctx.set(dut.s_axis_tvalid, valid := rng.random() < 0.7)
            ctx.set(core.sample.ready, ready := rng.random() < 0.6)
            assert ctx.get(dut.s_axis_tready) == (not stalled)
            sent += [code] * (valid and not stalled)
            offered = ctx.get(core.sample.valid)
            received += [ctx.get(core.sample.payload)] * (offered and ready)
            stalled = offered and not ready
            assert received == sent[: len(sent) - stalled]
            await ctx.tick()

    simulate(dut, bench)


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_each_beat_is_one_stamped_transfer(channels):
    core = Puppet(Config(fs=100, bits=24))
    dut, rng = AxisDetector(core, channels=channels), random.Random(channels)

    async def bench(ctx, domain):
        taken = lost = 0
        while taken < (core.config.latency + 20) * channels:
            result = {name: rng.getrandbits(f.width) for name, f in core.result.payload.shape()}
            valid, ready = rng.getrandbits(1), rng.getrandbits(1)
            ctx.set(core.result.payload, result)
            ctx.set(core.result.valid, valid)
            ctx.set(dut.m_axis_tready, ready)

            sample, channel = divmod(taken, channels)
            beat = valid and result["beat"]
            assert (ctx.get(dut.m_axis_tvalid), ctx.get(dut.m_axis_tlast)) == (beat, 1)
            assert ctx.get(core.result.ready) == (ready or not beat)
            words = struct.unpack("<iIIBBBB", ctx.get(dut.m_axis_tdata).to_bytes(16, "little"))
            fields = result["rr"], result["amplitude"], result["noisy"]
            assert words == (sample - core.config.latency, *fields, channel, 0, 1)

            moves = valid and (ready or not beat)
            await ctx.tick()
            if moves:
                taken, lost = taken + 1, lost & ~(1 << channel) | result["lost"] << channel
            assert ctx.get(dut.trigger) == (moves and result["trigger"]) << channel
            assert ctx.get(dut.lost) == lost

    simulate(dut, bench)


def test_port_widths():
    members = AxisDetector(Puppet(Config()), channels=3).signature.members
    wide = {"s_axis_tdata": 16, "m_axis_tdata": 128, "trigger": 3, "lost": 3}
    assert {name: port.shape for name, port in members.items()} == dict.fromkeys(members, 1) | wide
