"""What a peripheral adds to a hand-over folder."""

from collections.abc import Mapping

from mamemi.hdl.bus.peripheral import registers_of

from ..top import Top
from .bench import bench
from .constraints import constraints
from .maps import driver_files, system_rdl


def amend_handover(export: Top, texts: Mapping[str, str], clock_mhz: float) -> dict[str, str]:
    """The core's folder, with the peripheral's bench, constraints, map and driver."""
    name = export.name
    registers = registers_of(export.core(), export.fifo_depth, export.decimate)
    return {
        **texts,
        f"{name}.sdc": constraints(export, clock_mhz),
        f"{name}.core": texts[f"{name}.core"].replace("\ntargets:", _FILESET.format(name=name), 1),
        f"{name}_tb.v": bench(export, registers),
        f"{name}_readme.txt": texts[f"{name}_readme.txt"] + _README.format(name=name),
        f"{name}.rdl": system_rdl(registers, name),
        **driver_files(),
    }


_FILESET = """\
  software:
    files:
      - "{name}.rdl": {{file_type: systemRDL}}
      - mamemi_regs.h: {{file_type: cSource, is_include_file: true}}
      - mamemi_driver.h: {{file_type: cSource, is_include_file: true}}
      - mamemi_driver.c: {{file_type: cSource}}

targets:"""

_README = """
For software:

{name}.rdl: the register map in SystemRDL, with this design's constants.
mamemi_regs.h: the register map for C.
mamemi_driver.h, mamemi_driver.c: a C99 driver. Give mamemi_init a function that reads a register
  and one that writes it. For SPI the driver has both.
"""
