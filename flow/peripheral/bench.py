# amaranth: UnusedElaboratable=no
"""The self-checking Verilog bench of a peripheral."""

import textwrap
from collections.abc import Iterator
from importlib.resources import files
from string import Template

from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import spi
from mamemi.hdl.bus.registers import REGISTERS, Access, Register

from ..bench import VECTORS_VERSION, fail_task
from ..top import Top

BUS_NAMES = {"apb": "APB", "axi-lite": "AXI4-Lite", "wishbone": "Wishbone", "spi": "SPI"}


def bench(export: Top, registers: tuple[Register, ...]) -> str:
    """The text of the bench: `bench.v`, with the task that makes a transfer on the export's bus."""
    config, folder = export.config, files(__package__)
    core = QRSDetector(config, arch=export.arch, channels=export.channels)
    is_spi = export.interface == "spi"
    access = folder.joinpath(f"bench_{export.interface.replace('-', '_')}.v").read_text("utf-8")
    own_clock = "  wire port_clk = sample_clk;\n  always #PORT_HALF sample_clk = !sample_clk;\n"
    return Template(folder.joinpath("bench.v").read_text("utf-8")).substitute(
        name=export.name,
        bus=BUS_NAMES[export.interface],
        channels=export.channels,
        latency=config.latency,
        depth=export.fifo_depth,
        decimate=export.decimate,
        code_min=config.code_min,
        code_max=config.code_max,
        code_bits=config.bits,
        code_msb=config.bits - 1,
        version=VECTORS_VERSION,
        fail=fail_task("%0d samples", "sent"),
        settle=40 + core.startup_clocks + 4 * core.clocks_per_sample,
        constants="\n".join(_constants(export)),
        identity="\n".join(_identity(registers)),
        device="\n".join(_device(export)) + "\n",
        port_half=37 if export.sample_clock else "HALF",
        port_clock=own_clock if export.sample_clock else "  wire port_clk = clk;\n",
        before_reset="spi_cs_n = 1'b0;\n    #1 spi_cs_n = 1'b1;\n    " * is_spi,
        access=access,
    )


def _constants(export: Top) -> Iterator[str]:
    def line(width: str, values: dict[str, str]) -> str:
        text = ", ".join(f"{name.upper()}\0=\0{value}" for name, value in values.items())
        lines = textwrap.wrap(f"  localparam {width}{text};", 100, subsequent_indent="    ")
        return "\n".join(lines).replace("\0", " ")

    (events,) = (register for register in REGISTERS if register.name == "EVENTS")
    yield line("", {"watermark": str(export.fifo_depth // 2)})
    yield line("", {"has_lanes": str(int(export.interface != "spi"))})
    yield "\n  // Each register's offset, and the value of the lowest bit of each field."
    yield line("[5:0] ", {register.name: f"6'h{register.offset:02x}" for register in REGISTERS})
    fields = {
        register.name_of(field): f"32'h{1 << field.low:x}"
        for register in REGISTERS
        for field in register.fields
        if field.access is not Access.CONSTANT and register.name != "ENABLE"
    }
    yield line("[31:0] ", fields | {"all_events": f"32'h{sum(f.mask for f in events.fields):x}"})
    if export.interface == "spi":
        yield line("[7:0] ", {f"spi_{name}": f"8'h{bits:02x}" for name, bits in spi.CODES.items()})


def _identity(registers: tuple[Register, ...]) -> Iterator[str]:
    for register in registers:
        if all(field.access is Access.CONSTANT for field in register.fields):
            value = sum(field.value << field.low for field in register.fields)
            yield f'      check("{register.name}", {register.name}, 32\'h{value:08x});'


def _device(export: Top) -> Iterator[str]:
    ports = export.port_table()
    resets = {"rst": "reset", "rst_n": "!reset"}
    for name, direction, width in ports:
        declared = f"[{width - 1}:0] " * (width > 1) + name
        if direction == "output":
            yield f"  wire {declared};"
        elif name not in resets:
            yield f"  reg {declared} = {int(name == 'spi_cs_n')};"
    yield f"\n  {export.name} dut ("
    yield ",\n".join(f"    .{name}({resets.get(name, name)})" for name, _, _ in ports)
    yield "  );"
