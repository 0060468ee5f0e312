"""The cocotb bench for the peripheral on any of its buses, around a parallel core."""

import random
from collections.abc import Sequence
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from mamemi.hdl.bus.registers import ADDRESS_BITS, MAGIC, MAP_VERSION, REGISTERS

from .common import JOB, LATENCY, VECTORS, power_up
from .hosts import HOSTS, Host, Spi

BUS: str = JOB["interface"]
DEPTH: int = JOB["fifo_depth"]
PIPELINE = 20  # clocks from a sample to its beat in the FIFO, at most

AT = {register.name: register.offset for register in REGISTERS}
FIELD = {register.name_of(f): f for register in REGISTERS for f in register.fields}
BIT = {name: 1 << field.low for name, field in FIELD.items()}
ALL_EVENTS = sum(bit for name, bit in BIT.items() if name.startswith("events_"))

Beat = tuple[int, int, int]  # as in the registers BEAT, TIME and AMPLITUDE
CODES = [row[0] for row in VECTORS]
PLACES = [index for index, row in enumerate(VECTORS) if row[1]]  # of the results that are beats


def expected(place: int, start: int = 0) -> Beat:
    """The beat in this result of the vectors, if they were begun at sample `start`."""
    _, _, rr, amplitude, _, noisy, _ = VECTORS[place]
    word = BIT["beat_valid"] | noisy * BIT["beat_noisy"] | rr * BIT["beat_rr"]
    return word, (start + place - LATENCY) % 2**32, amplitude


async def connect(dut: Any) -> Host:
    for name in JOB["inputs"]:
        getattr(dut, name).value = int(name == "spi_cs_n")
    await power_up(dut)
    host = HOSTS[BUS](dut)
    await ClockCycles(dut.clk, 2)
    return host


async def feed(dut: Any, codes: Sequence[int], *, apart: int = 1) -> None:
    """Like an ADC that cannot wait: each code is offered for one clock, and must be taken."""
    await FallingEdge(dut.clk)
    for code in codes:
        dut.sample_data.value, dut.sample_valid.value = code % (1 << len(dut.sample_data)), 1
        assert dut.sample_ready.value
        await FallingEdge(dut.clk)
        dut.sample_valid.value = 0
        if apart > 1:
            await ClockCycles(dut.clk, apart - 1, FallingEdge)


async def read_beats(host: Host) -> list[Beat]:
    beats = []
    while word := await host.read(AT["BEAT"]):
        beats.append((word, await host.read(AT["TIME"]), await host.read(AT["AMPLITUDE"])))
        await host.write(AT["COMMAND"], BIT["command_pop"])
        assert len(beats) <= len(PLACES), "the FIFO does not empty"
    return beats


async def settled_beats(dut: Any, host: Host) -> list[Beat]:
    await ClockCycles(dut.clk, PIPELINE)
    return await read_beats(host)


async def irq(dut: Any) -> bool:
    await ClockCycles(dut.clk, 4)
    return bool(dut.irq.value)


@cocotb.test()
async def beats_by_interrupt(dut: Any) -> None:
    """A host that waits at random takes the model's beats while the samples keep coming."""
    host = await connect(dut)
    await host.write(AT["ENABLE"], BIT["enable_beat"])
    host.dawdle()
    beats: list[Beat] = []
    adc = cocotb.start_soon(feed(dut, CODES, apart=24 if BUS == "spi" else 2))
    while not adc.done():
        await ClockCycles(dut.clk, 16)
        if dut.irq.value:
            beats += await read_beats(host)
    assert beats + await settled_beats(dut, host) == [expected(place) for place in PLACES]
    assert not await irq(dut)
    assert await host.read(AT["EVENTS"]) & ~BIT["events_lost"] == 0


@cocotb.test()
async def samples_by_register(dut: Any) -> None:
    """After a soft reset time starts again, and software's samples replace the port's."""
    host = await connect(dut)
    await feed(dut, CODES[: PLACES[0] + 1])
    await host.write(AT["COMMAND"], BIT["command_reset"])
    await host.write(AT["CONTROL"], BIT["control_software"])
    assert await host.read(AT["CONTROL"]) == BIT["control_software"]
    dut.sample_valid.value = 1
    for code in CODES[: PLACES[1] + 1]:
        await host.write(AT["SAMPLE"], code & FIELD["sample_code"].mask)
    assert await settled_beats(dut, host) == [expected(place) for place in PLACES[:2]]
    assert await host.read(AT["EVENTS"]) == 0


@cocotb.test()
async def addresses(dut: Any) -> None:
    """An unmapped address is an error, and no write to it or to a constant changes anything."""
    host = await connect(dut)
    host.dawdle()
    assert await host.read(AT["ID"]) == MAGIC * BIT["id_magic"] | MAP_VERSION
    assert await host.read(AT["RATE"]) == round(1000 * JOB["fs"])
    build = LATENCY | DEPTH * BIT["build_fifo_depth"] | BIT["build_leads"]
    assert await host.read(AT["BUILD"]) == build
    before = [await host.read(offset) for offset in AT.values()]
    for offset in sorted({*range(0, 1 << ADDRESS_BITS, 4)} - {*AT.values()}):
        await host.write(offset, 2**32 - 1, error=True)
        assert await host.read(offset, error=True) == 0
    for name in ("ID", "STATUS", "BEAT", "EVENTS"):
        await host.write(AT[name], 2**32 - 1)
    await host.write(AT["COMMAND"], BIT["command_pop"])
    assert [await host.read(offset) for offset in AT.values()] == before


