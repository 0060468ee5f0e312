"""What the core spends in standard cells, from a gate-level run on ECG."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from mamemi.flow import tools
from mamemi.flow.asic import mapped_netlist
from mamemi.flow.asic.energy import Energy, leakage_watts, missing_for_power
from mamemi.flow.export import Export

from .gates import GateSimulator
from .vectors import vectors_for

LEFT_OUT = (
    "wires",
    "glitches",
    "the clock tree",
    "hold buffers",
    "tie cells",
    "scan",
    "pads",
    "other corners of process, voltage and temperature",
)
WATCH_CRYSTAL_MHZ = 0.032768
_CLOCKS = 200_000
_DRAIN = 16  # clocks after a sample's own, in which it leaves the pipeline


def default_clock_mhz(export: Export) -> float:
    """A watch crystal's 32,768 Hz, doubled until the core keeps up."""
    clock_mhz = WATCH_CRYSTAL_MHZ
    while clock_mhz * 1e6 < export.lowest_clock_hz:
        clock_mhz *= 2
    return clock_mhz


def default_seconds(export: Export) -> int:
    """Of ECG to run: 10, or as few as 2 if the core takes so many clocks that it would be slow."""
    return min(max(round(_CLOCKS / export.lowest_clock_hz), 2), 10)


def measure_power(
    export: Export, liberty: Path, codes: ArrayLike, clock_mhz: float
) -> dict[str, Any]:
    """Run the mapped core on `codes`, check its results, and return figures to add to its report.

    Each sample has the core to itself, as at any clock well above the lowest. `energy_pj` is what
    one sample of one channel adds, with its own `clocks_per_sample`. Every other clock costs
    `idle_clock_pj`. `power_uw` is the sum of the two at `clock_mhz`, and `leakage_uw`.

    The result is empty if the library has no data on power.
    """
    export.check_clock(clock_mhz)
    netlist = mapped_netlist(export, liberty)
    if missing_for_power(netlist):
        return {}
    vectors = vectors_for(export, codes)
    gates = GateSimulator(netlist)
    right, clocks = gates.run(vectors, period=export.clocks_per_sample + _DRAIN)
    if right < len(vectors):
        raise tools.ToolError(f"the netlist in {liberty}'s cells is wrong at result {right}")
    working = gates.take_toggles()
    gates.idle(_DRAIN)
    gates.take_toggles()
    gates.idle(1)

    energy = Energy(netlist)
    run, idle = (energy.switching(t) + energy.internal(t) for t in (working, gates.take_toggles()))
    sample = (run - idle * clocks) / len(vectors) + idle * export.clocks_per_sample
    idle_clocks = clock_mhz * 1e6 - export.lowest_clock_hz
    leakage = leakage_watts(netlist)
    power = sample * export.config.fs * export.channels + idle * idle_clocks + leakage
    figures = {
        "energy_pj": sample * 1e12,
        "idle_clock_pj": idle * 1e12,
        "leakage_uw": leakage * 1e6,
        "power_uw": power * 1e6,
    }
    return {key: float(f"{value:.6g}") for key, value in figures.items()}
