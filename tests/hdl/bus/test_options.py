"""What fusion and the rhythm unit add to the peripheral, around cores that echo their samples."""

import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from mamemi.golden import Config
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import ApbPeripheral
from mamemi.hdl.bus.registers import EPISODES
from mamemi.hdl.ports import core_ports
from tests.hdl.bus.test_peripheral import BIT, access, echoes, strobe
from tests.hdl.streams import simulate


class Stub(wiring.Component):
    config, clocks_per_sample, startup_clocks = Config(), 2, 0


class Fuser(Stub):
    """Each round of three samples is a beat as high as their sum. A lead at 0 is not in use."""

    fuse, channels, leads = True, 3, 3

    def __init__(self):
        super().__init__(core_ports(self.config, 3))

    def elaborate(self, platform):
        m, result, code = Module(), self.result.payload, self.sample.payload
        turn, codes = Signal(3, init=1), [Signal.like(code) for _ in range(3)]
        m.d.sync += self.result.valid.eq(self.sample.valid & turn[-1])
        with m.If(self.sample.valid):
            m.d.sync += [turn.eq(turn.rotate_left(1)), Cat(codes).eq(Cat(*codes[1:], code))]
        m.d.comb += [
            self.sample.ready.eq(1),
            result.beat.eq(1),
            result.amplitude.eq(sum(codes)),
            result.leads.eq(Cat(each != 0 for each in codes)),
        ]
        return m


class Rhythmic(Stub):
    """A code has a beat in bit 0, `labelled` and `label` above it, and then the episodes.

    The rate is the difference of the limits.
    """

    fuse, channels, leads = False, 1, 1

    def __init__(self):
        word = data.StructLayout({name: field.bits for name, field in RHYTHM_FIELDS.items()})
        more = {"rhythm": Out(stream.Signature(word)), "brady": In(10), "tachy": In(10)}
        super().__init__(core_ports(self.config) | more)

    def elaborate(self, platform):
        m, result, word = Module(), self.result.payload, self.rhythm.payload
        fields = Cat(result.beat, word.labelled, word.label, *(word[kind] for kind in EPISODES))
        m.d.sync += [self.result.valid.eq(self.sample.valid), fields.eq(self.sample.payload)]
        m.d.comb += [
            self.sample.ready.eq(1),
            self.rhythm.valid.eq(self.result.valid),
            word.rate.eq(self.tachy - self.brady),
        ]
        return m


def run(core, bench):
    dut = ApbPeripheral(core)

    async def outer(ctx, domain):
        async def take_events():
            await access(ctx, dut, "EVENTS", events := await access(ctx, dut, "EVENTS"))
            return events & ~(BIT["events_beat"] | BIT["events_level"])

        await ctx.tick().repeat(4)
        await bench(ctx, dut, lambda *codes: strobe(ctx, dut, codes), take_events)

    simulate(dut, outer)


def test_a_fused_lead_is_off_by_its_pin_or_its_bit():
    async def bench(ctx, dut, send, take_events):
        both = BIT["events_leads"] | BIT["events_lead_off"]
        for pins, bits, events in (
            (0, 0, BIT["events_leads"]),
            (0, 0, 0),
            (1, 0, both),
            (1, 4, both),
        ):
            ctx.set(dut.lead_off, pins)
            await access(ctx, dut, "CONTROL", bits * BIT["control_off"])
            await send(1, 10, 100)
            off = pins | bits
            assert await access(ctx, dut, "LEADS") == off * BIT["leads_off"] | 7 & ~off
            assert await take_events() == events
            assert not await access(ctx, dut, "STATUS") & BIT["status_lead_off"]
        assert await echoes(ctx, dut) == [(0, 0, 111), (1, 0, 111), (2, 0, 110), (3, 0, 10)]

    run(Fuser(), bench)


def test_all_leads_off_in_mid_round_is_a_pause_that_keeps_the_time():
    async def bench(ctx, dut, send, take_events):
        await send(1, 10, 100, 2)
        ctx.set(dut.lead_off, 7)
        await send(20, 200, 3)
        assert await access(ctx, dut, "STATUS") & BIT["status_lead_off"]
        assert await access(ctx, dut, "LEADS") == 7 * BIT["leads_off"]
        ctx.set(dut.lead_off, 0)
        await send(30, 300, 4, 40, 400)
        assert await echoes(ctx, dut) == [(0, 0, 111), (3, 0, 444)]

    run(Fuser(), bench)


def labelled(label, beat=0):
    return "NSVQ".index(label) << 2 | 2 | beat


async def labels(ctx, dut):
    found = []
    while beat := await access(ctx, dut, "BEAT"):
        assert beat & BIT["beat_labelled"]
        time = (await access(ctx, dut, "TIME") + Config().latency) % 2**32
        found.append((time, "NSVQ"[beat // BIT["beat_label"] & 3]))
        await access(ctx, dut, "COMMAND", BIT["command_pop"])
    return found


def test_a_beat_enters_the_fifo_with_its_label_or_as_q_at_lead_off():
    async def bench(ctx, dut, send, take_events):
        await send(0, 1, 0)
        assert await labels(ctx, dut) == []
        await send(labelled("V", beat=1), labelled("S"), 1, labelled("N", beat=1))
        assert await labels(ctx, dut) == [(1, "V"), (3, "S"), (5, "N")]
        ctx.set(dut.lead_off, 1)
        await send(labelled("V", beat=1))
        assert await labels(ctx, dut) == [(6, "Q")]

    run(Rhythmic(), bench)


@pytest.mark.parametrize("kind", EPISODES)
def test_an_episode_interrupts_when_it_begins_and_when_it_ends(kind):
    async def bench(ctx, dut, send, take_events):
        bit, code = BIT[f"events_{kind}"], 16 << EPISODES.index(kind)
        await access(ctx, dut, "ENABLE", bit)
        for sent, raised in (0x3F0 ^ code, 0), (code, 1), (code, 0), (0, 1):
            await send(sent)
            assert ctx.get(dut.irq) == raised
            assert bool(await access(ctx, dut, "RHYTHM") & bit) == (sent == code)
            await take_events()

    run(Rhythmic(), bench)


def test_the_limits_reach_the_unit_and_a_reset_restores_them():
    async def bench(ctx, dut, send, take_events):
        await access(ctx, dut, "LIMITS", 1000 * BIT["limits_tachy"] | 300)
        await send(0)
        assert await access(ctx, dut, "RHYTHM") == 700 * BIT["rhythm_rate"]
        await access(ctx, dut, "COMMAND", BIT["command_reset"])
        assert await access(ctx, dut, "RHYTHM") == 0
        assert await access(ctx, dut, "LIMITS") == 120 * BIT["limits_tachy"] | 50

    run(Rhythmic(), bench)


def test_without_the_options_the_map_is_the_released_one():
    dut = ApbPeripheral(QRSDetector(arch="compact", channels=2))
    masks = {r.offset: sum(field.mask for field in r.fields) for r in dut.registers}
    assert sorted(masks) == list(range(0, 0x34, 4))
    assert [masks[offset] for offset in (0x08, 0x10, 0x20)] == [0xF1FFFFFF, 0xF03, 0x3F]
    simulate(dut, lambda ctx, domain: access(ctx, dut, "ID"))
