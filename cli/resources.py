# amaranth: UnusedElaboratable=no
"""`mamemi resources`: what each stage and the whole core cost."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mamemi.golden.config import Config

from . import options

_TARGETS = ("ice40", "ecp5", "asic")
_HEADINGS = {
    "adders": "Add,\nsub",
    "comparators": "Com-\npare",
    "multipliers": "Mul-\ntiply",
    "register_bits": "Register\nbits",
    "memory_bits": "Memory\nbits",
    "lut": "LUTs",
    "ff": "Flip-\nflops",
    "bram": "Block\nRAM",
    "nand2": "NAND2\nequiv.",
    "ram_bits": "RAM\nbits",
    "rom_bits": "ROM\nbits",
    "area": "Area",
}


def resources(
    profile: options.Profile = options.DEFAULT.profile,
    target: Annotated[
        str, typer.Option("--target", help="ice40 (UP5K), ecp5 (25F) or asic.")
    ] = "ice40",
    arch: options.Arch = "parallel",
    channels: options.Channels = 1,
    delay_line: Annotated[
        str | None,
        typer.Option("--delay-line", help="bram (the default) or ff; for parallel on an FPGA."),
    ] = None,
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: options.Bits = options.DEFAULT.bits,
    signed: options.Signed = False,
    gain: options.Gain = options.DEFAULT.gain,
    liberty: Annotated[
        Path | None,
        typer.Option("--liberty", metavar="FILE", help="A cell library, for --target asic."),
    ] = None,
    seed: Annotated[int, typer.Option("--seed", min=0, help="For the FPGA placer.")] = 1,
    as_json: options.Json = False,
) -> None:
    """Count each stage's adders, comparators, storage and cells; place and route the core."""
    from rich.console import Console

    from mamemi.hdl import QRSDetector

    config = Config(profile=profile, fs=fs, bits=bits, signed=signed, gain=gain)
    _check_flags(target, arch, delay_line, liberty)
    shape: dict[str, Any] = {"arch": arch, "channels": channels}
    with Console(stderr=True).status("Synthesising"):
        if target == "asic":
            from mamemi.flow.asic import asic_resources

            measured = asic_resources(config, **shape, liberty=liberty)
        else:
            from mamemi.flow.resources import fpga_resources

            shape["delay_line"] = delay_line or "bram"
            measured = fpga_resources(config, **shape, target=target, seed=seed)
    report = {"format_version": 1, "config": dataclasses.asdict(config), "target": target, **shape}
    report |= {"clocks_per_sample": QRSDetector(config, **shape).clocks_per_sample, **measured}
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        _show(report)


def _check_flags(target: str, arch: str, delay_line: str | None, liberty: Path | None) -> None:
    if target not in _TARGETS:
        raise ValueError(f"unknown target {target!r}: choose {', '.join(_TARGETS)}")
    if liberty and target != "asic":
        raise ValueError("--liberty names an ASIC cell library: add --target asic")
    if delay_line and (target == "asic" or arch == "compact"):
        raise ValueError("--delay-line is a choice for --arch parallel on an FPGA: leave it out")


def _show(report: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    config, stages, total = report["config"], report["stages"], report["total"]
    columns = [key for key in _HEADINGS if key in total]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    table.add_column("Stage")
    for key in columns:
        table.add_column(_HEADINGS[key], justify="right")
    for name, row in stages.items():
        table.add_row(name, *(_number(row.get(key, 0)) for key in columns))
    table.add_row("whole core", *(_number(total[key]) for key in columns), style="bold")

    leads = f", {report['channels']} leads" if report["channels"] > 1 else ""
    console = Console(highlight=False, markup=False)
    console.print(
        f"{config['profile']}, {report['arch']}{leads}: {config['fs']:g} Hz, "
        f"{config['bits']} bits, {config['gain']:g} codes/mV; "
        f"clocks per sample: {report['clocks_per_sample']}\n"
    )
    console.print(table)
    console.print(f"\n{_summary(report)}", soft_wrap=True)


def _summary(report: dict[str, Any]) -> str:
    total = report["total"]
    speed = f", Fmax {total['fmax_mhz']:.1f} MHz" if total.get("fmax_mhz") else ""
    if report["target"] == "asic":
        lines = [
            f"{_number(total[key])} {unit}; {_number(total[key + '_logic'])} without the RAM."
            for key, unit in (
                ("nand2", "NAND2 equivalents"),
                ("area", "of the library's area unit"),
            )
            if key in total
        ]
        if "area" in total:
            lines.append(f"Before layout{speed}." if speed else "No OpenSTA on PATH, so no timing.")
        return "\n".join(lines)
    return (
        f"{report['device']} after place and route: {total['lc']} logic cells, {total['bram']} "
        f"block RAM, {total['dsp']} DSP{speed}.\n"
        "Stages are mapped apart, so their cells need not add up to the whole core's."
    )


def _number(value: float) -> str:
    return f"{value:,.0f}"
