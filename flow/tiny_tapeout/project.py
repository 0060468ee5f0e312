"""The project's files."""

import json
import math
import re
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from mamemi.hdl.bus import spi
from mamemi.hdl.bus.registers import REGISTERS

from ..bench import Vectors
from ..export import Export
from ..handover import CLOCK_MHZ
from ..peripheral.bench import settling_clocks
from ..peripheral.maps import markdown_table
from .area import DENSITY, capacity, choose_tiles, sky130_area

CLOCKS_PER_WRITE = 8  # a sample takes a read of STATUS and a write, of four clocks each
FASTEST_MHZ = 50  # the clock for which the template's flow closes timing
PINS = {
    "ui[0]": "lead_off",
    "uo[0]": "irq",
    "uo[1]": "beat",
    "uo[2]": "trigger",
    "uio[0]": "spi_cs_n",
    "uio[1]": "spi_mosi",
    "uio[2]": "spi_miso",
    "uio[3]": "spi_sck",
}


@dataclass(frozen=True)
class Project:
    """The files by their relative paths, the figures that `--json` prints, and those in words."""

    files: dict[str, str]
    facts: dict[str, Any]
    summary: str


def tiny_tapeout(
    design: Export,
    vectors: Vectors,
    *,
    clock_mhz: float | None = None,
    liberty: Path | None = None,
    fifo_depth: int | None = None,
) -> Project:
    """Write `design` for Tiny Tapeout: on SPI, with gated clocks, and by default a beat a lead.

    It needs Yosys to measure the area. Raises `ValueError` if the design cannot work there.
    """
    export = _fitted(design, fifo_depth)
    clock_hz = _clock_hz(export, CLOCK_MHZ if clock_mhz is None else clock_mhz)
    beats = [
        [
            index // export.channels - export.config.latency,
            index % export.channels,
            *row[2:4],
            row[5],
        ]
        for index, row in enumerate(vectors)
        if row[1]
    ]
    if not beats:
        raise ValueError("the model finds no beat in the ECG for the test: give more --seconds")

    values = _values(export, clock_hz)
    core, wrapper = _with_sky130_gate(export), _filled("wrapper.v", values)
    area = sky130_area(core + wrapper, values["top"], liberty)
    tiles = choose_tiles(area)
    values |= {"tiles": tiles, "area": f"{area:,.0f}"}
    texts = {
        "info.yaml": _filled("info.yaml", values),
        "src/project.v": wrapper,
        f"src/{values['source']}": core,
        "docs/info.md": _filled("info.md", values),
        "test/Makefile": _filled("makefile.txt", values),
        "test/tb.v": _filled("tb.v", values),
        "test/test.py": _filled("test.txt", values),
        "test/ecg.json": json.dumps({"codes": [row[0] for row in vectors], "beats": beats}) + "\n",
    }
    facts = {
        "top_module": values["top"],
        "tiles": tiles,
        "area_um2": round(area),
        "capacity_um2": round(capacity(tiles)),
        "area_from": "estimate" if liberty is None else "liberty",
        "clock_hz": clock_hz,
        "fifo_depth": export.fifo_depth,
    }
    summary = (
        f"Tiny Tapeout project {values['top']}: {'about ' * (liberty is None)}{area:,.0f} µm² of "
        f"cells, in {tiles} tiles, which hold {capacity(tiles):,.0f} at {DENSITY:.0%} density.\n"
        "It has not been through Tiny Tapeout's layout flow. Put your name in info.yaml."
    )
    return Project(texts, facts, summary)


def _fitted(design: Export, fifo_depth: int | None) -> Export:
    if design.sample_clock:
        raise ValueError("a Tiny Tapeout project takes its samples over SPI: drop --sample-clock")
    if design.fuse or design.rhythm:
        raise ValueError(
            "a Tiny Tapeout project has neither --fuse nor --rhythm: leave them out, or wrap an "
            "export with --interface spi yourself"
        )
    return replace(
        design,
        interface="spi",
        asic=True,
        reset="sync-low",
        clock_gating=True,
        delay_line=None,
        pipelined=None,
        fifo_depth=design.channels if fifo_depth is None else fifo_depth,
    )


def _lowest_hz(export: Export) -> int:
    writes = export.config.fs * export.channels * export.decimate
    return math.ceil(max(export.lowest_clock_hz, CLOCKS_PER_WRITE * writes))


def _clock_hz(export: Export, clock_mhz: float) -> int:
    export.check_clock(clock_mhz)
    if not _lowest_hz(export) <= round(clock_mhz * 1e6) <= FASTEST_MHZ * 1e6:
        raise ValueError(
            f"this Tiny Tapeout project needs a clock from {_lowest_hz(export) / 1e6:.9g} to "
            f"{FASTEST_MHZ} MHz, not {clock_mhz:g}: change --clock-mhz"
        )
    return round(clock_mhz * 1e6)


def _values(export: Export, clock_hz: int) -> dict[str, Any]:
    config = export.config
    if "$" in export.name:
        raise ValueError(f"make cannot name a file {export.name}.v: choose a --name without $")
    constants = [f"{register.name} = 0x{register.offset:02X}" for register in REGISTERS]
    constants += [
        f"{register.name_of(field).upper()} = 0x{field.mask:X}"
        for register in REGISTERS
        for field in register.fields
        if register.name not in ("RATE", "BUILD", "ADC", "TIME", "AMPLITUDE")
    ]
    constants += [f"SPI_{name.upper()} = 0x{bits:02X}" for name, bits in spi.CODES.items()]
    pins = (f"{group}[{bit}]" for group in ("ui", "uo", "uio") for bit in range(8))
    return {
        "name": export.name,
        "top": f"tt_um_{export.name}",
        "source": f"{export.name}_core.v",
        "profile": config.profile,
        "adc_rate": f"{config.fs * export.decimate:g}",
        "fs": config.fs,
        "bits": config.bits,
        "coding": "two's complement" if config.signed else "unsigned",
        "gain": config.gain,
        "latency": config.latency,
        "channels": export.channels,
        "decimate": export.decimate,
        "depth": export.fifo_depth,
        "clock_hz": clock_hz,
        "lowest_hz": _lowest_hz(export),
        "settle": settling_clocks(export),
        "pinout": "\n".join(f'  {pin}: "{PINS.get(pin, "")}"' for pin in pins),
        "registers": markdown_table(REGISTERS),
        "constants": "\n".join(constants),
    }


def _filled(template: str, values: dict[str, Any]) -> str:
    return Template(files(__package__).joinpath(template).read_text("utf-8")).substitute(values)


def _with_sky130_gate(export: Export) -> str:
    """The layout flow defines the macro, and gets the library's cell. Simulators get the latch."""
    body = re.compile(
        rf"(^module {export.name}_clock_gate \(.*?\);\n)(.*?\n)(endmodule)", re.M | re.S
    )
    return body.sub(rf"\1{_SKY130_GATE}\2`endif\n\3", export.verilog())


_SKY130_GATE = """\
`ifdef SCL_sky130_fd_sc_hd
  /* verilator lint_off PINMISSING */
  sky130_fd_sc_hd__dlclkp_1 gate (.CLK(clk), .GATE(enable || test_enable), .GCLK(gated_clk));
  /* verilator lint_on PINMISSING */
`else
"""
