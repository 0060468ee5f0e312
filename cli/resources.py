# amaranth: UnusedElaboratable=no
"""`mamemi resources`: what each stage and the whole core cost."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mamemi.golden.config import Config, Settings

from . import options
from .options import NoPipeline, needs
from .recording import INPUT_HELP, Channel, Unit, load, printable

_CELLS = "Standard cells (--target asic)"
_TARGETS = ("ice40", "ecp5", "asic")
_HEADINGS = {
    "adders": "Add,\nsub",
    "comparators": "Com-\npare",
    "multipliers": "Mul-\ntiply",
    "register_bits": "Register\nbits",
    "memory_bits": "Memory\nbits",
    "lut": "LUTs",
    "ff": "Flip-\nflops",
    "clock_gates": "Clock\ngates",
    "bram": "Block\nRAM",
    "nand2": "NAND2\nequiv.",
    "ram_bits": "RAM\nbits",
    "rom_bits": "ROM\nbits",
    "area": "Area",
}


def _flag(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=_CELLS)


@options.with_settings
def resources(
    profile: options.Profile = options.DEFAULT.profile,
    target: Annotated[
        str, typer.Option("--target", help="ice40 (UP5K), ecp5 (25F) or asic.")
    ] = "ice40",
    arch: options.Arch = None,
    channels: options.Channels = 1,
    fuse: options.Fuse = False,
    rhythm: options.RhythmUnit = False,
    delay_line: Annotated[
        str | None,
        typer.Option("--delay-line", help="bram, or ff (the default with --clock-gating)."),
    ] = None,
    no_pipeline: NoPipeline = False,
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: options.Bits = options.DEFAULT.bits,
    signed: options.Signed = False,
    gain: options.Gain = options.DEFAULT.gain,
    settings: Settings = options.NO_SETTINGS,
    liberty: Annotated[
        Path | None, _flag("--liberty", "A cell library (.lib or .lib.gz): area and power.", "FILE")
    ] = None,
    clock_gating: Annotated[
        bool, _flag("--clock-gating", "Stop each register's clock while it holds.")
    ] = False,
    clock_mhz: Annotated[
        float | None, _flag("--clock-mhz", "For power. By default 0.032768, doubled if too slow.")
    ] = None,
    recording: Annotated[
        str | None,
        _flag("--recording", f"For power, in place of synthetic ECG. {INPUT_HELP}", "INPUT"),
    ] = None,
    seconds: Annotated[
        float | None, _flag("--seconds", "Of ECG. By default 10, or fewer if compact.")
    ] = None,
    channel: Channel = None,
    unit: Unit = None,
    seed: Annotated[int, typer.Option("--seed", min=0, help="For the FPGA placer.")] = 1,
    as_json: options.Json = False,
) -> None:
    """Count each stage's adders, storage and cells; place and route the core, or find its power."""
    from rich.console import Console

    from mamemi.flow.export import Export

    adc: dict[str, Any] = {"fs": fs, "bits": bits, "signed": signed, "gain": gain}
    config = Config(profile=profile, **adc, **settings)
    _check_flags(target, liberty, clock_gating)
    needs("--liberty FILE", liberty, clock_mhz=clock_mhz, recording=recording, seconds=seconds)
    needs("--recording", recording, channel=channel, unit=unit)
    shape: dict[str, Any] = {"arch": arch, "channels": channels, "delay_line": delay_line}
    shape |= {"fuse": fuse, "rhythm": rhythm, "pipelined": not no_pipeline}
    design = Export(config=config, **shape, asic=target == "asic", clock_gating=clock_gating)
    if delay_line and design.arch == "compact":
        raise ValueError("--delay-line is a choice for --arch parallel: leave it out")
    shape |= {"arch": design.arch, "delay_line": design.delay_line, "pipelined": design.pipelined}
    facts = {field.name: getattr(config, field.name) for field in dataclasses.fields(config)}
    report: dict[str, Any] = {"format_version": 1, "config": facts, "target": target, **shape}
    report["clocks_per_sample"] = design.clocks_per_sample

    if liberty is not None:
        from mamemi.ecg.stimulus import resting_codes
        from mamemi.sim import power

        clock_mhz = power.default_clock_mhz(design) if clock_mhz is None else clock_mhz
        design.check_clock(clock_mhz)
        source = (
            None if recording is None else load(recording, channel=channel, unit=unit, several=True)
        )
        codes = resting_codes(
            config, source, power.default_seconds(design) if seconds is None else seconds
        )
        ecg = f"{len(codes) / config.fs:.3g} s of {source.name if source else 'synthetic ECG'}"
        report |= {"clock_mhz": clock_mhz, "ecg": ecg, "left_out": list(power.LEFT_OUT)}
    with Console(stderr=True).status("Synthesising") as status:
        if target == "asic":
            from mamemi.flow.asic import asic_resources

            report["clock_gating"] = clock_gating
            report |= asic_resources(config, **shape, clock_gating=clock_gating, liberty=liberty)
        else:
            from mamemi.flow.resources import fpga_resources

            report |= fpga_resources(config, **shape, target=target, seed=seed)
        if liberty is not None:
            status.update("Running the gates")
            report["total"] |= power.measure_power(design, liberty, codes, report["clock_mhz"])
    if as_json:
        print(json.dumps(report, indent=2, default=str))
    else:
        _show(report)


