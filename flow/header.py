"""The comment at the top of exported Verilog: how it was made, its facts and its ports."""

import math
import os
import re
import textwrap
from collections.abc import Iterator
from importlib.metadata import version

from mamemi.golden.config.fields import ALL_FIELDS
from mamemi.golden.config.rhythm import BRADY, RHYTHM_FIELDS, TACHY
from mamemi.hdl.bus.axis import FORMAT_VERSION

from . import peripheral
from .top import Port, Top


def header_lines(top: Top, ports: list[Port]) -> Iterator[str]:
    """The header, without the marks of a comment."""
    config, style = top.config, top.style
    coding = "two's complement" if config.signed else "unsigned"
    timing = "asynchronous" if style.asynchronous else "synchronous"
    order = ", interleaved in order from reset" * (top.channels > 1) + ", and fused" * top.fuse
    yield f"{top.name}: the MaMeMi QRS detector. Not a medical device."
    yield "SPDX-License-Identifier: BSD-2-Clause"
    yield ""
    yield f"Written by mamemi {version('mamemi')}. The same file comes from:"
    line = f"mamemi export -o {top.name}.v {_flags(top)}".replace(" --", "\t--")
    yield from command_lines(line)
    yield ""
    yield f"Profile         {config.profile}"
    yield f"Architecture    {top.arch}{', not pipelined' * (not top.pipelined)}"
    yield f"Channels        {top.channels}{order}"
    yield f"Sample rate     {config.fs} Hz"
    yield f"ADC codes       {config.bits} bits, {coding}, {config.gain} codes/mV"
    yield f"Latency         {config.latency} samples from an R peak to its report"
    yield f"Lowest clock    {math.ceil(top.lowest_clock_hz)} Hz, if nothing stalls"
    yield f"Reset           {timing}, active {'low' if style.active_low else 'high'}"
    yield f"Power-up state  {'undefined until a reset' if top.asic else 'as after a reset'}"
    if top.clock_gating:
        yield f"Clock gating    in {top.name}_clock_gate, at the end of this file"
    yield ""
    yield f"{'Port':<18}{'Dir':<8}Bits  Meaning"
    for name, direction, width in top.rows(ports):
        meaning = meanings(top)[name].replace("k - latency", f"k - {config.latency}")
        for index, line in enumerate(textwrap.wrap(meaning, 64)):
            yield (f"{name:<18}{direction:<8}{width:>4}  {line}" if not index else 32 * " " + line)
    yield ""
    if top.is_peripheral:
        yield from peripheral.header_lines(top)
    else:
        yield _TRANSFER


def _flags(top: Top) -> str:
    """The flags of `mamemi export` that give this file."""
    config = top.config
    flags = [
        *config.flags(file_name(config.weights)),
        f"--arch {top.arch} --channels {top.channels}",
        *["--fuse"] * top.fuse,
        *["--rhythm"] * top.rhythm,
        f"--delay-line {top.delay_line} --name {top.name} --reset {top.reset}",
        f"--interface {top.interface}",
        *[f"--fifo-depth {top.fifo_depth} --decimate {top.decimate}"] * top.is_peripheral,
        *["--sample-clock"] * top.sample_clock,
        *["--asic"] * top.asic,
        *["--clock-gating"] * top.clock_gating,
        *["--no-pipeline"] * (not top.pipelined),
    ]
    return " ".join(flags)


def meanings(top: Top) -> dict[str, str]:
    """What each port that this kind of export can have is for."""
    if top.is_peripheral:
        return _MEANINGS | peripheral.MEANINGS
    return _MEANINGS | {
        port: text.format(top.config.code_min) for port, text in _FUSED.items() if top.fuse
    }


def file_name(path: object) -> str:
    """A user's file as it can stand in a comment: no folder, and nothing that needs quoting."""
    name = os.path.basename(path) if isinstance(path, str | os.PathLike) else "FILE"
    return re.sub(r"[^A-Za-z0-9_.+-]", "_", name)


def command_lines(command: str) -> Iterator[str]:
    """Break a command at its tabs, which stand between flags."""
    line = " "
    for part in command.split("\t"):
        if len(line) + len(part) > 92:
            yield line + " \\"
            line = "   "
        line += " " + part
    yield line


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
    **{f"result_{name}": field.meaning for name, field in ALL_FIELDS.items()},
    "rhythm_valid": "the rhythm ports hold a word: one for each result, rising with result_valid",
    "rhythm_ready": "the word can be taken; the next sample waits for both streams",
    **{f"rhythm_{name}": field.meaning for name, field in RHYTHM_FIELDS.items()},
    "limit_brady": f"in beats a minute, read at each beat; usually {BRADY}",
    "limit_tachy": f"likewise; usually {TACHY}",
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
    "lost": f"per channel: {ALL_FIELDS['lost'].meaning}",
}
_FUSED = {
    "sample_data": "an ADC code; give {} for a lead that is off",
    "s_axis_tdata": "an ADC code in the low bits; give {} for a lead that is off",
    "result_valid": "the result ports hold a result: one for each sample of the last lead",
    "trigger": "a one-clock pulse where a candidate first appears",
    "lost": "no lead has had a beat for a few seconds",
    "leads": ALL_FIELDS["leads"].meaning,
}
