"""`mamemi build`: a bitstream for a board."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mamemi.golden.config import Config, Settings

from . import options
from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.boards.bitstream import Bitstream
    from mamemi.boards.design import Design

# The flags that describe a design, here and in `mamemi sim-board`.
Source = Annotated[
    str,
    typer.Option(
        "--source", help="Of samples: serial (the host), adc (an MCP3208) or demo (built in)."
    ),
]
Bits = Annotated[
    int | None,
    typer.Option("--bits", help="Width of an ADC code, 8 to 24. By default 11, or 12 for adc."),
]
Gain = Annotated[
    float | None,
    typer.Option("--gain", help="Codes per mV at the electrodes. By default 200, or 1365 for adc."),
]
Baud = Annotated[int, typer.Option("--baud", help="Speed of the serial link.")]
BAUD = 1_000_000


@options.with_settings
def build(
    board: Annotated[
        str,
        typer.Argument(
            metavar="BOARD", help="icebreaker, icestick, ulx3s-12f, ulx3s-85f or ecp5-evn."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="By default build/BOARD."),
    ] = None,
    source: Source = "serial",
    profile: options.Profile = options.DEFAULT.profile,
    arch: Annotated[
        str | None,
        typer.Option("--arch", help="parallel or compact. By default parallel, if it fits."),
    ] = None,
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: Bits = None,
    signed: options.Signed = False,
    gain: Gain = None,
    settings: Settings = options.NO_SETTINGS,
    baud: Baud = BAUD,
    program: Annotated[bool, typer.Option("--program", help="Load it onto the board.")] = False,
    as_json: options.Json = False,
) -> None:
    """Build a bitstream for an FPGA board."""
    from mamemi.boards import bitstream, mcp3208
    from mamemi.boards.catalog import find_board
    from mamemi.boards.design import Design, source_config
    from mamemi.ecg.files import check_output, write_atomic

    note = find_board(board).note
    facts = {"profile": profile, "signed": signed, **settings}
    config = source_config(source, fs=fs, bits=bits, gain=gain, **facts)
    design = Design(config=config, source=source, arch=arch or "", baud=baud)
    folder = output or Path("build", board)
    if not next(path for path in (folder, *folder.absolute().parents) if path.exists()).is_dir():
        raise NotADirectoryError(f"a file is in the way of {folder}: give -o a folder")

    tell(f"Building for {board}.")
    built, swapped = bitstream.build_fitting(board, design, any_arch=arch is None)
    folder.mkdir(parents=True, exist_ok=True)
    for file in built.files:
        check_output(folder / file.name, protect=[config.weights])
    for file in built.files:
        write_atomic(folder / file.name, file.read_bytes())
    path = folder / built.path.name
    print(json.dumps(_facts(built, path), indent=2) if as_json else _summary(built, path))
    for text in filter(None, (swapped, note, source == "adc" and mcp3208.range_note(config.gain))):
        tell(f"note: {text}")
    if program:
        bitstream.program(built)
        tell(f"Programmed. Next: {stream_command(design, 'PORT')}")


def describe(config: Config, arch: str, source: str) -> str:
    """A design in one line."""
    limit = "".join(
        text.format(value)
        for value, text in (
            (config.max_rate, ", up to {:g} beats a minute"),
            (config.min_qrs, ", complexes over {:g} mV"),
            (config.pause, ", lost after {:g} s"),
        )
        if value
    )
    return (
        f"{config.profile} ({arch}), {source} source, {config.fs:g} Hz, {config.bits} bits "
        f"{'signed' if config.signed else 'unsigned'}, {config.gain:g} codes/mV{limit}"
    )


def stream_command(design: "Design", port: str) -> str:
    """The command that talks to a board with this design."""
    weights = design.config.weights
    flags = f" --weights {shlex.quote(str(weights))}" if weights else ""
    return f"mamemi stream --port {port}{flags}" + " RECORDING" * (design.source == "serial")


def _facts(built: "Bitstream", path: Path) -> dict[str, object]:
    from mamemi.boards.protocol import config_json

    design = built.design
    return {
        "format_version": 1,
        "board": built.board,
        "bitstream": str(path),
        "config": config_json(design.config),
        "source": design.source,
        "arch": design.arch,
        "baud": design.baud,
        "latency": design.config.latency,
        "lc": built.lc,
        "bram": built.bram,
        "clock_mhz": built.clock_mhz,
        "fmax_mhz": built.fmax_mhz,
    }


def _summary(built: "Bitstream", path: Path) -> str:
    design = built.design
    return (
        f"{built.board}: {describe(design.config, design.arch, design.source)}\n"
        f"{built.lc:,} logic cells, {built.bram} block RAMs\n"
        f"Timing met: {built.fmax_mhz:g} MHz for a {built.clock_mhz:g} MHz clock\n"
        f"Bitstream: {printable(str(path))}"
    )