def _check_flags(target: str, liberty: Path | None, clock_gating: bool) -> None:
    if target not in _TARGETS:
        raise ValueError(f"unknown target {target!r}: choose {', '.join(_TARGETS)}")
    if liberty and target != "asic":
        raise ValueError("--liberty names an ASIC cell library: add --target asic")
    if clock_gating and target != "asic":
        raise ValueError("--clock-gating is for standard cells: add --target asic")


def _show(report: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    config, stages, total = report["config"], report["stages"], report["total"]
    hidden = () if report.get("clock_gating") else ("clock_gates",)
    columns = [key for key in _HEADINGS if key in total and key not in hidden]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    table.add_column("Stage")
    for key in columns:
        table.add_column(_HEADINGS[key], justify="right")
    for name, row in stages.items():
        table.add_row(name, *(_number(row.get(key, 0)) for key in columns))
    table.add_row("whole core", *(_number(total[key]) for key in columns), style="bold")

    leads = (
        f", {report['channels']} {'fused ' * report['fuse']}leads" if report["channels"] > 1 else ""
    )
    leads += ", with the rhythm unit" * report["rhythm"]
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
        units = {"nand2": "NAND2 equivalents", "area": "of the library's area unit (usually um2)"}
        lines = [
            f"{_number(total[key])} {unit}; {_number(total[key + '_logic'])} without the RAM."
            for key, unit in units.items()
            if key in total
        ]
        if "area" in total:
            lines.append(f"Before layout{speed}. Stages are mapped apart, and the whole core flat.")
            lines += map(printable, report["notes"])
            lines += _power(report) if "power_uw" in total else [_NO_POWER]
        return "\n".join(lines)
    return (
        f"{report['device']} after place and route: {total['lc']} logic cells, {total['bram']} "
        f"block RAM, {total['dsp']} DSP{speed}.\n"
        "Stages are mapped apart, so their cells need not add up to the whole core's."
    )


_NO_POWER = (
    "The library has no supply voltage or no tables of power, so there is no figure of power."
)


def _power(report: dict[str, Any]) -> list[str]:
    total = report["total"]
    energy, idle, leakage, power = (
        f"{float(f'{total[key]:.3g}'):,g}"
        for key in ("energy_pj", "idle_clock_pj", "leakage_uw", "power_uw")
    )
    return [
        f"\nPower: {power} uW at {report['clock_mhz']:g} MHz, from a gate-level run on "
        f"{printable(report['ecg'])}.",
        f"Energy: {energy} pJ for each sample, and {idle} pJ for each idle clock.",
        f"Leakage: {leakage} uW.",
        f"These leave out {', '.join(report['left_out'][:-1])}, and {report['left_out'][-1]}.",
    ]


def _number(value: float) -> str:
    return f"{value:,.0f}"
