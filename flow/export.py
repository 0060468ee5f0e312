"""The core as one Verilog-2005 file."""

from dataclasses import dataclass, replace
from typing import Any

from mamemi.golden.config import Config
from mamemi.hdl.bus.peripheral import FIFO_DEPTH

from .header import header_lines, meanings
from .top import Top
from .verilog import convert


@dataclass(frozen=True, kw_only=True)
class Export(Top):
    """A top module that can be written out. The parameters are those of `export_verilog`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.name in meanings(self):
            raise ValueError(f"{self.name!r} is the name of a port: choose another module name")

    def verilog(self, *, registers: bool = False) -> str:
        """The file's text. With `registers`, each RAM is built of them, for want of a macro."""
        design, ports = self.build()
        modules = convert(
            design,
            name=self.name,
            inputs={port.name: port.value for port in ports if port.is_input},
            outputs={port.name: port.value for port in ports if not port.is_input},
            order=[port.name for port in ports],
            style=replace(self.style, registers=registers),
        )
        header = "".join(f"// {line}".rstrip() + "\n" for line in header_lines(self, ports))
        return _FILE.format(header=header, modules=modules)


def export_verilog(
    config: Config | None = None,
    *,
    arch: str | None = None,
    channels: int = 1,
    fuse: bool = False,
    rhythm: bool = False,
    delay_line: str | None = None,
    name: str = "mamemi",
    reset: str = "sync-high",
    asic: bool = False,
    interface: str = "stream",
    clock_gating: bool = False,
    pipelined: bool = True,
    fifo_depth: int = FIFO_DEPTH,
    decimate: int = 1,
    sample_clock: bool = False,
) -> str:
    """Return the core as the text of one Verilog-2005 file. It needs no external tool.

    Parameters
    ----------
    config, arch, channels, fuse, delay_line, pipelined
        As for `mamemi.hdl.QRSDetector`. The delay line is "bram" by default, and "ff" in a parallel
        core with clock gating.
    rhythm : bool
        Add the rhythm unit: a second stream, or more registers in a peripheral.
    name : str
        Of the top module. It also prefixes the others.
    reset : str
        "sync-high", "sync-low", "async-high" or "async-low". An active-low reset is `rst_n`.
    asic : bool
        Leave out all initial values.
    interface : str
        "stream" for one result per sample, or "axis" for AXI4-Stream with one transfer per beat.
        "apb", "axi-lite", "wishbone" and "spi" give a peripheral with registers and an interrupt.
    clock_gating : bool
        Stop the clock of each register while it holds its value. It adds the input `test_enable`.
    fifo_depth, decimate, sample_clock
        For a peripheral: the beats that it holds, the ADC samples that it averages for each of the
        core's, and whether its sample port has a clock of its own.

    Raises
    ------
    ValueError
        If no export has these parameters.
    """
    options: dict[str, Any] = {**locals(), "config": config or Config()}
    return Export(**options).verilog()


_FILE = """{header}
`default_nettype none
// One file holds all the modules, so they cannot each be named after it.
/* verilator lint_off DECLFILENAME */

{modules}
/* verilator lint_on DECLFILENAME */
`default_nettype wire
"""
