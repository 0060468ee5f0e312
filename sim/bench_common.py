"""What the cocotb benches share: their job, the clock and the reset."""

import json
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge

PERIOD_NS = 10
PATIENCE = 50_000  # clocks without a transfer that count as a hang

_JOB = json.loads(Path("job.json").read_text(encoding="utf-8"))
RESET: str = _JOB["reset"]
LATENCY: int = _JOB["latency"]
CHANNELS: int = _JOB["channels"]
VECTORS: list[list[int]] = _JOB["vectors"]
FIELDS = ("beat", "rr", "amplitude", "trigger", "noisy", "lost")  # after the code, in each row
ACTIVE = int(RESET.endswith("-high"))


def reset_pin(dut: Any) -> Any:
    return dut.rst if ACTIVE else dut.rst_n


async def power_up(dut: Any) -> None:
    """Start the clock, and reset the core."""
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    reset_pin(dut).value = 1 - ACTIVE
    await reset(dut)


async def reset(dut: Any) -> None:
    """Hold the reset across one rising edge: all that the core may need."""
    await FallingEdge(dut.clk)
    reset_pin(dut).value = ACTIVE
    await RisingEdge(dut.clk)
    await FallingEdge(dut.clk)
    reset_pin(dut).value = 1 - ACTIVE
