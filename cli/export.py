"""`mamemi export`: Verilog or C, alone or in a hand-over folder."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mamemi.golden.config import Config, Settings

from . import options
from .options import needs
from .recording import INPUT_HELP, Channel, Unit, load, printable, tell


def _flag(name: str, text: str, panel: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel)


_STYLE, _BUS, _FOLDER = "Verilog", "Bus peripheral", "Hand-over folder and Tiny Tapeout"


def _refuse_in_c(**given: bool) -> None:
    """Refuse the flags that describe hardware."""
    if given["channels"]:
        raise ValueError(
            "--channels means nothing in C without --fuse: declare one core for each lead"
        )
    if flags := [f"--{name.replace('_', '-')}" for name in given if given[name]]:
        raise ValueError(f"C has no use for {' or '.join(flags)}: leave that out, or write Verilog")


@options.with_settings
def export(
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Verilog, or C if it ends in .c or .cpp."
        ),
    ] = None,
    profile: options.Profile = options.DEFAULT.profile,
    arch: options.Arch = None,
    channels: options.Channels = 1,
    fuse: options.Fuse = False,
    rhythm: options.RhythmUnit = False,
    fs: Annotated[
        float | None,
        typer.Option("--fs", help="Samples per second. By default 360, or those of --recording."),
    ] = None,
    bits: options.Bits = options.DEFAULT.bits,
    signed: options.Signed = False,
    gain: options.Gain = options.DEFAULT.gain,
    settings: Settings = options.NO_SETTINGS,
    delay_line: Annotated[
        str | None,
        typer.Option(
            "--delay-line", help="bram (a memory), or ff, the default with --clock-gating."
        ),
    ] = None,
    no_pipeline: options.NoPipeline = False,
    name: Annotated[
        str, _flag("--name", "Of the top module. It prefixes the others.", _STYLE)
    ] = "mamemi",
    reset: Annotated[
        str, _flag("--reset", "sync-high, sync-low, async-high or async-low.", _STYLE)
    ] = "sync-high",
    asic: Annotated[bool, _flag("--asic", "Leave out all initial values.", _STYLE)] = False,
    clock_gating: Annotated[
        bool, _flag("--clock-gating", "Stop each register's clock while it holds.", _STYLE)
    ] = False,
    interface: Annotated[
        str,
        _flag(
            "--interface",
            "stream (a result per sample), axis (AXI4-Stream), apb, axi-lite, wishbone or spi.",
            _STYLE,
        ),
    ] = "stream",
    fifo_depth: Annotated[
        int | None, _flag("--fifo-depth", "Beats that it holds, 1 to 256. By default 16.", _BUS)
    ] = None,
    decimate: Annotated[
        int,
        _flag(
            "--decimate",
            "Average N ADC samples (a power of two) for each of the core's, whose rate is --fs.",
            _BUS,
            "N",
        ),
    ] = 1,
    sample_clock: Annotated[
        bool, _flag("--sample-clock", "Give the sample port a clock of its own.", _BUS)
    ] = False,
    handover: Annotated[
        Path | None,
        _flag("--handover", "Write Verilog, SDC, a FuseSoC core and a test bench.", _FOLDER, "DIR"),
    ] = None,
    tiny_tapeout: Annotated[
        Path | None,
        _flag("--tiny-tapeout", "Write a project for Tiny Tapeout's template.", _FOLDER, "DIR"),
    ] = None,
    liberty: Annotated[
        Path | None,
        _flag("--liberty", "sky130's cells, to measure a Tiny Tapeout project.", _FOLDER, "FILE"),
    ] = None,
    clock_mhz: Annotated[
        float | None, _flag("--clock-mhz", "The clock in the SDC. By default 10.", _FOLDER)
    ] = None,
    recording: Annotated[
        str | None, _flag("--recording", f"For the vectors. {INPUT_HELP}", _FOLDER, "INPUT")
    ] = None,
    seconds: Annotated[
        float | None,
        _flag("--seconds", "Of the vectors. By default the whole signal.", _FOLDER),
    ] = None,
    channel: Channel = None,
    unit: Unit = None,
    as_json: options.Json = False,
) -> None:
    """Write the core as Verilog-2005 or C99, alone or with constraints and a test bench."""
    from mamemi.ecg.folders import write_files
    from mamemi.ecg.stimulus import bench_codes, resting_codes
    from mamemi.flow.c import is_c
    from mamemi.flow.export import Export
    from mamemi.hdl.detector import choose_arch
    from mamemi.sim.delivery import Delivery

    folder = handover or tiny_tapeout
    if output is None and folder is None:
        raise ValueError("say where to write: give -o FILE.v, --handover DIR or --tiny-tapeout DIR")
    needs("--handover DIR", folder, clock_mhz=clock_mhz, recording=recording, seconds=seconds)
    needs("--tiny-tapeout DIR", tiny_tapeout, liberty=liberty)
    needs("--recording", recording, channel=channel, unit=unit)
    if output is not None and is_c(output) and folder is None:
        only_arch = arch == "compact" == choose_arch(Config(profile=profile), fuse=fuse)
        _refuse_in_c(
            channels=channels != 1 and not fuse,
            arch=arch is not None and not only_arch,
            interface=interface != "stream",
            delay_line=delay_line is not None,
            no_pipeline=no_pipeline,
            reset=reset != "sync-high",
            asic=asic,
            clock_gating=clock_gating,
            fifo_depth=fifo_depth is not None,
            decimate=decimate != 1,
            sample_clock=sample_clock,
        )
    source = (
        None
        if recording is None
        else load(recording, fs=fs, channel=channel, unit=unit, several=True)
    )
    if fs is None:
        fs = source.fs if source else options.DEFAULT.fs
    adc: dict[str, Any] = {"fs": fs, "bits": bits, "signed": signed, "gain": gain}
    config = Config(profile=profile, **adc, **settings)
    only_tapeout = output is None and handover is None
    depth: dict[str, Any] = {} if fifo_depth is None else {"fifo_depth": fifo_depth}
    design = Export(
        config=config,
        arch=arch,
        channels=channels,
        fuse=fuse,
        rhythm=rhythm,
        delay_line=delay_line,
        name=name,
        reset=reset,
        asic=asic,
        interface="spi" if only_tapeout and interface == "stream" else interface,
        clock_gating=clock_gating,
        pipelined=not no_pipeline,
        **depth,
        decimate=decimate,
        sample_clock=sample_clock,
    )
    delivery = Delivery(design)
    if output is not None:
        delivery.add_source(output)
    if handover is not None:
        codes = bench_codes(
            config, source, seconds, short=design.clocks_per_sample > 1, rhythm=rhythm
        )
        delivery.add_handover(handover, codes, clock_mhz)
    if tiny_tapeout is not None:
        codes = resting_codes(config, source, seconds)
        delivery.add_tiny_tapeout(
            tiny_tapeout, codes, clock_mhz=clock_mhz, liberty=liberty, fifo_depth=fifo_depth
        )
    inputs = [*(source.files if source else ()), *filter(None, (config.weights, liberty))]
    written = [str(path) for path in write_files(delivery.files, delivery.folders, protect=inputs)]

    for note in delivery.notes:
        tell(note)
    if as_json:
        print(json.dumps(delivery.report | {"files": written}, indent=2))
    else:
        print(*delivery.summary.values(), sep="\n", end=" Wrote:\n")
        print(*(f"  {printable(path)}" for path in written), sep="\n")
