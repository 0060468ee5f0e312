# amaranth: UnusedElaboratable=no
"""The core as one Verilog-2005 file."""

import math
import os
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

from amaranth import Fragment, Value

from mamemi.golden.config import Config
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import BUSES
from mamemi.hdl.bus.axis import FORMAT_VERSION, AxisDetector
from mamemi.hdl.bus.peripheral import FIFO_DEPTH
from mamemi.hdl.bus.port import CROSSING_CLOCKS
from mamemi.hdl.detector import choose_arch

from .verilog import Style, check_identifier, convert

INTERFACES = ("stream", "axis", *BUSES)
_PERIPHERAL_DEFAULTS = {"fifo_depth": FIFO_DEPTH, "decimate": 1, "sample_clock": False}


class Port(NamedTuple):
    """A port of the top module, other than the clock and the reset."""

    name: str
    is_input: bool
    value: Value


@dataclass(frozen=True, kw_only=True)
class Export:
    """Everything that decides the exported file. The parameters are those of `export_verilog`."""

    config: Config = field(default_factory=Config)
    arch: str | None = None
    channels: int = 1
    delay_line: str | None = None
    name: str = "mamemi"
    reset: str = "sync-high"
    asic: bool = False
    interface: str = "stream"
    clock_gating: bool = False
    pipelined: bool | None = True  # None means False for a gated parallel core, else True
    fifo_depth: int = FIFO_DEPTH
    decimate: int = 1
    sample_clock: bool = False

    def __post_init__(self) -> None:
        if self.interface not in INTERFACES:
            raise ValueError(
                f"unknown interface {self.interface!r}: choose {', '.join(INTERFACES)}"
            )
        for option, default in _PERIPHERAL_DEFAULTS.items():
            if getattr(self, option) != default and self.interface not in BUSES:
                raise ValueError(
                    f"--{option.replace('_', '-')} is for a bus peripheral: leave it out, or "
                    f"choose --interface {', '.join(BUSES)}"
                )
        check_identifier(self.name)
        if self.name in (self.style.reset_port, *self._meanings):
            raise ValueError(f"{self.name!r} is the name of a port: choose another module name")
        object.__setattr__(self, "arch", choose_arch(self.config, self.arch))
        if self.arch == "compact" and self.pipelined is False:
            raise ValueError("--no-pipeline is a choice for --arch parallel: leave it out")
        # Behind one gate, a shift register is smaller than a RAM that is made of flip-flops.
        smallest = self.clock_gating and self.arch == "parallel"
        if self.delay_line is None:
            object.__setattr__(self, "delay_line", "ff" if smallest else "bram")
        if self.pipelined is None:
            object.__setattr__(self, "pipelined", not smallest)

    @property
    def style(self) -> Style:
        return Style(reset=self.reset, initial=not self.asic, clock_gating=self.clock_gating)

    @cached_property
    def clocks_per_sample(self) -> int:
        """The most clocks that the core takes for one sample of one channel."""
        return int(self._core().clocks_per_sample)

    @property
    def lowest_clock_hz(self) -> float:
        """The slowest clock that keeps up with the samples, if nothing stalls."""
        port_clocks = self.decimate * (CROSSING_CLOCKS if self.sample_clock else 1)
        # The decimator finishes all the leads in one round of the ADC. The core holds one of those
        # samples and a register the next, so for any more the core must work at the ADC's pace.
        core_clocks = self.clocks_per_sample * (self.decimate if self.channels > 2 else 1)
        return self.config.fs * self.channels * max(core_clocks, port_clocks)

    def check_clock(self, clock_mhz: float) -> None:
        """Raise `ValueError` unless the design can work from this clock."""
        if not 0 < clock_mhz <= 10_000:
            raise ValueError(f"the clock must be above 0 and at most 10000 MHz, not {clock_mhz:g}")
        if round(clock_mhz * 1e6, 3) < round(self.lowest_clock_hz, 3):
            lowest = math.ceil(self.lowest_clock_hz)
            raise ValueError(
                f"a clock of {clock_mhz:g} MHz is too slow for this core, which needs {lowest:,} "
                f"clocks a second: give --clock-mhz {lowest / 1e6:.9g} or more"
            )

    def build(self) -> tuple[Fragment, list[Port]]:
        """The elaborated design, and its ports."""
        core = self._core()
        if self.interface == "stream":
            return Fragment.get(core, None), list(_stream_ports(core))
        if self.interface in BUSES:
            options = {option: getattr(self, option) for option in _PERIPHERAL_DEFAULTS}
            top = BUSES[self.interface](core, **options)
            return Fragment.get(top, None), [Port(*pin) for pin in top.pins()]
        wrapper = AxisDetector(core, channels=self.channels)
        members = wrapper.signature.members.items()
        ports = [Port(name, m.flow.name == "In", getattr(wrapper, name)) for name, m in members]
        return Fragment.get(wrapper, None), ports

    def port_table(self) -> list[tuple[str, str, int]]:
        """The name, direction and width of each port."""
        return self._rows(self.build()[1])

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
        header = "".join(f"// {line}".rstrip() + "\n" for line in self._header(ports))
        return _FILE.format(header=header, modules=modules)

    def command(self) -> str:
        """The flags of `mamemi export` that give this file."""
        config = self.config
        flags = [
            *config.flags(_file_name(config.weights)),
            f"--arch {self.arch} --channels {self.channels}",
            f"--delay-line {self.delay_line} --name {self.name} --reset {self.reset}",
            f"--interface {self.interface}",
            *[f"--fifo-depth {self.fifo_depth} --decimate {self.decimate}"] * self._is_peripheral,
            *["--sample-clock"] * self.sample_clock,
            *["--asic"] * self.asic,
            *["--clock-gating"] * self.clock_gating,
            *["--no-pipeline"] * (not self.pipelined),
        ]
        return " ".join(flags)

    @property
    def _is_peripheral(self) -> bool:
        return self.interface in BUSES

    @property
    def _meanings(self) -> dict[str, str]:
        if not self._is_peripheral:
            return _MEANINGS
        from . import peripheral

        return _MEANINGS | peripheral.MEANINGS

    def _core(self) -> QRSDetector:
        return QRSDetector(
            self.config,
            arch=self.arch,
            channels=self.channels,
            delay_line=str(self.delay_line),
            pipelined=bool(self.pipelined),
        )

    def _rows(self, ports: list[Port]) -> list[tuple[str, str, int]]:
        rows = [(p.name, "input" if p.is_input else "output", len(p.value)) for p in ports]
        controls = ["clk", self.style.reset_port, *["test_enable"] * self.clock_gating]
        return [*((name, "input", 1) for name in controls), *rows]

    def _header(self, ports: list[Port]) -> Iterator[str]:
        config, style = self.config, self.style
        coding = "two's complement" if config.signed else "unsigned"
        timing = "asynchronous" if style.asynchronous else "synchronous"
        order = ", interleaved in order from reset" * (self.channels > 1)
        yield f"{self.name}: the MaMeMi QRS detector. Not a medical device."
        yield "SPDX-License-Identifier: BSD-2-Clause"
        yield ""
        yield f"Written by mamemi {version('mamemi')}. The same file comes from:"
        command = f"mamemi export -o {self.name}.v {self.command()}".replace(" --", "\t--")
        yield from _command_lines(command)
        yield ""
        yield f"Profile         {config.profile}"
        yield f"Architecture    {self.arch}{', not pipelined' * (not self.pipelined)}"
        yield f"Channels        {self.channels}{order}"
        yield f"Sample rate     {config.fs} Hz"
        yield f"ADC codes       {config.bits} bits, {coding}, {config.gain} codes/mV"
        yield f"Latency         {config.latency} samples from an R peak to its report"
        yield f"Lowest clock    {math.ceil(self.lowest_clock_hz)} Hz, if nothing stalls"
        yield f"Reset           {timing}, active {'low' if style.active_low else 'high'}"
        yield f"Power-up state  {'undefined until a reset' if self.asic else 'as after a reset'}"
        if self.clock_gating:
            yield f"Clock gating    in {self.name}_clock_gate, at the end of this file"
        yield ""
        yield f"{'Port':<18}{'Dir':<8}Bits  Meaning"
        for name, direction, width in self._rows(ports):
            meaning = self._meanings[name].format(latency=config.latency)
            for index, line in enumerate(textwrap.wrap(meaning, 64)):
                yield (
                    f"{name:<18}{direction:<8}{width:>4}  {line}" if not index else 32 * " " + line
                )
        yield ""
        if self._is_peripheral:
            from . import peripheral

            yield from peripheral.header_lines(self)
        else:
            yield _TRANSFER


