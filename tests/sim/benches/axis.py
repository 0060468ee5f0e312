"""The cocotb bench for AXI4-Stream, on cocotbext-axi's source and sink."""

import logging
import struct
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, ReadOnly, RisingEdge, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from .common import (
    ACTIVE,
    CHANNELS,
    LATENCY,
    PERIOD_NS,
    VECTORS,
    pauses,
    power_up,
    reset,
    reset_pin,
)

# As software would read a beat: time, rr, amplitude, noisy, channel, a reserved byte, version.
PACKET = struct.Struct("<IIIBBBB")
BEATS = [
    ((index // CHANNELS - LATENCY) % 2**32, rr, amplitude, noisy, index % CHANNELS, 0, 1)
    for index, (_, beat, rr, amplitude, _, noisy, _) in enumerate(VECTORS)
    if beat
]
TIMEOUT_NS = (10_000 + 1000 * len(VECTORS)) * PERIOD_NS


async def connect(dut: Any) -> tuple[Any, Any]:
    dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
    await power_up(dut)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    timing = dut.clk, reset_pin(dut), bool(ACTIVE)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *timing, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *timing)
    return source, sink


def send(dut: Any, source: Any) -> None:
    """Negative codes go with their sign extended, so the bits above a code must be ignored."""
    source.send_nowait([row[0] % (1 << len(dut.s_axis_tdata)) for row in VECTORS])


async def check(dut: Any, source: Any, sink: Any) -> None:
    """Send every sample, and compare the beats, the triggers and `lost` with the model's."""
    triggers: list[int] = []
    losses: list[int] = []
    watchers = [cocotb.start_soon(watch(dut.trigger, triggers))]
    watchers.append(cocotb.start_soon(watch(dut.lost, losses)))
    send(dut, source)
    await with_timeout(source.wait(), TIMEOUT_NS, "ns")
    await ClockCycles(dut.clk, 2000)
    for watcher in watchers:
        watcher.cancel()

    packets = [bytes(sink.recv_nowait().tdata) for _ in range(sink.count())]
    assert [PACKET.unpack(packet) for packet in packets] == BEATS
    wanted = [1 << index % CHANNELS for index, row in enumerate(VECTORS) if row[4]]
    assert [pulse for pulse in triggers if pulse] == wanted
    assert losses == list(levels_of_lost())


async def watch(signal: Any, values: list[int]) -> None:
    while True:
        await signal.value_change
        await ReadOnly()
        values.append(int(signal.value))


def levels_of_lost() -> Iterator[int]:
    level = 0
    for index, row in enumerate(VECTORS):
        if row[6] != level >> index % CHANNELS & 1:
            level ^= 1 << index % CHANNELS
            yield level


@cocotb.test()
@cocotb.parametrize(idle=[0, 0.5], stall=[0, 0.9])
async def flow(dut: Any, idle: float, stall: float) -> None:
    """Idle cycles and back-pressure change nothing."""
    source, sink = await connect(dut)
    for end, chance in ((source, idle), (sink, stall)):
        if chance:
            end.set_pause_generator(pauses(chance))
    await check(dut, source, sink)


@cocotb.test()
async def reset_while_stalled(dut: Any) -> None:
    """A beat is held until it is taken or the core is reset, and time then starts again."""
    source, sink = await connect(dut)
    sink.pause = True
    send(dut, source)
    await with_timeout(RisingEdge(dut.m_axis_tvalid), TIMEOUT_NS, "ns")
    for _ in range(50):
        await FallingEdge(dut.clk)
        assert dut.m_axis_tvalid.value
        assert PACKET.unpack(int(dut.m_axis_tdata.value).to_bytes(16, "little")) == BEATS[0]
    assert not dut.s_axis_tready.value
    await reset(dut)
    sink.pause = False
    await check(dut, source, sink)
