"""What the cocotb benches share: their job, the clock and the reset."""

import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge

PATIENCE = 50_000  # clocks without a transfer that count as a hang

JOB = json.loads(Path("job.json").read_text(encoding="utf-8"))
PERIOD_NS: int = JOB.get("period_ns", 10)
RESET: str = JOB["reset"]
LATENCY: int = JOB["latency"]
CHANNELS: int = JOB["channels"]
VECTORS: list[list[int]] = JOB["vectors"]
FIELDS: list[str] = JOB["columns"][1:]  # after the code, in each row
ACTIVE = int(RESET.endswith("-high"))


def pauses(chance: float) -> Iterator[bool]:
    """For the bus models: in each clock, whether to wait."""
    while True:
        yield random.random() < chance


def reset_pin(dut: Any) -> Any:
    return dut.rst if ACTIVE else dut.rst_n


async def power_up(dut: Any) -> None:
    """Start the clock, and reset the core."""
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    if hasattr(dut, "test_enable"):
        dut.test_enable.value = 0
    reset_pin(dut).value = 1 - ACTIVE
    await reset(dut)


async def reset(dut: Any) -> None:
    """Hold the reset across one rising edge: all that the core may need."""
    await FallingEdge(dut.clk)
    reset_pin(dut).value = ACTIVE
    await RisingEdge(dut.clk)
    await FallingEdge(dut.clk)
    reset_pin(dut).value = 1 - ACTIVE
