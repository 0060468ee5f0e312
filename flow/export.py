"""The core as one Verilog-2005 file."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, NamedTuple

from amaranth import Fragment, Value

from mamemi.golden.config import Config
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus.axis import FORMAT_VERSION, AxisDetector

from .verilog import Style, check_identifier, convert

INTERFACES = ("stream", "axis")


class Port(NamedTuple):
    """A port of the top module, other than the clock and the reset."""

    name: str
    is_input: bool
    value: Value


@dataclass(frozen=True, kw_only=True)
class Export:
    """Everything that decides the exported file. The parameters are those of `export_verilog`."""

    config: Config = field(default_factory=Config)
    arch: str = "parallel"
    channels: int = 1
    delay_line: str = "bram"
    name: str = "mamemi"
    reset: str = "sync-high"
    asic: bool = False
    interface: str = "stream"

    def __post_init__(self) -> None:
        if self.interface not in INTERFACES:
            raise ValueError(
                f"unknown interface {self.interface!r}: choose {', '.join(INTERFACES)}"
            )
        check_identifier(self.name)
        if self.name in (self.style.reset_port, *_MEANINGS):
            raise ValueError(f"{self.name!r} is the name of a port: choose another module name")

    @property
    def style(self) -> Style:
        return Style(reset=self.reset, initial=not self.asic)

    def build(self) -> tuple[Fragment, list[Port]]:
        """The elaborated design, and its ports."""
        core = QRSDetector(
            self.config, arch=self.arch, channels=self.channels, delay_line=self.delay_line
        )
        if self.interface == "stream":
            return Fragment.get(core, None), list(_stream_ports(core))
        wrapper = AxisDetector(core, channels=self.channels)
        members = wrapper.signature.members.items()
        ports = [Port(name, m.flow.name == "In", getattr(wrapper, name)) for name, m in members]
        return Fragment.get(wrapper, None), ports

    def port_table(self) -> list[tuple[str, str, int]]:
        """The name, direction and width of each port."""
        return self._rows(self.build()[1])

    def verilog(self) -> str:
        """The file's text."""
        design, ports = self.build()
        modules = convert(
            design,
            name=self.name,
            inputs={port.name: port.value for port in ports if port.is_input},
            outputs={port.name: port.value for port in ports if not port.is_input},
            order=[port.name for port in ports],
            style=self.style,
        )
        header = "".join(f"// {line}".rstrip() + "\n" for line in self._header(ports))
        return _FILE.format(header=header, modules=modules)

    def command(self) -> str:
        """The flags of `mamemi export` that give this file."""
        config = self.config
        flags = [
            f"--profile {config.profile} --fs {config.fs} --bits {config.bits}",
            *["--signed"] * config.signed,
            f"--gain {config.gain} --arch {self.arch} --channels {self.channels}",
            f"--delay-line {self.delay_line} --name {self.name} --reset {self.reset}",
            f"--interface {self.interface}",
            *["--asic"] * self.asic,
        ]
        return " ".join(flags)

    def _rows(self, ports: list[Port]) -> list[tuple[str, str, int]]:
        rows = [(p.name, "input" if p.is_input else "output", len(p.value)) for p in ports]
        return [("clk", "input", 1), (self.style.reset_port, "input", 1), *rows]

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
        yield f"Architecture    {self.arch}"
        yield f"Channels        {self.channels}{order}"
        yield f"Sample rate     {config.fs} Hz"
        yield f"ADC codes       {config.bits} bits, {coding}, {config.gain} codes/mV"
        yield f"Latency         {config.latency} samples from an R peak to its report"
        yield f"Reset           {timing}, active {'low' if style.active_low else 'high'}"
        yield f"Power-up state  {'undefined until a reset' if self.asic else 'as after a reset'}"
        yield ""
        yield f"{'Port':<18}{'Dir':<8}Bits  Meaning"
        for name, direction, width in self._rows(ports):
            meaning = _MEANINGS[name].format(latency=config.latency)
            for index, line in enumerate(textwrap.wrap(meaning, 64)):
                yield (
                    f"{name:<18}{direction:<8}{width:>4}  {line}" if not index else 32 * " " + line
                )
        yield ""
        yield "A transfer takes place at each rising edge of clk where valid and ready are high."


def export_verilog(
    config: Config | None = None,
    *,
    arch: str = "parallel",
    channels: int = 1,
    delay_line: str = "bram",
    name: str = "mamemi",
    reset: str = "sync-high",
    asic: bool = False,
    interface: str = "stream",
) -> str:
    """Return the core as the text of one Verilog-2005 file. It needs no external tool.

    Parameters
    ----------
    config, arch, channels, delay_line
        As for `mamemi.hdl.QRSDetector`.
    name : str
        Of the top module. It also prefixes the others.
    reset : str
        "sync-high", "sync-low", "async-high" or "async-low". An active-low reset is `rst_n`.
    asic : bool
        Leave out all initial values.
    interface : str
        "stream" for one result per sample, or "axis" for AXI4-Stream with one transfer per beat.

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
    ).verilog()


def _stream_ports(core: Any) -> Iterator[Port]:
    yield Port("sample_data", True, core.sample.payload)
    yield Port("sample_valid", True, core.sample.valid)
    yield Port("sample_ready", False, core.sample.ready)
    yield Port("result_valid", False, core.result.valid)
    yield Port("result_ready", True, core.result.ready)
    for name, _ in core.result.payload.shape():
        yield Port(f"result_{name}", False, core.result.payload[name])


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

_RESET = "hold it for at least one rising edge of clk"
_MEANINGS = {
    "clk": "the only clock",
    "rst": f"reset; {_RESET}",
    "rst_n": f"reset, active low; {_RESET}",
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