def export_verilog(
    config: Config | None = None,
    *,
    arch: str | None = None,
    channels: int = 1,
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
    config, arch, channels, delay_line, pipelined
        As for `mamemi.hdl.QRSDetector`. The delay line is "bram" by default, and "ff" in a parallel
        core with clock gating.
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
    return Export(
        config=config or Config(),
        arch=arch,
        channels=channels,
        delay_line=delay_line,
        name=name,
        reset=reset,
        asic=asic,
        interface=interface,
        clock_gating=clock_gating,
        pipelined=pipelined,
        fifo_depth=fifo_depth,
        decimate=decimate,
        sample_clock=sample_clock,
    ).verilog()


def _stream_ports(core: Any) -> Iterator[Port]:
    yield Port("sample_data", True, core.sample.payload)
    yield Port("sample_valid", True, core.sample.valid)
    yield Port("sample_ready", False, core.sample.ready)
    yield Port("result_valid", False, core.result.valid)
    yield Port("result_ready", True, core.result.ready)
    for name, _ in core.result.payload.shape():
        yield Port(f"result_{name}", False, core.result.payload[name])


def _file_name(path: object) -> str:
    """A user's file as it can stand in a comment: no folder, and nothing that needs quoting."""
    name = os.path.basename(path) if isinstance(path, str | os.PathLike) else "FILE"
    return re.sub(r"[^A-Za-z0-9_.+-]", "_", name)


def _command_lines(command: str) -> Iterator[str]:
    """Break a command at its tabs, which stand between flags."""
    line = " "
    for part in command.split("\t"):
        if len(line) + len(part) > 92:
            yield line + " \\"
            line = "   "
        line += " " + part
    yield line


_FILE = """{header}
`default_nettype none
// One file holds all the modules, so they cannot each be named after it.
/* verilator lint_off DECLFILENAME */

{modules}
/* verilator lint_on DECLFILENAME */
`default_nettype wire
"""

_TRANSFER = "A transfer takes place at each rising edge of clk where valid and ready are high."
_RESET = "hold it for at least one rising edge of clk"
_MEANINGS = {
    "clk": "the only clock",
    "rst": f"reset; {_RESET}",
    "rst_n": f"reset, active low; {_RESET}",
    "test_enable": "opens every clock gate, for shifting a scan chain; tie it low otherwise",
    "sample_data": "an ADC code",
    "sample_valid": "sample_data holds a sample",
    "sample_ready": "the core can take a sample",
    "result_valid": "the result ports hold a result: one for each sample, in order",
    "result_ready": "the result can be taken",
    "result_beat": "in result k: there was an R peak at sample k - {latency}",
    "result_rr": "with a beat: samples since the one before (0 if unknown, saturating)",
    "result_amplitude": "with a beat: its height after filtering, in ADC codes",
    "result_trigger": "an early, provisional mark where a candidate first appears",
    "result_noisy": "with a beat: it was found in noise (0 in the paper profiles)",
    "result_lost": "no beat for a few seconds (0 in the paper profiles)",
    "s_axis_tdata": "an ADC code in the low bits; the others are ignored",
    "s_axis_tvalid": "s_axis_tdata holds a sample",
    "s_axis_tready": "the core can take a sample",
    "m_axis_tdata": "[31:0] the R peak's sample number, from 0 at reset; [63:32] samples since the "
    "beat before (0 if unknown, saturating); [95:64] height in ADC codes; [96] found in noise; "
    f"[111:104] channel; [127:120] format version, {FORMAT_VERSION}",
    "m_axis_tlast": "always 1: each beat is a packet",
    "m_axis_tvalid": "m_axis_tdata holds a beat",
    "m_axis_tready": "the beat can be taken; until it is, the core stalls",
    "trigger": "per channel: a one-clock pulse where a candidate first appears",
    "lost": "per channel: no beat for a few seconds (0 in the paper profiles)",
}
