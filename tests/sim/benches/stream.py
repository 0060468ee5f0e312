"""The cocotb bench for the stream interface. `verilog.run_cocotb` starts it."""

import random
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, First, RisingEdge, Timer
from cocotb.types import LogicArray

from .common import (
    ACTIVE,
    FIELDS,
    PATIENCE,
    PERIOD_NS,
    RESET,
    VECTORS,
    power_up,
    reset,
    reset_pin,
)

FIRST_BEAT = next(index for index, row in enumerate(VECTORS) if row[1])


class Streams:
    """Both streams, from a reset on. Reading an unknown value raises, so any X fails a test."""

    def __init__(self, dut: Any, *, idle: float = 0, stall: float = 0) -> None:
        self._dut, self._idle, self._stall = dut, idle, stall
        self._fields = [getattr(dut, f"result_{name}") for name in FIELDS]
        self._bits = len(dut.sample_data)
        self._sent = self._taken = 0
        self._offered = self._waiting = False
        dut.sample_valid.value = dut.result_ready.value = 0

    async def run(self, results: int = len(VECTORS)) -> None:
        """Until this many results have been taken."""
        quiet = 0
        while self._taken < results:
            before = self._sent + self._taken
            await self._clock(take=random.random() >= self._stall)
            quiet = quiet + 1 if self._sent + self._taken == before else 0
            assert quiet < 1000, f"no transfer after result {self._taken}"

    async def jam(self) -> None:
        """Take no result, until the core has stopped taking samples."""
        for _ in range(50):
            await self._clock(take=False)
        assert self._waiting
        assert not self._dut.sample_ready.value

    async def finish(self) -> None:
        """Take all the results, and see that no other follows."""
        await self.run()
        self._dut.sample_valid.value = 0
        await FallingEdge(self._dut.clk)
        assert not self._dut.result_valid.value
        silence = Timer(300 * PERIOD_NS, "ns")
        assert await First(self._dut.result_valid.value_change, silence) is silence

    async def _clock(self, *, take: bool) -> None:
        dut = self._dut
        if not self._offered:
            self._offered = self._sent < len(VECTORS) and random.random() >= self._idle
            dut.sample_valid.value = self._offered
            dut.sample_data.value = self._code()
        dut.result_ready.value = take
        await RisingEdge(dut.clk)

        ready, valid = bool(dut.sample_ready.value), bool(dut.result_valid.value)
        if self._offered and ready:
            self._sent, self._offered = self._sent + 1, False
        assert valid or not self._waiting, f"result {self._taken} was withdrawn"
        if valid:
            assert self._taken < self._sent, "there is a result without a sample"
            got, wanted = [int(field.value) for field in self._fields], VECTORS[self._taken][1:]
            assert got == wanted, f"result {self._taken}: {FIELDS} are {got}, not {wanted}"
            self._taken += take
        self._waiting = valid and not take
        if not (ready or valid):
            await self._skip()

    def _code(self) -> int | LogicArray:
        if self._offered:
            return VECTORS[self._sent][0] % (1 << self._bits)
        if "icarus" in str(cocotb.SIM_NAME).lower():
            return LogicArray("X" * self._bits)
        return random.getrandbits(self._bits)

    async def _skip(self) -> None:
        """Sleep while the core is busy: Python is slow, and the compact core takes many clocks."""
        dut = self._dut
        await FallingEdge(dut.clk)
        if not (dut.sample_ready.value or dut.result_valid.value):
            hang = Timer(PATIENCE * PERIOD_NS, "ns")
            changes = dut.sample_ready.value_change, dut.result_valid.value_change
            assert await First(*changes, hang) is not hang, "the core hangs"
            await FallingEdge(dut.clk)


@cocotb.test()
@cocotb.parametrize(idle=[0, 0.5], stall=[0, 0.5])
async def flow(dut: Any, idle: float, stall: float) -> None:
    """Idle cycles and back-pressure change nothing."""
    await power_up(dut)
    await Streams(dut, idle=idle, stall=stall).finish()


@cocotb.test()
async def reset_while_stalled(dut: Any) -> None:
    """A beat that is waiting to be taken is forgotten, with all the samples behind it."""
    await power_up(dut)
    streams = Streams(dut, idle=0.2)
    await streams.run(FIRST_BEAT)
    await streams.jam()
    assert dut.result_beat.value
    await reset(dut)
    await Streams(dut, stall=0.2).finish()


@cocotb.test()
async def reset_between_edges(dut: Any) -> None:
    """A pulse that no clock edge sees acts only if the reset is asynchronous."""
    await power_up(dut)
    streams = Streams(dut)
    await streams.run(FIRST_BEAT // 2)
    await streams.jam()
    for level in (ACTIVE, 1 - ACTIVE):
        await Timer(1, "ns")
        reset_pin(dut).value = level
    await ClockCycles(dut.clk, 1, FallingEdge)
    if RESET.startswith("async"):
        assert not dut.result_valid.value
        streams = Streams(dut)
    await streams.run(FIRST_BEAT + 1)