@cocotb.test()
async def parts_of_a_write(dut: Any) -> None:
    """Byte strobes spare the other bytes. On SPI, only a whole frame with one command acts."""
    host = await connect(dut)
    if isinstance(host, Spi):
        for command, bits in ((0x80, 8), (0x80, 39), (0xC0, 40), (0x00, 40)):
            await host.frame(command | AT["ENABLE"], ALL_EVENTS, bits=bits)
            assert await host.read(AT["ENABLE"]) == 0
        await host.frame(0x80 | AT["ENABLE"], 5, bits=120)
        assert await host.read(AT["ENABLE"]) == 5
        return
    watermark, software = BIT["control_watermark"], BIT["control_software"]
    for lanes, word, after in (
        (0b1110, watermark | software, watermark),
        (0b0001, software, watermark | software),
        (0b1100, 0, watermark | software),
    ):
        await host.write(AT["CONTROL"], word, lanes=lanes)
        assert await host.read(AT["CONTROL"]) == after
    await host.write(AT["COMMAND"], BIT["command_reset"], lanes=0b1110)
    for lanes, events in ((0b0011, 0), (0b0001, BIT["events_sample_dropped"])):
        await host.write(AT["SAMPLE"], 0, lanes=lanes)
        await host.write(AT["EVENTS"], ALL_EVENTS, lanes=0b0010)
        assert await host.read(AT["EVENTS"]) == events


@cocotb.test()
@cocotb.parametrize(access=["read", "pop"])
async def access_as_a_beat_arrives(dut: Any, access: str) -> None:
    """With each beat the access comes one clock later, from before its arrival until after it."""
    host = await connect(dut)
    await feed(dut, CODES[: PLACES[0] + 1])
    await ClockCycles(dut.clk, PIPELINE)
    seen = set()
    assert len(PLACES) > PIPELINE, "the vectors have too few beats"
    for delay in range(PIPELINE):
        before, place = PLACES[delay : delay + 2]
        if access == "read":
            assert await read_beats(host) == [expected(before)]
        await feed(dut, CODES[before + 1 : place + 1])
        arrival = cocotb.start_soon(_pulse(dut.beat))
        await ClockCycles(dut.clk, delay)
        if access == "read":
            word = await host.read(AT["BEAT"])
            assert word in (0, expected(place)[0])
            seen.add(bool(word))
        else:
            await host.write(AT["COMMAND"], BIT["command_pop"])
            seen.add(arrival.done())
        await arrival
        await ClockCycles(dut.clk, 2)
        assert await host.read(AT["STATUS"]) & FIELD["status_level"].mask == BIT["status_level"]
        assert await host.read(AT["TIME"]) == expected(place)[1]
    assert seen == {False, True}


async def _pulse(pin: Any) -> None:
    await RisingEdge(pin)


@cocotb.test()
async def full_fifo(dut: Any) -> None:
    """The core goes on at a sample a clock, the oldest beats are kept, and the flag stays set."""
    host = await connect(dut)
    await host.write(AT["CONTROL"], (DEPTH - 1) * BIT["control_watermark"])
    sent = 0
    for enable, beats in (("enable_level", DEPTH), ("enable_beat_dropped", DEPTH + 1)):
        await host.write(AT["ENABLE"], BIT[enable])
        for end, raised in ((PLACES[beats - 1], False), (PLACES[beats - 1] + 1, True)):
            await feed(dut, CODES[sent:end])
            sent = end
            await ClockCycles(dut.clk, PIPELINE)
            assert await irq(dut) == raised
    assert await read_beats(host) == [expected(place) for place in PLACES[:DEPTH]]
    await feed(dut, CODES[sent : PLACES[DEPTH + 1] + 1])
    assert await settled_beats(dut, host) == [expected(PLACES[DEPTH + 1])]
    assert await irq(dut)
    await host.write(AT["EVENTS"], BIT["events_beat_dropped"])
    assert not await irq(dut)


@cocotb.test()
@cocotb.parametrize(by=["pin", "bit"])
async def lead_off(dut: Any, by: str) -> None:
    """Noise from rail to rail gives no beat, time goes on, and then detection starts afresh."""
    host = await connect(dut)

    async def switch(off: bool) -> None:
        if by == "pin":
            dut.lead_off.value = off
        else:
            await host.write(AT["CONTROL"], off * BIT["control_lead_off"])
        await ClockCycles(dut.clk, PIPELINE)
        assert await irq(dut)
        assert await host.read(AT["STATUS"]) == BIT["status_ready"] | off * BIT["status_lead_off"]
        await host.write(AT["EVENTS"], BIT["events_lead_off"])
        assert not await irq(dut)

    await host.write(AT["ENABLE"], BIT["enable_lead_off"])
    await feed(dut, CODES[: PLACES[1]])  # one more sample would give a beat
    assert await settled_beats(dut, host) == [expected(PLACES[0])]
    await switch(True)
    await feed(dut, [random.getrandbits(24) for _ in range(500)])
    await switch(False)
    await feed(dut, CODES[: PLACES[1] + 1])
    assert await settled_beats(dut, host) == [expected(p, PLACES[1] + 500) for p in PLACES[:2]]


@cocotb.test()
async def reset_in_mid_transfer(dut: Any) -> None:
    """Wherever in a write the reset falls, nothing is left of it, and the bus works afterwards."""
    host = await connect(dut)
    for after in range(5):
        await feed(dut, CODES[: PLACES[0] + 1])
        await host.write(AT["ENABLE"], BIT["enable_beat"])
        await ClockCycles(dut.clk, PIPELINE)
        assert await irq(dut)
        assert await host.read(AT["TIME"]) == expected(PLACES[0])[1]
        await host.reset_during_write(AT["ENABLE"], ALL_EVENTS, after=after)
        assert not await irq(dut)
        assert [await host.read(AT[name]) for name in ("ENABLE", "EVENTS", "BEAT")] == [0, 0, 0]
