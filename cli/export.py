"""`mamemi export`: Verilog, alone or in a hand-over folder."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Config

from . import options
from .recording import INPUT_HELP, Channel, Unit, load, printable, tell

if TYPE_CHECKING:
    from mamemi.ecg.readers import Recording

_SYNTHETIC_SECONDS = 20


def _flag(name: str, text: str, panel: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel)


_STYLE, _FOLDER = "Verilog", "Hand-over folder"


def export(
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.v", help="The file to write.")
    ] = None,
    profile: options.Profile = options.DEFAULT.profile,
    arch: options.Arch = "parallel",
    channels: options.Channels = 1,
    fs: Annotated[
        float | None,
        typer.Option("--fs", help="Samples per second. By default 360, or those of --recording."),
    ] = None,
    bits: options.Bits = options.DEFAULT.bits,
    signed: options.Signed = False,
    gain: options.Gain = options.DEFAULT.gain,
    delay_line: Annotated[
        str, typer.Option("--delay-line", help="bram (a memory) or ff; for parallel only.")
    ] = "bram",
    name: Annotated[
        str, _flag("--name", "Of the top module. It prefixes the others.", _STYLE)
    ] = "mamemi",
    reset: Annotated[
        str, _flag("--reset", "sync-high, sync-low, async-high or async-low.", _STYLE)
    ] = "sync-high",
    asic: Annotated[bool, _flag("--asic", "Leave out all initial values.", _STYLE)] = False,
    interface: Annotated[
        str, _flag("--interface", "stream (a result per sample) or axis (AXI4-Stream).", _STYLE)
    ] = "stream",
    handover: Annotated[
        Path | None,
        _flag("--handover", "Write Verilog, SDC, a FuseSoC core and a test bench.", _FOLDER, "DIR"),
    ] = None,
    clock_mhz: Annotated[
        float | None, _flag("--clock-mhz", "The clock in the SDC. By default 10.", _FOLDER)
    ] = None,
    recording: Annotated[
        str | None, _flag("--recording", f"For the vectors. {INPUT_HELP}", _FOLDER, "INPUT")
    ] = None,
    seconds: Annotated[
        float | None,
        _flag("--seconds", "Of ECG. By default all of --recording, or 20 synthetic.", _FOLDER),
    ] = None,
    channel: Channel = None,
    unit: Unit = None,
    as_json: options.Json = False,
) -> None:
    """Write the core as Verilog-2005, alone or with constraints and a test bench."""
    from mamemi.flow.export import Export
    from mamemi.flow.handover import CLOCK_MHZ, handover_files

    if output is None and handover is None:
        raise ValueError("say where to write: give -o FILE.v, --handover DIR or both")
    _needs("--handover DIR", handover, clock_mhz=clock_mhz, recording=recording, seconds=seconds)
    _needs("--recording", recording, channel=channel, unit=unit)
    source = None if recording is None else load(recording, fs=fs, channel=channel, unit=unit)
    if fs is None:
        fs = source.fs if source else options.DEFAULT.fs
    design = Export(
        config=Config(profile=profile, fs=fs, bits=bits, signed=signed, gain=gain),
        arch=arch,
        channels=channels,
        delay_line=delay_line,
        name=name,
        reset=reset,
        asic=asic,
        interface=interface,
    )
    verilog = design.verilog()
    texts = {} if output is None else {output: verilog}
    if handover is not None:
        vectors = _vectors(design.config, source, seconds, channels)
        clock = CLOCK_MHZ if clock_mhz is None else clock_mhz
        for file, text in handover_files(design, vectors, clock_mhz=clock).items():
            if output and output.resolve() == (handover / file).resolve() and text != verilog:
                raise ValueError(f"{output} is a file of the hand-over folder: choose another -o")
            texts[handover / file] = text
    _write(texts, handover, protect=source.files if source else ())

    latency = design.config.latency
    if as_json:
        ports = [dict(zip(_PORT_KEYS, row, strict=True)) for row in design.port_table()]
        files = [str(path) for path in texts]
        report = {
            "format_version": 1,
            "module": name,
            "latency": latency,
            "ports": ports,
            "files": files,
        }
        print(json.dumps(report, indent=2))
    else:
        print(f"Module {name}: {profile}, {arch}, latency {latency} samples. Wrote:")
        print("\n".join(f"  {printable(str(path))}" for path in texts))


_PORT_KEYS = ("name", "direction", "bits")


def _needs(flag: str, given: object, **dependents: object) -> None:
    for name, value in dependents.items():
        if given is None and value is not None:
            raise ValueError(f"--{name.replace('_', '-')} does nothing without {flag}: add that")


def _vectors(
    config: Config, source: "Recording | None", seconds: float | None, channels: int
) -> list[list[int]]:
    from mamemi.ecg.synthetic import synthetic_ecg
    from mamemi.golden.millivolts import to_codes
    from mamemi.sim.vectors import model_vectors

    if seconds is not None and not (math.isfinite(seconds) and 1 <= seconds <= 86_400):
        raise ValueError(f"--seconds must be from 1 to 86400, not {seconds:g}")
    signal: Any
    if source is None:
        length = seconds or _SYNTHETIC_SECONDS
        signal = synthetic_ecg(length, config.fs, ectopic=0.2, wander=0.3, noise=0.05).signal
    else:
        signal = source.signal[: None if seconds is None else round(seconds * config.fs)]
    vectors = model_vectors(config, to_codes(signal, config), channels=channels)
    if not vectors[:, 1].any():
        tell("warning: the model finds no beat in these vectors, so they test little")
    rows: list[list[int]] = vectors.tolist()
    return rows


def _write(texts: dict[Path, str], folder: Path | None, *, protect: Any) -> None:
    """Write all the files, or none."""
    from contextlib import ExitStack

    from mamemi.ecg.files import atomic_path, check_output

    if folder is not None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file: give --handover a folder")
        for path in (path for path in texts if path.parent != folder):
            check_output(path, protect=protect)
        folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(atomic_path(path, protect=protect)).write_bytes(text.encode())
