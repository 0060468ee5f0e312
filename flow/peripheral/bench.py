# amaranth: UnusedElaboratable=no
"""The self-checking Verilog bench of a peripheral."""

import textwrap
from collections.abc import Iterator
from importlib.resources import files
from string import Template

from mamemi.golden.config.fields import ALL_FIELDS
from mamemi.golden.config.rhythm import RHYTHM_FIELDS, Q
from mamemi.hdl.bus import spi
from mamemi.hdl.bus.peripheral import queue_depth
from mamemi.hdl.bus.registers import ALL_REGISTERS, EPISODES, Access, Register

from ..bench import VECTORS_VERSION, columns, fail_task
from ..top import Top

BUS_NAMES = {"apb": "APB", "axi-lite": "AXI4-Lite", "wishbone": "Wishbone", "spi": "SPI"}


def bench(export: Top, registers: tuple[Register, ...]) -> str:
    """The text of the bench: `bench.v`, with the task that makes a transfer on the export's bus."""
    config, folder = export.config, files(__package__)
    names = [f"row_{name}" for name in columns(export)]
    possible = "sample", *ALL_FIELDS, *RHYTHM_FIELDS  # a column that is missing stays 0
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
        settle=settling_clocks(export),
        off_msb=export.leads - 1,
        row=_wrapped(", ".join(f"row_{name}\0=\0{0}" for name in possible)),
        formats=" ".join("%d" for _ in names),
        columns=_wrapped(", ".join(names)),
        count=len(names),
        episodes=_wrapped(" | ".join(f"row_{kind}\0*\0RHYTHM_{kind.upper()}" for kind in EPISODES)),
        constants="\n".join(_constants(export, registers)),
        identity="\n".join(_identity(registers)),
        device="\n".join(_device(export)) + "\n",
        port_half=37 if export.sample_clock else "HALF",
        port_clock=own_clock if export.sample_clock else "  wire port_clk = clk;\n",
        before_reset="spi_cs_n = 1'b0;\n    #1 spi_cs_n = 1'b1;\n    " * is_spi,
        access=access,
    )


def settling_clocks(export: Top) -> int:
    """Clocks in which every sample that was sent has had its result, even from a full queue."""
    core = export.core()
    on_their_way = queue_depth(core, export.decimate) + 2 + export.sample_clock
    return int(44 + core.startup_clocks + on_their_way * core.clocks_per_sample)


def _wrapped(text: str) -> str:
    """It is broken at spaces, and not at the NULs that stand for them."""
    return "\n    ".join(textwrap.wrap(text, 80)).replace("\0", " ")


def _constants(export: Top, registers: tuple[Register, ...]) -> Iterator[str]:
    def line(width: str, values: dict[str, str]) -> str:
        text = ", ".join(f"{name.upper()}\0=\0{value}" for name, value in values.items())
        return f"  localparam {width}{_wrapped(text)};"

    built = {register.name: register.fields for register in registers}
    has = {"has_fusion": export.fuse, "has_rhythm": export.rhythm}
    unmapped = next((r.offset for r in reversed(ALL_REGISTERS) if r.name not in built), 0)
    yield line("", {"watermark": str(export.fifo_depth // 2)})
    has |= {"has_lanes": export.interface != "spi", "has_unmapped": bool(unmapped)}
    yield line("", {name: str(int(value)) for name, value in has.items()} | {"label_q": str(Q)})
    yield "\n  // Each register's offset, and the value of the lowest bit of each field."
    offsets = {register.name: register.offset for register in ALL_REGISTERS} | {
        "unmapped": unmapped
    }
    yield line("[5:0] ", {name: f"6'h{offset:02x}" for name, offset in offsets.items()})
    fields = {
        register.name_of(field): f"32'h{1 << field.low:x}"
        for register in ALL_REGISTERS
        for field in register.fields
        if field.access is not Access.CONSTANT and register.name != "ENABLE"
    }
    all_events = sum(field.mask for field in built["EVENTS"])
    yield line("[31:0] ", fields | {"all_events": f"32'h{all_events:x}"})
    if export.interface == "spi":
        yield line("[7:0] ", {f"spi_{name}": f"8'h{bits:02x}" for name, bits in spi.CODES.items()})


def _identity(registers: tuple[Register, ...]) -> Iterator[str]:
    """Check what a reset leaves in each register that has constants or settings."""
    for register in registers:
        if any(field.value for field in register.fields):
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
