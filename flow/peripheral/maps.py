"""The register map as a C header, as SystemRDL and as the manual's table."""

from collections.abc import Sequence
from importlib.resources import files

from mamemi.hdl.bus import spi
from mamemi.hdl.bus.registers import (
    ADDRESS_BITS,
    ALL_REGISTERS,
    MAGIC,
    MAP_VERSION,
    Access,
    Field,
    Register,
)

_RDL_PROPERTIES = {
    Access.CONSTANT: "sw = r; hw = na;",
    Access.READ: "sw = r; hw = w;",
    Access.READ_WRITE: "sw = rw; hw = r;",
    Access.STICKY: "sw = rw; hw = r; hwset; onwrite = woclr; precedence = hw;",
    Access.COMMAND: "sw = w; hw = r; singlepulse;",
    Access.WRITE: "sw = w; hw = r; swmod;",
}


def driver_files() -> dict[str, str]:
    """The C driver's three files by name. They are the same for every design."""
    written = ("mamemi_driver.h", "mamemi_driver.c")
    texts = {name: files(__package__).joinpath(name).read_text("utf-8") for name in written}
    return {"mamemi_regs.h": c_header(), **texts}


def c_header() -> str:
    """Each register's offset, and each field's shift and mask at its greatest width."""

    def define(name: str, value: str, remark: str = "") -> str:
        return f"#define MAMEMI_{name.upper()} {value}" + f" /* {remark} */" * bool(remark)

    lines = [
        "/* The registers of the mamemi QRS peripheral. Generated: do not edit.",
        " * SPDX-License-Identifier: BSD-2-Clause",
        " */",
        "#ifndef MAMEMI_REGS_H",
        "#define MAMEMI_REGS_H",
        "",
        "#include <stdint.h>",
        "",
        define("magic", f"0x{MAGIC:X}u"),
        define("map_version", f"{MAP_VERSION}u"),
        define("span", f"{1 << ADDRESS_BITS}u", "bytes of address space"),
    ]
    for register in ALL_REGISTERS:
        lines += ["", define(register.name, f"0x{register.offset:02X}u", register.meaning)]
        for field in register.fields:
            name = register.name_of(field)
            lines += [
                f"/* {field.access.value}{_option(field)}: {field.meaning} */",
                define(f"{name}_shift", str(field.low)),
                define(f"{name}_mask", f"UINT32_C(0x{field.mask:08X})"),
            ]
    lines += [
        "",
        "/* The first byte of an SPI frame: a command goes in, and a status comes out. */",
    ]
    lines += [define(f"spi_{name}", f"0x{bits:02X}u") for name, bits in spi.CODES.items()]
    return "\n".join([*lines, "", "#endif", ""])


def system_rdl(registers: Sequence[Register], name: str) -> str:
    """One design's map, with its constants and only the bits that it has."""
    lines = [
        "// SPDX-License-Identifier: BSD-2-Clause",
        f"addrmap {name}_registers {{",
        f'  desc = "The mamemi QRS peripheral, register map version {MAP_VERSION}.";',
        "  default regwidth = 32;",
    ]
    for register in registers:
        lines += ["", "  reg {", f'    desc = "{register.meaning}";']
        for field in register.fields:
            kept = field.access not in (Access.READ, Access.WRITE)
            place = f"[{field.low + field.width - 1}:{field.low}]" + f" = {field.value}" * kept
            lines += [
                "    field {",
                f'      desc = "{field.meaning}";',
                f"      {_RDL_PROPERTIES[field.access]}",
                f"    }} {field.name.upper()}{place};",  # `level` is a keyword, and `LEVEL` is not
            ]
        lines.append(f"  }} {register.name} @ 0x{register.offset:02X};")
    return "\n".join([*lines, "};", ""])


def markdown_table(registers: Sequence[Register] = ALL_REGISTERS) -> str:
    """A row for each field. A register with the names of the one before it has one row."""
    lines = ["| Register | Field | Meaning |", "|---|---|---|"]
    before: list[str] = []
    for register in registers:
        rows = [
            f"`{field.name}[{field.bits}]` {field.access.value}{_option(field)} | {field.meaning}"
            for field in register.fields
        ]
        names = [field.name for field in register.fields]
        if names == before:
            rows = [f"the same bits, {register.fields[0].access.value} | {register.meaning}"]
        before = names
        lines.append(f"| 0x{register.offset:02X} **{register.name}** | {rows[0]} |")
        lines += [f"|| {row} |" for row in rows[1:]]
    return "\n".join(lines) + "\n"


def _option(field: Field) -> str:
    return f", --{field.option}" if field.option else ""
